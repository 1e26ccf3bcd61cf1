"""Which pages a crawl takes, and that neither failures nor restarts change them."""

import random
import shutil
import signal
import time
from collections import defaultdict
from functools import partial
from itertools import count
from pathlib import Path
from urllib.parse import unquote

import pytest

from crawler import CrawlError, CrawlSettings, crawl
from crawler.stage import export_unfinished
from crawler.store.state import open_state, saved_count
from crawler.walk.seeds import BROAD_ARTICLES
from idmap import convert
from tests.support.commands import graph, records, start, table, write
from tests.support.graphs import linked_pages

FAULTS = [
    None,
    (500, {}, ""),
    (200, {"Content-Length": 9999}, '<div id="mw-content-text">'),
    (200, {"Content-Length": None}, '<div id="mw-content-text">'),
    (200, {"Content-Encoding": "gzip"}, "not gzip"),
    (429, {"Retry-After": "0"}, ""),
]


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr("crawler.net.limits.LOOPBACK_BACKOFF", 0.001)


def crawled(server, folder="data/crawl", **settings):
    return crawl(folder, CrawlSettings(server.site, **settings))


def text(folder):
    return Path(folder, "records.txt").read_text()


def test_records_are_canonical_sorted_and_not_yet_resolved(wiki):
    server = wiki(
        {"Cat": ["Pet", "Moggy", "C++", "Pet", "Gone"], "Pet": [], "C++": []},
        redirects={"Moggy": "Cat"},
    )
    crawled(server, seed=("moggy",))
    w = f"{server.site}/wiki/"
    assert text("data/crawl") == (
        f"{w}C%2B%2B\t{{}}\n{w}Cat\t{{'{w}C%2B%2B','{w}Gone','{w}Moggy','{w}Pet'}}\n{w}Pet\t{{}}\n"
    )
    assert Path("data/crawl/redirects.tsv").read_text() == f"{w}Moggy\t{w}Cat\n"
    assert Path("data/crawl/missing.txt").read_text() == f"{w}Gone\n"


@pytest.mark.parametrize("order", ["importance", "breadth"])
def test_connections_faults_and_extension_do_not_change_the_records(wiki, order):
    server = wiki(linked_pages(400))
    crawled(server, "clean", max_pages=130, order=order, connections=1)
    calls = count()
    server.interfere = lambda s: (
        bool(s.title) and (n := next(calls)) % 7 == 0 and FAULTS[n // 7 % 6]
    )
    for pages in (17, 75, 130):
        crawled(server, "rough", max_pages=pages, order=order, connections=9)
    assert text("rough") == text("clean") and len(records("clean")) == 130


@pytest.mark.integration
@pytest.mark.parametrize("source", ["html", "api"])
@pytest.mark.parametrize("steps", [{"max_pages": (20, 50, 100)}, {"max_depth": (0, 1, 2)}])
def test_an_extended_crawl_has_the_files_of_a_direct_one(wiki, monkeypatch, source, steps):
    """Far more aliases are linked than are looked up, and the most-linked change as it grows."""
    monkeypatch.setattr("crawler.walk.lookups.FEWEST_TITLES", 50)
    chance, pages = random.Random(1), linked_pages(300, links=3)
    aliases = {f"Alias {number}": f"Page {number % 330}" for number in range(3000)}
    for links in pages.values():
        links += chance.sample(sorted(aliases), 40 if "max_pages" in steps else 12)
    server, [(name, values)] = wiki(pages, redirects=aliases), steps.items()
    crawled(server, "direct", source=source, **{name: values[-1]})
    for value in values:
        crawled(server, "extended", source=source, **{name: value})
    for file in ("records.txt", "redirects.tsv", "missing.txt"):
        assert Path("extended", file).read_text() == Path("direct", file).read_text()


def test_a_page_that_keeps_failing_is_retried_and_then_leaves_no_trace(wiki, caplog):
    caplog.set_level("INFO")
    server = wiki(linked_pages(400))
    crawled(server, "clean", max_pages=100)
    server.interfere = lambda seen: seen.title == "Page 1" and (503, {}, "")
    assert crawled(server, "rough", max_pages=100).failed == 1
    assert "Page 1" not in records("rough") and "HTTP 503" in caplog.text
    server.interfere = lambda seen: False
    assert crawled(server, "rough", max_pages=100).failed == 0
    assert text("rough") == text("clean")


@pytest.mark.integration
@pytest.mark.parametrize("answer", [(403, {}, "Blocked"), (200, {}, "<html>Log in</html>"), None])
def test_a_run_of_failures_stops_the_crawl_which_can_be_ranked_and_resumed(wiki, wikisurf, answer):
    server = wiki(linked_pages(300))
    server.interfere = lambda seen: len(set(server.fetched)) > 60 and answer
    assert "same command to resume" in wikisurf("crawl", "--site", server.site, code=1).err
    assert "the crawl is unfinished, so its records" in wikisurf("convert").err
    wikisurf("rank")
    saved = set(records())
    assert 40 < len(saved) <= 60
    server.interfere, server.log = (lambda seen: False), []
    wikisurf("run")
    assert graph() == {title: set(links) - {title} for title, links in server.pages.items()}
    assert not saved & set(server.fetched)


def test_api_and_html_give_the_same_records(wiki):
    pages = linked_pages(120) | {"Page 5": ["Alias", "Red", "Talk:X"], "Page 7": []}
    pages |= {"Ż" * 120 + str(number): ["Page 1"] for number in range(15)}
    server = wiki(pages, redirects={"Alias": "Page 6"}, links_per_reply=23)
    for source in ("html", "api"):
        crawled(server, source, source=source, links="content", seeds="all", max_pages="all")
    assert text("api") == text("html") and len(records("api")) == 135
    assert max(len(seen.path) for seen in server.log) < 8000


def test_a_listing_that_fails_is_continued(wiki, wikisurf):
    server = wiki(linked_pages(30))
    server.interfere = lambda seen: "next=21" in seen.path and (500, {}, "")
    command = "crawl", "--site", server.site, "--seeds", "all"
    assert "the same command continues" in wikisurf(*command, code=1).err
    server.interfere, server.log = (lambda seen: False), []
    wikisurf(*command)
    assert len(records()) == 30
    assert len([seen for seen in server.log if "allpages" in seen.path]) == 2


def test_what_a_wrong_site_said_is_forgotten(wiki):
    with pytest.raises(CrawlError, match="has no page on"):
        crawled(wiki({"Other": []}), seed=("A",))
    crawled(wiki({"A": ["B"], "B": []}), seed=("A",))
    assert records() == {"A": {"B"}, "B": set()}


def test_depth_is_the_shortest_way_whatever_the_order(wiki):
    # Popular pages lead to Near the long way round before the overlooked Short is fetched.
    crowd = [f"Crowd {number}" for number in range(60)]
    pages = {"Seed": [*crowd, "Short"], "Short": ["Near"], "Detour": ["Near"], "Near": ["Far"]}
    pages |= {name: ["Detour", *crowd] for name in crowd} | {"Far": ["Beyond"], "Beyond": []}
    summary = crawled(wiki(pages), max_depth=3)
    assert set(records()) == pages.keys() - {"Beyond"}
    assert summary.stopped_because == "it reached the depth limit of 3"


def test_a_redirect_can_be_the_shortest_way_to_a_crawled_page(wiki):
    crowd = [f"Crowd {number}" for number in range(60)]
    pages = {"Seed": [*crowd, "Short"], "Near": ["Far"], "Far": []}
    pages |= {name: ["Near"] for name in crowd}
    crawled(wiki(pages, redirects={"Short": "Near"}), max_depth=2)
    assert set(records()) == pages.keys()


def test_redirects_among_uncrawled_pages_do_not_split_a_rank(wiki):
    pages = {"A": ["USA", "Red"], "B": ["United States"], "United States": []}
    server = wiki(pages, redirects={"USA": "United States"})
    settings = CrawlSettings(server.site, seed=("A", "B"), max_depth=0)
    server.interfere = lambda seen: "titles=" in seen.path and (500, {}, "")
    assert crawl("data/crawl", settings).gaps == {"failed_look_ups": 3}
    assert export_unfinished(Path("data/crawl"), settings).gaps == {"failed_look_ups": 3}
    server.interfere = lambda seen: False
    assert crawl("data/crawl", settings).gaps == {}
    convert("data/crawl", "data/graph")
    assert graph() == {"A": {"United States"}, "B": {"United States"}, "United States": set()}


def test_lookups_stay_in_proportion_and_take_the_most_linked_first(wiki):
    many = [f"Leaf {number}" for number in range(3000)]
    server = wiki({"A": [*many, "Zed"], "B": ["Zed"]})
    crawled(server, seed=("A", "B"), max_depth=0)
    of_seeds, *lookups = [seen.path for seen in server.log if "titles=" in seen.path]
    assert "titles=A%7CB&" in of_seeds
    assert len(lookups) == 10 and "titles=Zed" in lookups[0]


@pytest.mark.parametrize("pages", [3, 4])
def test_a_page_moved_mid_crawl_stays_one_page(wiki, wikisurf, pages):
    server = wiki({"A": ["Old"], "Old": ["B"], "B": ["New"]})

    def move(seen):
        if seen.title == "B":
            server.pages["New"], server.ids["New"] = server.pages.pop("Old"), server.ids["Old"]
            server.redirects["Old"] = "New"
        return False

    server.interfere = move
    wikisurf("run", "--site", server.site, "--max-pages", pages)
    name = "New" if pages == 4 else "Old"
    assert graph() == {"A": {name}, name: {"B"}, "B": {name}}


def test_pages_without_any_link_are_an_error(wiki):
    with pytest.raises(CrawlError, match="no link at all"):
        crawled(wiki({f"P{number}": [] for number in range(30)}), seeds="all")


def test_a_lost_state_is_rebuilt_from_the_records(wiki):
    server = wiki(linked_pages(80), redirects={"Page 3": "Page 4"})
    crawled(server, max_pages=40)
    before, server.log = text("data/crawl"), []
    write("data/crawl/state.sqlite", "damaged" * 100)
    with pytest.raises(CrawlError, match=r"state.sqlite is damaged .* delete it"):
        crawled(server, max_pages=40)
    Path("data/crawl/state.sqlite").unlink()
    crawled(server, max_pages=40)
    assert text("data/crawl") == before and server.fetched == []


def test_the_state_is_synced_to_disk_although_sqlitedict_turns_that_off(tmp_path):
    with open_state(tmp_path) as state:
        assert state._table.conn.select_one("PRAGMA synchronous") == (2,)  # FULL


def test_a_ctrl_c_in_the_middle_of_saving_waits_for_its_end(tmp_path, request):
    # A shell starts background jobs with Ctrl-C ignored.
    request.addfinalizer(partial(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT)))
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def interrupted_commit():
        del state._commit
        signal.raise_signal(signal.SIGINT)
        state._commit()

    with open_state(tmp_path) as state:
        state._commit = interrupted_commit
        with pytest.raises(KeyboardInterrupt):
            state.set_note("pages", 7)
            state.save()
        assert saved_count(tmp_path, "pages") == 7


@pytest.mark.integration
def test_ctrl_c_stops_while_sockets_hang(wiki):
    server = wiki(linked_pages(100))
    server.interfere = lambda seen: len(server.fetched) > 20 and time.sleep(60)
    process = start("crawl", "--site", server.site)
    while len(server.fetched) <= 20:
        time.sleep(0.02)
    process.send_signal(signal.SIGINT)
    # Far less than a socket's time-out. The benchmark measures how quick it is.
    assert "same command to resume" in process.communicate(timeout=15)[1]
    assert process.returncode == 130


@pytest.mark.parametrize(
    ("pages_before", "stop"), [(0, signal.SIGINT), (20, signal.SIGINT), (0, signal.SIGKILL)]
)
@pytest.mark.integration
def test_stopping_a_restart_loses_nothing_by_surprise(wiki, wikisurf, pages_before, stop):
    server = wiki(linked_pages(100))
    wikisurf("crawl", "--site", server.site)
    server.log = []
    server.interfere = lambda seen: len(server.fetched) > pages_before and time.sleep(60)
    process = start("crawl", "--restart")
    while len(server.fetched) <= pages_before:
        time.sleep(0.02)
    process.send_signal(stop)
    assert ("without --restart" in process.communicate(timeout=15)[1]) == (stop == signal.SIGINT)
    wikisurf("convert")
    assert (len(records()) == 100) == (pages_before == 0)


def test_a_restart_that_lists_titles_but_gets_no_page_keeps_the_old_crawl(wiki, wikisurf):
    server = wiki(linked_pages(10))
    wikisurf("crawl", "--site", server.site)
    server.robots = "User-agent: *\nDisallow: /wiki/\n"
    assert "leave it out" in wikisurf("crawl", "--restart", "--seeds", "all", code=1).err
    assert len(records()) == 10


def test_damaged_records_are_not_taken_for_whole_when_the_state_is_lost_too(wiki, wikisurf):
    wikisurf("crawl", "--site", wiki(linked_pages(10)).site)
    write("data/crawl/records.txt", text("data/crawl").replace("Page_7'", "Qage_7'", 1))
    Path("data/crawl/state.sqlite").unlink()
    assert "its links may be wrong" in wikisurf("crawl", code=1).err


@pytest.mark.integration
def test_a_killed_crawl_refetches_only_its_last_moments(wiki, wikisurf):
    server = wiki(linked_pages(100))
    process = start("crawl", "--site", server.site, "--seeds", "all", "--rate", 25)
    while len(server.fetched) < 70:
        time.sleep(0.02)
    process.kill()
    process.communicate()
    wikisurf("crawl", "--rate", "auto")
    assert len(records()) == 100 and len(server.fetched) <= 100 + 25


@pytest.mark.integration
def test_importance_finds_the_top_pages_of_wikispeedia(wiki, public_data):
    def name(encoded):
        return unquote(encoded).replace("_", " ")

    pages = defaultdict(list)
    for line in (public_data / "wikispeedia/links.tsv").read_text().splitlines():
        if "\t" in line:
            source, target = map(name, line.split("\t"))
            pages[source].append(target)
            pages.setdefault(target, [])
    top = {name(row["page"]) for row in table(public_data / "wikispeedia/expected-ranks.tsv")[:100]}
    server, found = wiki(pages), {}
    for order in ("importance", "breadth"):
        crawled(server, order, seed=BROAD_ARTICLES, max_pages=460, order=order)
        found[order] = len(top & records(order).keys())
    assert found["importance"] >= 90 > found["breadth"]


@pytest.mark.integration
def test_a_faulty_replay_killed_several_times_ends_like_a_clean_one(replay, public_data, wikisurf):
    options = (
        "--seeds",
        public_data / "pages-2024/seeds.txt",
        "--max-depth",
        0,
        "--contact",
        "me@example.org",
    )
    with replay() as site:
        wikisurf("crawl", "--site", site, *options)
    clean = text("data/crawl").replace(site, "")
    shutil.rmtree("data")
    moments = random.Random(4)
    with replay("--fail-every", 7, "--log", "log.tsv") as site:
        for _ in range(5):
            process = start("crawl", "--site", site, "--rate", 40, *options)
            time.sleep(moments.uniform(1, 4))
            process.kill()
            process.communicate()
        killed_until = time.time()
        wikisurf("crawl", "--site", site, "--rate", 40, *options)
    assert text("data/crawl").replace(site, "") == clean
    log = [line.split("\t") for line in Path("log.tsv").read_text().splitlines()]
    assert all("(me@example.org)" in agent for *_, agent in log)
    times = [float(entry[0]) for entry in log if float(entry[0]) > killed_until]
    assert all(later - time_ > 0.8 for time_, later in zip(times, times[40:], strict=False))
    refusals = [float(entry[0]) for entry in log if entry[1] == "429"]
    pauses = [moment for moment in refusals if moment > killed_until]
    assert pauses and not any(p + 0.25 < time_ < p + 0.95 for p in pauses for time_ in times)
