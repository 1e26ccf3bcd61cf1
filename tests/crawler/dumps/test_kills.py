"""Downloads are listed before they begin, named once whole, and deleted only when replaced."""

import json
import os
import shutil
from pathlib import Path

import pytest

from pipeline.main import run_command
from tests.support.commands import graph, meta, records, snapshot, write
from tests.support.dump_servers import DumpServer, Mirror, packed
from tests.support.moments import after_each_kill, before_each_change, clear_up

OLD, NEW = {"Cat": "[[Dog]]", "Dog": ""}, {"New": "[[Old]]", "Old": ""}


@pytest.fixture
def server():
    with DumpServer() as server:
        server.options = "--source", "dump", "--site", "de.wikipedia.org", "--dump-url", server.site
        yield server


@pytest.fixture
def mirror():
    with Mirror() as mirror:
        mirror.publish([packed(OLD)], known={"Cat": ("Q146", "Pet")})
        mirror.options = "--source", "wikitext", "--dump-url", mirror.site
        yield mirror


def names():
    return sorted(path.relative_to("data/crawl") for path in Path("data/crawl").rglob("*"))


@pytest.mark.integration
def test_a_killed_crawl_of_wikitext_is_finished_without_a_second_download(wikisurf, mirror):
    kills = after_each_kill(lambda: wikisurf("crawl", *mirror.options))
    expected, was_downloaded = names(), False
    for _ in kills:
        was_downloaded |= Path("data/crawl", mirror.parts[0]).exists()
        mirror.log = []
        wikisurf("crawl", *mirror.options)
        assert names() == expected and not (was_downloaded and mirror.downloads)


@pytest.mark.integration
def test_a_restart_discards_all_that_a_killed_crawl_of_wikitext_left(wikisurf, mirror, server):
    wikisurf("crawl", *server.options)
    expected = names()
    shutil.rmtree("data")
    for _ in after_each_kill(lambda: wikisurf("crawl", *mirror.options)):
        wikisurf("crawl", "--restart", *server.options)
        assert names() == expected


@pytest.mark.integration
@pytest.mark.parametrize("is_of_first_release", [False, True])
def test_a_killed_restart_leaves_the_dumps_of_one_run(wikisurf, server, is_of_first_release):
    wikisurf("crawl", *server.options)
    if is_of_first_release:
        Path("data/crawl/downloads.txt").unlink()
    old = snapshot("data/crawl")
    for _ in after_each_kill(lambda: wikisurf("crawl", "--restart", "--dump-date", 20260801)):
        clear_up()
        now = snapshot("data/crawl")
        assert now == old or not any("0901" in name or "/" in name for name in now)


def test_after_a_kill_all_downloads_are_listed_and_whole(wikisurf, server):
    listed = ""
    for _ in after_each_kill(lambda: wikisurf("crawl", *server.options)):
        now = snapshot("data/crawl").get("downloads.txt", b"").decode()
        assert now.startswith(listed)
        for path in Path("data/crawl").glob("*.gz"):
            assert path.name in now and path.read_bytes() in server.content.values()
        listed = now


def test_a_download_is_on_disk_before_it_gets_its_name(wikisurf, server, monkeypatch):
    def check(event, path):
        if event == "os.rename" and path.name.endswith(".gz.partial"):
            named.append(path.stat().st_ino == synced[-1])

    synced, named = [], []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append(os.fstat(file).st_ino))
    with before_each_change(check):
        wikisurf("crawl", *server.options)
    assert named and all(named)


def kills_between_runs(wikisurf, mirror):
    wikisurf("crawl", *mirror.options)
    mirror.publish([packed(NEW)], date="20261001")
    kills = after_each_kill(lambda: wikisurf("crawl", "--refresh"))
    return (kill for kill in kills if not Path("data/crawl/.refresh/downloads.txt").exists())


@pytest.mark.integration
def test_a_refresh_that_is_killed_while_moving_in_is_finished_by_any_crawl(wikisurf, mirror):
    kills = kills_between_runs(wikisurf, mirror)
    expected = names()
    for _ in kills:
        if meta("data/crawl")["finished"]:
            continue
        if run_command(["convert"]) == 0:
            is_old = meta("data/graph")["origin"]["date"] == "2026-09-01"
            assert graph().keys() == (OLD if is_old else NEW).keys()
        wikisurf("crawl")
        assert names() == expected


@pytest.mark.integration
def test_a_restart_discards_both_runs_of_a_refresh_that_was_killed_while_moving_in(
    wikisurf, mirror, server
):
    for _ in kills_between_runs(wikisurf, mirror):
        wikisurf("crawl", "--restart", *server.options)
        assert not list(Path("data/crawl").rglob("*enwiki*"))


def test_sql_dumps_of_two_runs_are_not_converted_together(wikisurf, server):
    wikisurf("crawl", *server.options)
    server.finished["20261001"] = True
    kills = after_each_kill(lambda: wikisurf("crawl", "--refresh"))
    next(kill for kill in kills if list(Path("data/crawl").glob("*1001*")))
    assert "the crawl is unfinished; run `wikisurf crawl`" in wikisurf("convert", code=1).err


def test_a_killed_refresh_still_knows_the_first_releases_downloads(wikisurf, server):
    wikisurf("crawl", *server.options)
    Path("data/crawl/downloads.txt").unlink()
    write("data/crawl/meta.json", json.dumps(meta("data/crawl") | {"format_version": 1}))
    server.finished["20261001"] = True
    kills = after_each_kill(lambda: wikisurf("crawl"))
    next(kill for kill in kills if not meta("data/crawl")["finished"])
    wikisurf("crawl", "--refresh")
    assert not list(Path("data/crawl").glob("*0901*"))


@pytest.mark.parametrize("options", [["--refresh"], ["--dump-date", 20260801]])
def test_a_killed_refresh_to_a_run_that_is_no_longer_wanted_is_discarded(wikisurf, server, options):
    wikisurf("crawl", *server.options, "--dump-date", 20260801)
    kills = after_each_kill(lambda: wikisurf("crawl", "--refresh"))
    next(kill for kill in kills if list(Path("data/crawl/.refresh").glob("*.gz")))
    server.finished["20261001"] = True
    wikisurf("crawl", *options)
    assert not list(Path("data/crawl").rglob("*0901*"))


def test_a_kill_while_a_newer_run_is_discarded_leaves_none_of_it_for_ever(wikisurf, server):
    command = "crawl", *server.options, "--dump-date", 20260801
    wikisurf(*command)
    kills = after_each_kill(lambda: wikisurf("crawl", "--refresh"))
    next(kill for kill in kills if list(Path("data/crawl/.refresh").glob("*.gz")))
    for _ in after_each_kill(lambda: wikisurf(*command)):
        wikisurf(*command)
        assert not Path("data/crawl/.refresh").exists()


@pytest.mark.integration
def test_a_refresh_that_is_killed_before_its_first_download_is_finished(wikisurf, mirror):
    wikisurf("crawl", *mirror.options)
    mirror.publish([packed(NEW)], date="20261001")
    kills = after_each_kill(lambda: wikisurf("crawl", "--refresh"))
    next(kill for kill in kills if Path("data/crawl/.refresh/downloads.txt").exists())
    wikisurf("crawl")
    assert records().keys() == NEW.keys()


def test_ctrl_c_abandons_the_running_scan(wikisurf, mirror, monkeypatch):
    def scan_until_stopped(file, path, rules, on_read, stop, siteinfo):
        stopped.append(stop.wait(10))

    def interrupt(*arguments):
        raise KeyboardInterrupt

    stopped = []
    monkeypatch.setattr("crawler.dumps.wikitext_source.scan_file", scan_until_stopped)
    monkeypatch.setattr("crawler.dumps.wikitext_source.wait", interrupt)
    wikisurf("crawl", *mirror.options, code=130)
    assert stopped == [True]
