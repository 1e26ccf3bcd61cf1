"""A fact of a result is stated with every list, and goes when its cause does."""

import json
from pathlib import Path

import pytest

import wikisurf as module
from tests.support.commands import records, weighted_graph, write
from tests.support.dumps import write_edition
from tests.support.graphs import FOUR_PAGES

PAGES = {"A": ["B", "C"], "B": ["A"], "C": ["A", "B"]}
UNAVAILABLE = 503, {}, ""


def assert_stated_everywhere(wikisurf, fact):
    for command in ("report", "explain A", "related A", "path B A", "compare default default"):
        assert any(fact in notice for notice in wikisurf(*command.split()).notices), command
    heading = wikisurf("report", "--format", "md").out.partition("\n")[0]
    pages = (Path("data/reports/default", name).read_text() for name in ("index.html", "top.md"))
    with module.open() as ranking:
        for text in (heading, ranking.settings, *pages):
            assert fact in text.lower()


def test_a_failed_page_is_a_fact_until_a_command_that_names_the_crawl_gets_it(wikisurf, wiki):
    server = wiki(PAGES)
    server.interfere = lambda seen: seen.title == "C" and (403, {}, "")
    command = "run", "--site", server.site
    (notice,) = wikisurf(*command).notices
    assert notice.startswith("1 page could not be fetched")
    assert_stated_everywhere(wikisurf, "1 page could not be fetched")
    status = json.loads(wikisurf("status", "--format", "json").out)
    assert status["stages"][2]["facts"] == [notice] and status["next"] == "wikisurf crawl"
    assert wikisurf("convert").notices == wikisurf("rank").notices == [notice]

    server.interfere, requests = lambda seen: False, len(server.log)
    write("config.yaml", f"site: {server.site}")
    wikisurf("rank")
    wikisurf("run", "--damping", 0.5)
    assert len(server.log) == requests
    wikisurf("run")
    assert len(records()) == 3 and wikisurf("report").notices == []
    assert wikisurf(*command).err.count("up to date") == 3


def test_a_failed_look_up_is_tried_again(wikisurf, wiki):
    server = wiki({"A": ["B", "Alias"], "B": ["A"]}, redirects={"Alias": "B"})
    server.interfere = lambda seen: "titles=" in seen.path and UNAVAILABLE
    command = "run", "--site", server.site, "--max-pages", 1, "--format", "csv"
    result = wikisurf(*command)
    assert "Alias" in result.scores and "some look-ups failed" in result.err
    server.interfere = lambda seen: False
    result = wikisurf(*command)
    assert set(result.scores) == {"A", "B"} and "look-ups" not in result.err


def test_titles_that_the_api_passes_over_are_no_failed_look_ups(wikisurf):
    (notice,) = wikisurf("run", "--demo", "--max-pages", 20).notices
    assert notice.startswith("this is a partial crawl")


def test_a_retry_that_cannot_reach_the_site_still_gives_the_list(wikisurf, wiki):
    server = wiki(PAGES)
    server.interfere = lambda seen: seen.title == "C" and (403, {}, "")
    first = wikisurf("run", "--site", server.site)
    server.interfere = lambda seen: (403, {}, "")
    second = wikisurf("run", "--site", server.site)
    assert (second.out, second.notices) == (first.out, first.notices)


def test_a_partial_crawl_is_a_fact(wikisurf, wiki):
    wikisurf("run", "--site", wiki(PAGES).site, "--max-pages", 2)
    assert_stated_everywhere(wikisurf, "this is a partial crawl")
    assert "ranks/default: this is a partial crawl" in wikisurf("status").out


@pytest.mark.parametrize("flags", [(), ("--exclude", "D", "--damping", "0.5")])
def test_an_edit_of_the_input_puts_a_ranking_out_of_date_and_the_advice_renews_it(wikisurf, flags):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES), *flags)
    write("links.txt", FOUR_PAGES + "E A\n")
    assert_stated_everywhere(wikisurf, "this ranking is out of date")
    assert "links.txt has" not in Path("data/reports/default/index.html").read_text()
    (notice,) = wikisurf("report").notices
    advised = notice.split("`")[1].split()[1:]
    assert advised == ["run", *flags] and wikisurf(*advised).notices == []
    assert "out of date" not in Path("data/reports/default/index.html").read_text()


def test_a_join_is_out_of_date_while_one_of_its_editions_is(wikisurf):
    items = {"A": "Q1", "B": "Q2"}
    for language in ("en", "de"):
        wikisurf(
            "convert", write_edition(language, {"A": ["B"], "B": []}, items), "--dir", language
        )
    command = "run", "--by", "wikidata", "--input", "en", "de"
    assert wikisurf(*command).notices == []
    write_edition("de", {"A": ["B"], "B": ["A"]}, items)
    (notice,) = wikisurf(*command).notices
    wikisurf(*notice.split("`")[1].split()[1:])
    assert wikisurf(*command).notices == [] and len(weighted_graph()) == 2
