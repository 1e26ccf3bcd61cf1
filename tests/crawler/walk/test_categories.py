"""Categories in crawls of single pages, and categories as seeds."""

import shutil
from itertools import count
from pathlib import Path

import pytest

from crawler import CrawlError, CrawlSettings, crawl
from crawler.store.state import open_state
from tests.support.commands import ROOT, meta, records, snapshot
from tests.support.crawled_categories import crawled_categories, crawled_tree
from tests.support.fake_wiki import FakeWiki

PAGES = {"A": ["B", "Sea", "Red"], "B": ["C"], "C": ["A", "D"], "D": ["C", "E"], "E": ["A"]}
ODD = 'C++ & "東京": 100%?'
OWN = {"A": {"Top", "Stubs"}, "B": {ODD, "Stubs"}, "C": {"Deep", "X", "Y", "Z"}, "D": {"Other"}}
OTHERS = {
    "Sea": ["Top", "Aliases"], "Talk:A": ["Top"], "Talk:B": ["Top"], "Talk:C": ["Top"],
    f"Category:{ODD}": ["Top"], "Category:Deep": [ODD], "Category:Top": ["Deep"],
    "Category:Below": ["Other"],
}  # fmt: skip
FILE = Path("data/crawl/categories.jsonl")
both_sources = pytest.mark.parametrize("source", ["html", "api"])


@pytest.fixture
def server():
    categories = OTHERS | {title: sorted(names) for title, names in OWN.items()}
    options = {"categories": categories, "hidden": {"Stubs"}, "links_per_reply": 2}
    with FakeWiki(PAGES, {"Sea": "C"}, **options) as server:
        yield server


def asked(server, word):
    return [seen.path for seen in server.log if word in seen.path]


def switch_api_off(server):
    server.interfere = lambda seen: "api.php" in seen.path and (404, {}, "")
    return "--site", f"{server.site}/wiki/A", "--seed", "A"


def lose_categories():
    """Leave a crawl as a release without categories saved it."""
    FILE.unlink()
    with open_state(FILE.parent) as state:
        state.record({slug: o._replace(categories=None) for slug, o in state.all_outcomes()})


def test_html_has_them_at_no_request(wikisurf, server):
    wikisurf("crawl", "--site", server.site)
    assert crawled_categories() == OWN and crawled_tree() == {} and not asked(server, "categor")
    assert crawled_categories(key="hidden") == {"A": {"Stubs"}, "B": {"Stubs"}}
    assert meta("data/crawl")["summary"]["has_categories"]


def test_the_api_is_asked_only_on_request(wikisurf, server):
    wikisurf("crawl", "--site", server.site, "--source", "api", "--max-pages", 2)
    assert not FILE.exists() and not asked(server, "categor")
    assert not meta("data/crawl")["summary"]["has_categories"]
    wikisurf("run", "--with-categories")
    assert crawled_categories() == {title: OWN[title] for title in "AB"}
    server.log = []
    wikisurf("crawl", "--max-pages", "all")
    assert crawled_categories() == OWN and all("links" in p for p in asked(server, "categor"))
    wikisurf("crawl", "--no-with-categories")
    assert not FILE.exists()


def test_categories_that_outlast_the_links_of_a_reply_are_whole(wikisurf, server):
    server.categories["A"] = list("PQRSTUVW")
    options = "--site", server.site, "--seeds", "all", "--with-categories"
    wikisurf("crawl", *options, "--source", "api")
    wikisurf("crawl", *options, "--dir", "html")
    assert FILE.read_bytes() == Path("html/crawl/categories.jsonl").read_bytes()
    assert crawled_categories()["A"] == set("PQRSTUVW")


def test_a_released_crawl_is_left_alone_until_it_is_asked(wikisurf, server):
    shutil.copytree(ROOT / "tests/stored/format-1", "data")
    before, links = meta("data/crawl")["summary"]["fingerprint"], records()
    wikisurf("crawl", "--proxy", server.site)
    assert meta("data/crawl")["summary"]["fingerprint"] == before and not FILE.exists()
    assert not asked(server, "categor")
    wikisurf("run", "--with-categories", "--proxy", server.site)
    assert crawled_categories() == {title: OWN[title] for title in links} and records() == links
    assert meta("data/crawl")["summary"]["fingerprint"] != before and not server.fetched
    assert "crawl: up to date" in wikisurf("run").err


def test_an_old_crawl_that_grows_has_none_until_it_is_refreshed(wikisurf, server):
    wikisurf("crawl", "--site", server.site, "--max-pages", 2)
    stale = FILE.read_bytes()
    lose_categories()
    FILE.write_bytes(stale)
    wikisurf("crawl", "--max-pages", "all")
    assert not FILE.exists()
    server.log = []
    wikisurf("crawl", "--refresh")
    assert crawled_categories() == OWN and not set(server.fetched) & PAGES.keys()


def test_filling_in_takes_fifty_titles_a_request_and_resumes(wikisurf, wiki):
    pages = {f"P{n}": [f"P{(n + 1) % 120}"] for n in range(120)}
    server = wiki(pages, categories={title: [f"Of {title}"] for title in pages})
    wikisurf("crawl", "--site", server.site, "--source", "api", "--seeds", "all")
    requests = count()
    server.interfere = lambda s: "clprop" in s.path and next(requests) == 1 and (403, {}, "")
    assert "same command" in wikisurf("crawl", "--with-categories", code=1).err
    assert not FILE.exists()
    wikisurf("crawl", "--with-categories")
    assert len(asked(server, "clprop")) == 4
    assert crawled_categories() == {title: {f"Of {title}"} for title in pages}


@pytest.mark.parametrize("has_api", [True, False])
def test_filling_in_follows_a_move_but_no_other_redirect(wikisurf, server, has_api):
    wikisurf("crawl", *(("--site", server.site) if has_api else switch_api_off(server)))
    lose_categories()
    links = records()
    for table in (server.pages, server.ids, server.categories):
        table["Moved"] = table.pop("D")
    del server.pages["B"]
    server.redirects |= {"D": "Moved", "B": "C"}
    assert "1 crawled pages, such as 'B'" in wikisurf("crawl", "--with-categories").err
    assert crawled_categories() == {title: OWN[title] for title in "ACD"} and records() == links


def test_a_page_that_the_api_passes_over_is_not_taken_to_have_none(wikisurf, server):
    wikisurf("crawl", "--site", server.site, "--source", "api")
    server.interfere = lambda seen: "clprop" in seen.path and (200, {}, '{"query":{}}')
    assert "did not mention A" in wikisurf("crawl", "--with-categories", code=1).err


def test_without_the_api_a_page_that_fails_is_not_taken_to_have_none(wikisurf, server):
    wikisurf("crawl", *switch_api_off(server))
    lose_categories()
    is_off = server.interfere
    server.interfere = lambda seen: (403, {}, "") if seen.title == "B" else is_off(seen)
    assert "cannot fetch B" in wikisurf("crawl", "--with-categories", code=1).err
    server.interfere, server.log = is_off, []
    wikisurf("crawl", "--with-categories")
    assert crawled_categories() == OWN and not set(server.fetched) & set("CDE")


def test_a_page_that_keeps_its_earlier_links_gets_them_too(wikisurf, server):
    wikisurf("crawl", "--site", server.site)
    lose_categories()
    server.edit("B", ["C", "D"])
    server.interfere = lambda seen: seen.title == "B" and (403, {}, "")
    assert "keep their earlier links" in wikisurf("crawl", "--refresh").err
    assert crawled_categories() == OWN


def test_a_skin_that_shows_none_leaves_them_unknown(wikisurf, server):
    server.shows_categories = False
    wikisurf("crawl", "--site", server.site)
    assert not FILE.exists() and not asked(server, "categor")
    wikisurf("run", "--with-categories")
    assert crawled_categories() == OWN
    wikisurf("crawl", "--no-with-categories")
    assert not FILE.exists()


def test_without_the_api_such_a_skin_is_an_error_and_nothing_is_fetched_twice(wikisurf, server):
    server.shows_categories = False
    told = wikisurf("crawl", *switch_api_off(server), "--with-categories", code=1).err
    assert "--no-with-categories" in told and server.fetched.count("D") == 1
    wikisurf("run", "--no-with-categories")
    assert not FILE.exists()


def test_unless_it_shows_them_wherever_there_are_some(wikisurf, server):
    options, answer = switch_api_off(server), server.answer

    def without_empty_list(*request):
        status, headers, body = answer(*request)
        return status, headers, body.replace('"wgCategories":[]', "")

    server.answer = without_empty_list
    assert "such as 'E', show no sign" in wikisurf("crawl", *options, "--with-categories").err
    assert crawled_categories() == OWN


@both_sources
@pytest.mark.parametrize(
    ("typed", "pages", "tree", "told"),
    [
        ("top#0", "A", {}, "Top: 1 page, with 0 subcategories"),
        ("Category:Top#1", "AB", {"Top": {ODD}}, "Top: 2 pages, with 1 subcategory"),
        (f"{ODD}#1", "BC", {ODD: {"Deep"}}, "2 pages"),
        ("Top#all", "ABC", {"Top": {ODD}, ODD: {"Deep"}, "Deep": {"Top"}}, "with 2 subcategories"),
        ("Stubs", "AB", {"Stubs": set()}, "2 pages"),
    ],
)
def test_a_seed_category_comes_to_its_pages(wikisurf, server, source, typed, pages, tree, told):
    options = "--site", server.site, "--source", source, "--max-depth", 0
    assert told in wikisurf("crawl", *options, "--seed-category", typed).err
    assert crawled_categories() == {title: OWN[title] for title in pages}
    assert records().keys() == set(pages) and crawled_tree() == tree
    server.log = []
    assert told in wikisurf("crawl").err and not asked(server, "categor")


def test_seeds_combine_and_the_tree_of_earlier_ones_goes(wikisurf, server):
    wikisurf("crawl", "--site", server.site, "--max-depth", 0, "--seed-category", "Top#1")
    wikisurf("crawl", "--seed-category", "Other", "--seed-category", "X#0", "--seed", "E")
    assert records().keys() == set("CDE")
    assert crawled_tree() == {"Other": {"Below"}, "Below": set()}
    before = snapshot("data/crawl")["categories.jsonl"]
    Path("data/crawl/state.sqlite").unlink()
    server.log = []
    wikisurf("crawl")
    assert FILE.read_bytes() == before and not asked(server, "clprop") and not server.fetched


@both_sources
def test_a_refresh_keeps_members_and_the_whole_tree_current(wikisurf, server, source):
    options = "--site", server.site, "--source", source, "--max-depth", 0
    wikisurf("crawl", *options, "--seed-category", "Other#1", "--seed-category", "Top#1")
    server.categories |= {"E": ["Top"], "A": ["Top"], "Category:Below": [], "Category:N": ["Other"]}
    server.edit("A", PAGES["A"])
    wikisurf("crawl", "--refresh")
    assert crawled_categories() == {"A": {"Top"}, "B": OWN["B"], "D": {"Other"}, "E": {"Top"}}
    assert crawled_tree() == {"Top": {ODD}, "Other": {"N"}}
    server.categories["C"] = ["Top"]
    assert "notice" not in wikisurf("crawl", "--refresh").err and "C" in records()


def test_a_listing_resumes_shows_progress_and_lifts_the_page_limit(wiki, monkeypatch):
    monkeypatch.setattr("crawler.walk.page_crawl.DEFAULT_PAGES", 5)
    pages = {f"P{n}": ["P0", "P1"] for n in range(12)}
    server, requests, shown = wiki(pages, categories=dict.fromkeys(pages, ("All",))), count(), []
    server.interfere = lambda s: "gcmtitle" in s.path and next(requests) == 3 and (403, {}, "")
    settings = CrawlSettings(server.site, seed_category="All")
    with pytest.raises(CrawlError, match="cannot list the category 'All'"):
        crawl("crawl", settings)
    assert crawl("crawl", settings, progress=lambda *step: shown.append(step)).pages == 12
    assert len(asked(server, "gcmtitle")) == 7
    assert [done for task, done, _ in shown if "listing" in task] == [2, 4, 6, 8, 10, 12]


def test_a_listing_that_never_moves_on_is_an_error(wikisurf, server):
    server.interfere = lambda seen: "gcmtitle" in seen.path and (200, {}, '{"continue":{"a":1}}')
    told = wikisurf("crawl", "--site", server.site, "--seed-category", "Top", code=1).err
    assert "the same part" in told


@pytest.mark.parametrize(
    ("typed", "told"),
    [
        ("Stub", "no category 'Stub'; did you mean 'Stubs'?"),
        ("Quasars", "check the spelling"),
        ("a[b", "can be called"),
        ("Aliases", "comes to 0 pages"),
    ],
)
def test_a_category_without_pages_is_an_error_that_leaves_the_crawl(wikisurf, server, typed, told):
    wikisurf("crawl", "--site", server.site)
    assert told in wikisurf("crawl", "--seed-category", typed, code=1).err
    assert "crawl: up to date" in wikisurf("run").err


def test_an_empty_category_is_asked_for_again(wikisurf, server):
    wikisurf("crawl", "--site", server.site, "--max-depth", 0)
    wikisurf("crawl", "--seed-category", "Aliases", code=1)
    server.categories["E"] = ["Aliases"]
    wikisurf("crawl", "--seed-category", "Aliases")
    assert "E" in records()


def test_a_seed_category_needs_the_api(wikisurf, server):
    told = wikisurf("crawl", *switch_api_off(server), "--seed-category", "Top", code=1).err
    assert "--seed-category needs the wiki's API" in told


def test_a_dump_says_that_it_has_no_seeds(wikisurf, server):
    options = "--source", "dump", "--dump-url", server.site, "--seed-category", "Top"
    assert "leave out --seed-category" in wikisurf("crawl", *options, code=2).err
    assert not server.log


def test_the_demo_wiki_has_a_tree(wikisurf):
    options = "--seed-category", "Logic#all", "--seed-category", "Lists", "--max-depth", 0
    wikisurf("run", "--demo", "--dir", "data", *options)
    assert "Logic" in crawled_tree()["Mathematics"] and "Euclid" in records()
    assert crawled_categories(key="hidden") == {"Zero": {"Articles to be expanded"}}
    before = FILE.read_bytes()
    lose_categories()
    wikisurf("crawl")
    assert FILE.read_bytes() == before
