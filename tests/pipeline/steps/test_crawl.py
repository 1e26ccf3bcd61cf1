"""The crawl is written in place, and still says truly what it holds after a kill."""

import json
from pathlib import Path

import pytest

from tests.support.commands import meta, records, snapshot
from tests.support.graphs import linked_pages
from tests.support.moments import after_each_kill, before_each_change


def state(wikisurf):
    return json.loads(wikisurf("status", "--format", "json").out)["stages"][0]["state"]


def ctrl_c_at(name):
    def interrupt(event, path):
        if path.name == name and not was_pressed:
            was_pressed.append(True)
            raise KeyboardInterrupt

    was_pressed = []
    return before_each_change(interrupt)


def test_a_killed_crawl_is_unfinished_and_its_pages_are_converted_as_a_sample(wikisurf, wiki):
    site = wiki(linked_pages(3)).site
    for _ in after_each_kill(lambda: wikisurf("crawl", "--site", site)):
        if Path("data/crawl/.records.txt.partial").exists():
            break
    assert state(wikisurf) == "unfinished"
    assert "written from the pages saved so far" in wikisurf("convert").err
    assert len(records()) == 3 and meta("data/graph")["origin"]["partial"]


def test_ctrl_c_keeps_the_new_settings_only_if_they_have_saved_a_page(wikisurf, wiki, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    def stop_at_once(*command):
        with monkeypatch.context() as patch:
            patch.setattr("crawler.walk.page_crawl.discover", interrupt)
            wikisurf(*command, code=130)

    command = "crawl", "--site", wiki(linked_pages(6)).site, "--max-pages"
    stop_at_once(*command, 2)
    assert snapshot("data") == {}
    wikisurf(*command, 2)
    stop_at_once(*command, 4)
    assert state(wikisurf) == "up to date"
    with ctrl_c_at(".records.txt.partial"):
        wikisurf(*command, 4, code=130)
    assert state(wikisurf) == "unfinished"
    wikisurf("crawl")
    assert len(records()) == 4


@pytest.mark.integration
def test_a_killed_refresh_gives_links_that_match_their_fingerprint_and_is_finished(wikisurf, wiki):
    def crawled():
        return meta("data/crawl")["summary"]["fingerprint"]

    server = wiki({"A": ["B"], "B": ["A"]})
    wikisurf("crawl", "--site", server.site)
    known = {crawled(): records()}
    server.edit("B", ["C"])
    server.edit("C", ["A"])
    kills = after_each_kill(lambda: wikisurf("crawl", "--refresh"))
    known[crawled()] = newer = records()
    for _ in kills:
        has_begun = state(wikisurf) == "unfinished"
        wikisurf("convert")
        assert records() == known[crawled()]
        if has_begun:
            wikisurf("crawl")
            assert records() == newer


def test_a_refresh_that_is_killed_before_its_first_request_is_carried_out_later(wikisurf, wiki):
    server = wiki({"A": ["B"], "B": ["A"]})
    wikisurf("crawl", "--site", server.site)
    server.edit("B", [])
    kills = after_each_kill(lambda: wikisurf("crawl", "--refresh"))
    next(kill for kill in kills if state(wikisurf) == "unfinished")
    wikisurf("rank")
    assert "the refresh was interrupted" in wikisurf("report").err and records()["B"] == {"A"}
    wikisurf("crawl")
    assert records()["B"] == set()
