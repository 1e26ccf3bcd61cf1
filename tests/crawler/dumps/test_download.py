import gzip
import shutil
from pathlib import Path

import pytest

from tests.support.commands import graph, meta, props, snapshot, write
from tests.support.dump_servers import DumpServer
from tests.support.dumps import GRAPH, page_props
from tests.support.fake_wiki import LoopbackServer
from wikisurf_core.wiki.dump_names import database_of, site_of


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr("crawler.net.limits.LOOPBACK_BACKOFF", 0.001)
    with DumpServer() as server:
        server.options = "--source", "dump", "--site", "de.wikipedia.org", "--dump-url", server.site
        yield server


def test_the_newest_complete_run_is_ranked_despite_dropped_connections(wikisurf, server):
    server.drops_after = 40
    assert "MB in all" in wikisurf("run", *server.options).err
    assert graph() == GRAPH and meta("data/graph")["origin"]["date"] == "2026-09-01"
    assert server.most_at_once == 1 and any(
        s.headers.get("Range") == "bytes=80-" for s in server.log
    )
    server.log = []
    wikisurf("run", "--damping", 0.5)
    assert server.log == []


def test_a_dump_that_was_damaged_later_is_downloaded_again(wikisurf, server):
    wikisurf("crawl", *server.options)
    path = Path("data/crawl/dewiki-20260901-page.sql.gz")
    path.write_bytes(path.read_bytes()[::-1])
    assert "is damaged; run `wikisurf crawl`" in wikisurf("convert", code=1).err
    server.log = []
    wikisurf("run")
    assert graph() == GRAPH
    assert [Path(seen.path).name for seen in server.log] == ["dumpstatus.json", path.name]


def test_an_interrupted_download_keeps_its_date_on_a_server_that_ignores_range(wikisurf, server):
    server.honours_range, server.drops_after = False, 40
    assert "the same command resumes" in wikisurf("run", *server.options, code=1).err
    assert "the crawl is unfinished; run `wikisurf crawl`" in wikisurf("convert", code=1).err
    server.finished["20261001"], server.drops_after = True, None
    wikisurf("run")
    assert {path.name[:15] for path in Path("data/crawl").glob("dewiki*")} == {"dewiki-20260901"}
    assert graph() == GRAPH


def test_a_wrong_checksum_is_an_error_and_leaves_no_file(wikisurf, server):
    server.corrupts = True
    assert "page.sql.gz does not match" in wikisurf("run", *server.options, code=1).err
    assert not Path("data").exists()


def test_a_date_is_taken_but_never_mixed(wikisurf, server):
    assert (
        "not a complete run"
        in wikisurf("crawl", *server.options, "--dump-date", 20261001, code=1).err
    )
    wikisurf("crawl", *server.options, "--dump-date", 20260801)
    for change in (["--dump-date", 20260901], ["--source", "api"]):
        assert "add --restart to discard" in wikisurf("crawl", *change, code=1).err
    wikisurf("crawl", "--dump-date", 20260901, "--restart")
    assert {path.name[:15] for path in Path("data/crawl").glob("dewiki*")} == {"dewiki-20260901"}


def test_too_little_disk_is_refused_before_any_download(wikisurf, server, monkeypatch):
    monkeypatch.setattr(
        shutil, "disk_usage", lambda path, real=shutil.disk_usage: real(path)._replace(free=9)
    )
    assert "free some space" in wikisurf("crawl", *server.options, code=1).err
    assert not any(seen.path.endswith(".gz") and seen.method == "GET" for seen in server.log)


@pytest.mark.parametrize(
    ("host", "database"),
    [
        ("simple.wikipedia.org", "simplewiki"),
        ("zh-min-nan.wiktionary.org", "zh_min_nanwiktionary"),
        ("commons.wikimedia.org", "commonswiki"),
        ("wikisource.org", "sourceswiki"),
        ("incubator.wikimedia.org", "incubatorwiki"),
        ("se.wikimedia.org", "sewikimedia"),
        ("www.wikifunctions.org", "wikifunctionswiki"),
    ],
)
def test_sites_and_their_database_names(host, database):
    assert (database_of(f"https://{host}"), site_of(database)) == (database, f"https://{host}")


def test_dumps_that_the_user_supplied_are_used_but_never_deleted(wikisurf, server):
    page = write("data/crawl/dewiki-20260901-page.sql.gz", server.content["page"])
    redirect = write("data/crawl/dewiki-20260901-redirect.sql.gz", "my own")
    error = wikisurf("crawl", *server.options, code=1).err
    assert f"{redirect} was not downloaded by wikisurf" in error
    assert redirect.read_text() == "my own"
    redirect.unlink()
    wikisurf("run", *server.options)
    assert graph() == GRAPH and not any(page.name in seen.path for seen in server.log)
    before = snapshot("data")
    error = wikisurf("crawl", "--dump-date", 20260801, "--restart", code=1).err
    assert f"{page} is of another dump run" in error and snapshot("data") == before


def test_a_restart_discards_the_dumps_that_the_first_release_downloaded(wikisurf, server):
    wikisurf("crawl", *server.options)
    Path("data/crawl/downloads.txt").unlink()
    wikisurf("crawl")
    wikisurf("crawl", "--dump-date", 20260801, "--restart")
    assert {path.name[:15] for path in Path("data/crawl").glob("dewiki*")} == {"dewiki-20260801"}


def test_a_mirrors_redirects_are_followed(wikisurf, server):
    server.drops_after = 90
    with LoopbackServer() as front:
        front.interfere = lambda seen: (302, {"Location": server.site + seen.path}, "")
        wikisurf("run", *server.options[:-1], front.site)
    assert graph() == GRAPH


@pytest.mark.parametrize("lacks", ["a file", "checksums"])
@pytest.mark.parametrize("head", [False, (405, {}, ""), None])
def test_a_run_that_a_mirror_has_only_in_part_is_passed_over(wikisurf, server, lacks, head):
    def lagging(seen):
        if seen.method == "HEAD" and head is not False:
            return head
        if lacks == "checksums" and seen.path.endswith("20260901/dumpstatus.json"):
            return 200, {}, server.answer(seen, {})[2].replace("sha1", "pending")
        return lacks == "a file" and "20260901-pagelinks" in seen.path and (404, {}, "")

    server.interfere = lagging
    wikisurf("run", *server.options)
    assert graph() == GRAPH and meta("data/graph")["origin"]["date"] == "2026-08-01"


def runs_on_disk():
    return {path.name.split("-")[1] for path in Path("data/crawl").rglob("dewiki*")}


def test_a_refresh_keeps_the_old_run_until_the_newer_one_is_whole(wikisurf, server):
    wikisurf("run", *server.options)
    notes = write("data/crawl/notes.txt", "mine")
    assert "no complete run is newer" in wikisurf("run", "--refresh").err
    server.finished["20261001"] = True
    server.interfere = lambda s: s.method == "GET" and "-pagelinks" in s.path and (503, {}, "")
    wikisurf("run", "--refresh", code=1)
    assert "the refresh was interrupted" in wikisurf("status").out
    wikisurf("convert")
    assert meta("data/graph")["origin"]["date"] == "2026-09-01" and graph() == GRAPH
    server.interfere, server.log = lambda seen: False, []
    assert "to that of 2026-10-01" in wikisurf("run").err
    assert [Path(seen.path).name for seen in server.log if seen.path.endswith(".gz")] == [
        "dewiki-20261001-pagelinks.sql.gz"
    ]
    assert graph() == GRAPH and meta("data/graph")["origin"]["date"] == "2026-10-01"
    assert "2026-10-01" in Path("data/reports/default/index.html").read_text()
    assert runs_on_disk() == {"20261001"} and notes.exists()


def test_a_restart_discards_an_unfinished_refresh_too(wikisurf, server):
    wikisurf("crawl", *server.options)
    server.finished["20261001"] = True
    server.interfere = lambda s: s.method == "GET" and "1001-pagel" in s.path and (503, {}, "")
    wikisurf("crawl", "--refresh", code=1)
    wikisurf("crawl", "--restart", "--dump-date", 20260801)
    assert runs_on_disk() == {"20260801"} and not list(Path("data").rglob(".refresh"))


def test_page_props_is_optional_and_a_refresh_adds_it_to_the_same_run(wikisurf, server):
    assert "run --refresh" in wikisurf("run", *server.options, "--fields", "wikidata").err
    server.content["page_props"], server.log = gzip.compress(page_props({10: ("Q1", "One")})), []
    wikisurf("run", "--refresh")
    assert props(wikisurf) == {"A": ("Q1", "One")} and graph() == GRAPH
    assert {
        Path(s.path).name
        for s in server.log
        if s.path.endswith(".gz") and "Range" not in s.headers and s.method == "GET"
    } <= {"dewiki-20260901-page_props.sql.gz"}
