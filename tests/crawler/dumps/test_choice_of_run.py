"""Which run is taken when the server's runs stop, lag, break or vanish."""

import re
from itertools import count
from pathlib import Path

import pytest

from crawler import CrawlSettings
from crawler.net.limits import limits_for
from idmap import ConvertError, ConvertSettings, convert
from idmap.dumps.xml_parts import checked_date, note_xml_left_out
from idmap.inputs import plan_input
from tests.support.commands import graph, meta, write
from tests.support.dump_servers import DumpServer, Mirror, packed
from tests.support.dumps import GRAPH as SQL_GRAPH
from tests.support.xml_dumps import dump

ARTICLES, EXPORTED = {"A": {"B"}, "B": {"A"}}, {"C": {"D"}, "D": {"E"}, "E": {"C"}}


def parts(links):
    return [packed({title: f"[[{target}]]"}) for title, [target] in links.items()]


def date():
    return meta("data/graph")["origin"]["date"]


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr("crawler.net.limits.LOOPBACK_BACKOFF", 0.001)


@pytest.fixture
def mirror():
    with Mirror() as mirror:
        mirror.publish(parts(ARTICLES))
        mirror.options = "--source", "wikitext", "--dump-url", mirror.site
        yield mirror


@pytest.fixture
def server():
    with DumpServer() as server:
        server.options = "--source", "dump", "--site", "de.wikipedia.org", "--dump-url", server.site
        yield server


@pytest.mark.parametrize("is_refresh", [False, True])
@pytest.mark.parametrize("day", ["2026-08-01", "2026-09-01", "2026-09-20", "2026-10-01"])
def test_the_export_is_taken_if_it_is_of_a_later_month(wikisurf, mirror, day, is_refresh):
    if is_refresh:
        wikisurf("run", *mirror.options)
    mirror.export(parts(EXPORTED), day)
    wikisurf("run", *mirror.options, *["--refresh"] * is_refresh)
    assert (graph(), date()) == ((EXPORTED, day) if day > "2026-10" else (ARTICLES, "2026-09-01"))


@pytest.mark.parametrize("status", [404, 403])
def test_an_export_that_is_unfinished_or_out_of_reach_is_passed_over(wikisurf, mirror, status):
    mirror.export(parts(EXPORTED), "2026-10-01")
    mirror.interfere = lambda seen: "SHA256SUMS" in seen.path and (status, {}, "")
    told = wikisurf("run", *mirror.options).err
    assert graph() == ARTICLES and ("may be newer" in told) == (status == 403)


def test_a_refresh_takes_the_export_if_the_mirror_lacks_that_days_articles(wikisurf, mirror):
    wikisurf("run", *mirror.options)
    mirror.publish(parts(ARTICLES), date="20261001")
    del mirror.files[f"/enwiki/20261001/{mirror.parts[1]}"]
    mirror.export(parts(EXPORTED), "2026-10-01")
    wikisurf("run", "--refresh")
    assert graph() == EXPORTED


def test_a_part_of_one_page_is_downloaded_and_is_found_in_a_folder(wikisurf, mirror):
    mirror.export(parts(EXPORTED), "2026-10-01", ["p1p100", "p103r7r9", "p110p200"])
    wikisurf("run", *mirror.options, "--keep-dumps")
    for path in Path("data/crawl").glob("*.bz2"):
        write(f"parts/{path.name}", path.read_bytes())
    assert "notice" not in wikisurf("convert", "parts", "--dir", "files").err
    assert graph() == graph("files/graph") == EXPORTED
    write("parts/more.xml", "")
    assert "more.xml is left out" in wikisurf("convert", "parts", "--dir", "more").err


@pytest.mark.parametrize(
    ("ranges", "missing_from"),
    [
        ("p3r1r1 p5p100 p101r1r5 p101r6r9 p104r2r2 p110p200", None),
        ("p1p100 p201r1r1 p202p300", 101),
        ("p1p100 p101r1r1 p202p300", 102),
        ("p101r1r1 p102p200", 1),
    ],
)
def test_gaps_beside_a_part_of_one_page(ranges, missing_from):
    paths = [Path(f"enwiki-2026-10-01-{pages}.xml.bz2") for pages in ranges.split()]
    if missing_from:
        with pytest.raises(ConvertError, match=f"with the pages from {missing_from};"):
            checked_date(paths)
    else:
        assert checked_date(paths) == "2026-10-01"


@pytest.mark.parametrize("taken", ["enwiki-2026-10-01-p1p9.xml.bz2", "enwiki-20261001-page.sql.gz"])
def test_an_xml_file_that_is_left_out_of_a_folder_is_named(caplog, taken):
    caplog.set_level("INFO")
    write(f"dumps/{taken}", "")
    note_xml_left_out(plan_input(["dumps"], ConvertSettings()))
    assert not caplog.text
    other = write("dumps/enwiki-2026-10-01-rest.xml.bz2", "")
    note_xml_left_out(plan_input(["dumps"], ConvertSettings()))
    assert f"{other} is left out" in caplog.text


def test_a_folder_with_more_of_the_wiki_under_another_name_is_refused():
    write("dumps/enwiki-20261001-pages-articles.xml", dump({"A": "[[B]]", "B": "[[A]]"}))
    write("dumps/enwiki-20261001-stub-articles.xml", dump({"A": ""}))
    assert convert("dumps", "graph").pages == 2
    write("dumps/more.xml", dump({"C": "[[A]]"}))
    with pytest.raises(ConvertError, match=r"more\.xml may be a part .* give the files"):
        convert("dumps", "other")


@pytest.mark.parametrize(
    ("name", "is_part"),
    [("pages-articles1.xml-p1p41242.bz2", True), ("pages-articles.xml.bz2", False)],
)
def test_the_first_of_several_parts_is_not_taken_for_the_whole_dump(wikisurf, name, is_part):
    path = write(f"enwiki-20261001-{name}", packed({"A": "[[B]]", "B": "[[A]]"}))
    assert ("only the first part" in wikisurf("run", "--input", path).err) == is_part


def test_the_status_of_a_run_is_asked_for_as_often_as_a_file(wikisurf, server):
    tries = count(1)
    server.interfere = lambda s: "0901/dumpstatus" in s.path and next(tries) < 6 and (503, {}, "")
    wikisurf("run", *server.options)
    assert date() == "2026-09-01"


@pytest.mark.parametrize("body", ["", "\n", "{}"])
def test_a_run_with_an_empty_status_is_passed_over(wikisurf, server, body):
    server.interfere = lambda seen: "0901/dumpstatus" in seen.path and (200, {}, body)
    wikisurf("run", *server.options)
    assert date() == "2026-08-01"


def follow_advice(wikisurf, error):
    wikisurf(*re.search("`wikisurf (run --refresh.*)`", error)[1].split())
    wikisurf("run")


@pytest.mark.parametrize("left", ["2026-10-01", "2026-08-01"], ids=["newer", "older"])
@pytest.mark.parametrize("pinned", [(), ("--dump-date", 20260901)])
def test_a_begun_sql_run_that_is_deleted(wikisurf, server, left, pinned):
    server.interfere = lambda s: s.method == "GET" and "-pagelinks" in s.path and (503, {}, "")
    wikisurf("run", *server.options, *pinned, code=1)
    server.finished, server.interfere = {left.replace("-", ""): True}, lambda seen: False
    follow_advice(wikisurf, wikisurf("run", code=1).err)
    assert (graph(), date()) == (SQL_GRAPH, left) and not list(Path("data").rglob("*0901*"))


@pytest.mark.parametrize("left", ["2026-10-01", "2026-09-01", "2026-08-01"])
def test_a_wikitext_run_that_is_deleted_during_its_download(wikisurf, mirror, left):
    def delete_the_run(seen):
        if seen.method == "GET" and mirror.parts[1] in seen.path:
            mirror.files.clear()
            mirror.export(parts(EXPORTED), left)
        return False

    mirror.interfere = delete_the_run
    assert "--refresh" in wikisurf("run", *mirror.options, code=1).err
    follow_advice(wikisurf, wikisurf("run", code=1).err)
    assert (graph(), date()) == (EXPORTED, left)
    assert not list(Path("data").rglob("*pages-articles*"))


def test_a_run_that_is_deleted_while_a_refresh_moves_to_it(wikisurf, server):
    wikisurf("run", *server.options)
    server.finished["20261001"] = True
    server.interfere = lambda s: s.method == "GET" and "1001-pagel" in s.path and (503, {}, "")
    wikisurf("run", "--refresh", code=1)
    server.finished = {"20261101": True}
    follow_advice(wikisurf, wikisurf("run", code=1).err)
    assert date() == "2026-11-01"


def test_a_whole_run_is_not_given_up_for_an_older_one(wikisurf, server):
    wikisurf("run", *server.options)
    del server.finished["20260901"]
    assert "`wikisurf run --restart`" in wikisurf("run", "--refresh", code=1).err
    assert list(Path("data/crawl").glob("*0901-page.sql.gz"))
    wikisurf("crawl", "--restart")


def test_with_nothing_begun_a_refresh_is_not_advised(wikisurf, server):
    error = wikisurf("run", *server.options, "--dump-date", 20250101, code=1).err
    assert "choose a date" in error and "--refresh" not in error


@pytest.mark.parametrize(
    ("contact", "is_placeholder"),
    [
        ("you@example.org", True),
        ("Bot (ann@Mail.Example.COM)", True),
        ("https://example.net/bot", True),
        ("ann@wiki.test", True),
        ("your.email@gmail.com", True),
        ("https://meta.wikimedia.org/wiki/User:YourName", True),
        ("ann@counterexample.org", False),
        ("ann@example.org.uk", False),
        ("bayou@test.uni-kiel.de", False),
        ("https://github.com/ann/example", False),
    ],
)
def test_a_placeholder_contact_is_told_for_wikimedias_hosts(caplog, contact, is_placeholder):
    settings = CrawlSettings(contact=contact)
    limits_for("https://wiki.example", settings)
    assert not caplog.text
    for url in (settings.site, settings.dump_url):
        limits_for(url, settings)
    assert caplog.text.count("looks like a placeholder") == 2 * is_placeholder


def test_a_crawl_tells_of_a_placeholder_once(wikisurf, mirror, monkeypatch):
    monkeypatch.setattr("crawler.net.limits.is_wikimedia", lambda url: url == mirror.site)
    wikisurf("crawl", *mirror.options, "--contact", "you@example.org")
    told = wikisurf("crawl", "--refresh", "--contact", "you@example.org").err
    assert told.count("looks like a placeholder") == 1
