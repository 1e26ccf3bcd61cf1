"""A refreshed crawl equals a new one, costs little, and loses nothing on the way."""

import random
import shutil
from itertools import count
from pathlib import Path

import pytest

from crawler import CrawlSettings, crawl
from crawler.stage import export_unfinished
from crawler.store.file_names import LINK_FILES
from tests.support.commands import ROOT, graph, meta, records, snapshot, start
from tests.support.graphs import linked_pages


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr("crawler.net.limits.LOOPBACK_BACKOFF", 0.001)


def link_files(folder):
    return {name: text for name, text in snapshot(folder).items() if name in LINK_FILES}


def change_at_random(server, choose):
    title, other = choose.sample(sorted(server.pages.keys() - {"Page 0"}), 2)
    kind = choose.choice(["edit", "create", "delete", "move", "merge"])
    if kind in ("edit", "create"):
        edited = title if kind == "edit" else f"Red {choose.randrange(5)}"
        server.redirects.pop(edited, None)
        server.edit(edited, [other, f"Red {choose.randrange(5)}"])
        return
    links, id_ = server.pages.pop(title), server.ids.pop(title)
    if kind == "move":
        other = f"{title} moved"
        server.ids[other] = id_
        server.edit(other, links)
    if kind != "delete":
        server.redirects = {a: other if b == title else b for a, b in server.redirects.items()}
        server.redirects[title] = other


@pytest.mark.integration
@pytest.mark.parametrize("source", ["html", "api"])
@pytest.mark.parametrize(
    "options", [{"max_pages": 30}, {"max_depth": 2}, {"seeds": "all"}, {"max_pages": 1000}]
)
def test_after_any_changes_the_records_are_those_of_a_new_crawl(wiki, source, options):
    pages = {t: [*links, f"Red {n % 9}"] for n, (t, links) in enumerate(linked_pages(60).items())}
    server, choose = wiki(pages), random.Random(0)
    settings = CrawlSettings(server.site, source, **options)
    crawl("old", settings)
    for round_ in range(3):
        for _ in range(8):
            change_at_random(server, choose)
        assert crawl("old", settings, refresh=True) == crawl(f"new{round_}", settings)
        assert link_files("old") == link_files(f"new{round_}")


@pytest.mark.integration
@pytest.mark.parametrize("wiki_size", [5_000, 100_000])
def test_a_hundredth_of_5000_pages_costs_a_quarter_of_the_requests(wiki, wiki_size):
    """In the larger wiki, the crawl also makes every look-up that it may.

    There, changed links also bring other pages within the page limit. Any crawl must fetch those.
    """
    server = wiki(linked_pages(wiki_size, links=30))
    settings = CrawlSettings(server.site, max_pages=5000)
    crawl("old", settings)
    before = records("old").keys()
    edited = random.Random(0).sample(sorted(before), 50)
    for title in edited:
        server.edit(title, [*server.pages[title][1:], "Page 7"])
    server.log = []
    crawl("old", settings, refresh=True)
    requests, fetched, server.log = len(server.log), server.fetched, []
    crawl("new", settings)
    entering = records("new").keys() - before
    assert link_files("old") == link_files("new")
    assert set(fetched) <= entering.union(edited) and len(fetched) == len(set(fetched))
    assert requests - len(entering) <= len(server.log) / 4


def test_only_changed_pages_are_fetched_and_the_changes_are_told(wikisurf, wiki):
    server = wiki({"A": ["B", "C", "Red"], "B": ["A"], "C": ["A"]})
    wikisurf("run", "--site", server.site)
    server.log = []
    told = wikisurf("run", "--refresh").err
    assert "no page, link or redirect has changed" in told and "convert: up to date" in told
    server.edit("B", ["C"])
    server.edit("Red", ["A"])
    told = wikisurf("run", "--refresh").err
    assert "refresh: 1 page with other links (B); 1 page added (Red)" in told
    assert sorted(server.fetched) == ["B", "Red"]
    assert graph() == {"A": {"B", "C", "Red"}, "B": {"C"}, "C": {"A"}, "Red": {"A"}}


@pytest.mark.parametrize("source", ["html", "api"])
def test_edited_and_touched_pages_are_counted_apart(wikisurf, wiki, source):
    server = wiki(linked_pages(120))
    wikisurf("crawl", "--site", server.site, "--source", source, "--seeds", "all")
    server.edit("Page 1", ["Page 2"])
    server.touched = dict.fromkeys(["Page 1", "Page 2", "Page 99"], "2999-01-01T00:00:00Z")
    del server.pages["Page 4"]
    told = wikisurf("crawl", "--refresh").err
    assert "1 edited, 2 only touched" in told and "1 moved, deleted" in told
    assert "116 unchanged" in told
    server.touched = {}
    assert "0 edited, 0 only touched" in wikisurf("crawl", "--refresh").err


def test_a_changed_page_that_fails_keeps_its_links_until_it_can_be_fetched(wikisurf, wiki):
    server = wiki({"A": ["B"], "B": ["C"], "C": ["A"]})
    wikisurf("run", "--site", server.site)
    server.edit("B", ["A"])
    server.interfere = lambda seen: seen.title == "B" and (503, {}, "")
    assert "failed and keep their earlier links" in wikisurf("run", "--refresh").err
    assert records() == {"A": {"B"}, "B": {"C"}, "C": {"A"}}
    server.interfere = lambda seen: False
    wikisurf("crawl")
    assert records() == {"A": {"B"}, "B": {"A"}}


@pytest.mark.parametrize("requests", [0, 3, 12])
@pytest.mark.integration
def test_a_killed_refresh_leaves_the_old_links_and_is_finished_later(wikisurf, wiki, requests):
    def kill_in_time(seen):
        if next(seen_so_far) == requests:
            process.kill()
        return False

    server = wiki(linked_pages(120), delay=0.002)
    wikisurf("run", "--site", server.site)
    old = graph()
    for number in range(1, 40):
        server.edit(f"Page {number}", [f"Page {number + 1}"])
    seen_so_far, server.interfere = count(), kill_in_time
    process = start("run", "--refresh")
    process.communicate()
    assert process.returncode < 0 and "refresh was interrupted" in wikisurf("status").out
    wikisurf("convert")
    assert graph() == old and "the refresh was interrupted" in wikisurf("report").err
    assert "39 pages with other links" in wikisurf("run").err
    assert records() == {title: set(links) - {title} for title, links in server.pages.items()}


def test_a_smaller_crawl_in_between_does_not_cost_such_a_page_its_links(wiki):
    server = wiki({"A": ["B"], "B": ["C"], "C": ["A"]})
    crawl("data/crawl", CrawlSettings(server.site))
    server.edit("B", ["A"])
    server.interfere = lambda seen: seen.title == "B" and (503, {}, "")
    crawl("data/crawl", CrawlSettings(server.site), refresh=True)
    crawl("data/crawl", CrawlSettings(server.site, max_pages=1))
    crawl("data/crawl", CrawlSettings(server.site))
    assert records() == {"A": {"B"}, "B": {"C"}, "C": {"A"}}


def test_pages_of_older_rules_are_a_gap_until_they_are_refreshed(wiki):
    def with_a_german_box(seen):
        status, headers, body = server.answer(seen, {}) if seen.title else (0, {}, "")
        box = '<div id="normdaten"><a href="/wiki/B">B</a></div></div>'
        return (status and (status, headers, body.replace("</div>", box))) or False

    shutil.copytree(ROOT / "tests/stored/format-1", "data")
    pages = {"A": ["B", "Sea", "Red"], "B": ["C"], "C": ["A", "D"], "D": ["C"]}
    server = wiki(pages, redirects={"Sea": "C"})
    server.interfere = with_a_german_box
    folder = Path("data/crawl")
    seed = meta(folder)["settings"]["seed"]
    settings = CrawlSettings("http://stored.localhost", seed=seed, proxy=server.site)
    assert crawl(folder, settings).gaps == {"older_rules": 1}
    assert records()["D"] == {"C"} and server.fetched == ["D"]
    assert export_unfinished(folder, settings).gaps == {"older_rules": 1}
    server.edit("B", ["D"])
    assert crawl(folder, settings, refresh=True).gaps == {}
    assert records() == {title: set(links) for title, links in server.pages.items()}


def test_what_cannot_be_refreshed_is_refused(wikisurf, tmp_path):
    (tmp_path / "links.txt").write_text("A B\nB A\n")
    wikisurf("convert", "links.txt")
    assert "holds no crawl to refresh" in wikisurf("run", "--refresh", code=2).err
    assert "give only one" in wikisurf("crawl", "--refresh", "--restart", code=2).err
