"""`--source wikitext` against a mirror on loopback."""

import bz2
import gzip
import hashlib
import shutil
import threading
import time
import zipfile
from itertools import count
from pathlib import Path

import pytest

from crawler import CrawlSettings, crawl
from crawler.dumps.runs import find_wikitext_run
from crawler.net.client import client_for
from crawler.wikitext.batches import Rules
from crawler.wikitext.numbered_scans import NumberedScans
from crawler.wikitext.scan import scan_file
from idmap import ConvertError
from idmap.dumps.xml_parts import checked_date
from pipeline.main import run_command
from tests.support.commands import (
    TYPED_CATEGORIES,
    graph,
    meta,
    props,
    records,
    snapshot,
    start,
    table,
    write,
)
from tests.support.dump_servers import Mirror, packed
from tests.support.killing import killed_after
from tests.support.xml_dumps import dump
from wikisurf_core.files.input_file import InputFile

PARTS = [
    {"Cat": "[[dog]] [[Red]] [[Cat]] {{Box|[[Łódź]]}}", "Broken": "#REDIRECT [[Nowhere]]"},
    {
        "Dog": "[[Moggy]] [[Broken]] [[To talk]] [[Cat]] [[cat]]",
        "To talk": "#REDIRECT [[Talk:Cat]]",
    },
    {"Łódź": "", "Moggy": "#REDIRECT [[Łódź]]", "Talk:Cat": "[[Dog]]"},
    {"Lonely": "No links."},
]
GRAPH = {"Cat": {"Dog"}, "Dog": {"Łódź", "Cat"}, "Łódź": set(), "Lonely": set()}


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.setattr("crawler.net.limits.LOOPBACK_BACKOFF", 0.001)
    with Mirror() as mirror:
        mirror.publish(list(map(packed, PARTS)))
        mirror.options = "--source", "wikitext", "--dump-url", mirror.site
        yield mirror


def parts_on_disk():
    return sorted(path.name for path in Path("data/crawl").glob("*.bz2"))


def test_the_parts_become_an_ordinary_crawl_of_the_dumps_date(wikisurf, mirror):
    mirror.drops_after = 300
    told = wikisurf("run", *mirror.options).err
    assert "4 pages, 5 links, 3 redirects, 1 missing, 1 red link" in told
    assert told.count("notice") == told.count(TYPED_CATEGORIES)
    assert records()["Dog"] == {"Moggy", "Broken", "To talk", "Cat"} and graph() == GRAPH
    assert list(records()) == ["Łódź", "Cat", "Dog", "Lonely"]  # `%` sorts before the letters.
    assert meta("data/ranks/default")["origin"].items() >= {
        ("date", "2026-09-01"),
        ("partial", False),
    }
    assert sorted(set(mirror.downloads)) == mirror.parts and parts_on_disk() == []
    assert mirror.most_at_once == 1
    wikisurf(
        "convert", *(write(f"{n}.xml", dump(p)) for n, p in enumerate(PARTS)), "--dir", "files"
    )
    assert (
        meta("files/graph")["summary"]["fingerprint"]
        == meta("data/graph")["summary"]["fingerprint"]
    )

    mirror.log = []
    assert "crawl: up to date" in wikisurf("run", "--exclude", "Cat").err
    Path("data/crawl/records.txt").write_text("damaged")
    wikisurf("run", "--frontier", "keep")
    assert graph() == GRAPH and mirror.log == []


def test_a_part_is_scanned_while_the_next_downloads_and_only_two_are_on_disk(
    wikisurf, mirror, monkeypatch
):
    def scan_once_the_next_is_asked_for(file, *rest):
        following = mirror.parts[mirror.parts.index(file.path.name) + 1 :]
        with asked:
            assert asked.wait_for(lambda: set(following[:1]) <= set(mirror.downloads), 30)
        return scan_file(file, *rest)

    def count_parts(seen):
        held.append(len(parts_on_disk()))
        with asked:
            asked.notify_all()
        return False

    asked, held, mirror.interfere = threading.Condition(), [], count_parts
    monkeypatch.setattr("crawler.dumps.wikitext_source.scan_file", scan_once_the_next_is_asked_for)
    wikisurf("crawl", *mirror.options)
    assert max(held) == 1  # And the one that is being asked for.


def test_parts_are_numbered_before_the_last_one_is_scanned(wikisurf, mirror, monkeypatch):
    events, add = [], NumberedScans.add

    def noting(event, function):
        return lambda *arguments: events.append(event) or function(*arguments)

    monkeypatch.setattr("crawler.dumps.wikitext_source.scan_file", noting("scan", scan_file))
    monkeypatch.setattr(NumberedScans, "add", noting("number", add))
    mirror.publish(list(map(packed, PARTS)), known={"Cat": ("Q146", "Pet")})
    wikisurf("crawl", *mirror.options)
    assert events == ["scan", "number"] * 4 and mirror.log[-1].path.endswith(mirror.parts[-1])
    events.clear()
    next(Path("data/crawl").glob("*3.xml*.scan")).unlink()
    wikisurf("crawl")
    wikisurf("convert")
    assert events == ["scan", *["number"] * 4] and graph() == GRAPH


def test_ctrl_c_does_not_wait_for_the_numbering(mirror, monkeypatch):
    has_begun, ends = threading.Event(), []

    def endless_add(numbered, scan, progress):
        has_begun.set()
        for _ in range(5000):
            progress("numbering", 0, None)
            time.sleep(0.001)
        ends.append(scan)

    def press_ctrl_c(*news):
        if has_begun.is_set():
            raise KeyboardInterrupt

    monkeypatch.setattr(NumberedScans, "add", endless_add)
    with pytest.raises(KeyboardInterrupt):
        crawl(
            "crawl", CrawlSettings(source="wikitext", dump_url=mirror.site), progress=press_ctrl_c
        )
    assert not ends


def test_kept_parts_are_scanned_again_for_other_links(wikisurf, mirror):
    wikisurf("crawl", *mirror.options, "--keep-dumps")
    assert parts_on_disk() == mirror.parts
    mirror.log = []
    wikisurf("run", "--links", "written", "--no-keep-dumps")
    assert graph()["Cat"] == {"Dog", "Łódź"} and (mirror.log, parts_on_disk()) == ([], [])
    assert (
        "without --keep-dumps; use another --dir" in wikisurf("run", "--links", "prose", code=1).err
    )
    assert "use --source dump" in wikisurf("run", "--links", "all", code=2).err


@pytest.mark.parametrize("name", ["*1.xml*.scan", "dump-run.json"])
def test_damage_costs_at_most_one_part_and_never_mixes_runs(wikisurf, mirror, name):
    wikisurf("crawl", *mirror.options)
    before, mirror.log, parts = snapshot("data/crawl")["records.txt"], [], mirror.parts
    path = next(Path("data/crawl").glob(name))
    path.write_bytes(path.read_bytes()[:50] + b"\xff" * 20 + path.read_bytes()[70:])
    mirror.publish([packed({"New": ""})], date="20261001")
    wikisurf("crawl")
    assert snapshot("data/crawl")["records.txt"] == before
    assert mirror.downloads == parts[: name.endswith("scan")]


def test_another_run_or_source_needs_a_restart_which_keeps_a_users_part(wikisurf, mirror):
    mine = write(f"data/crawl/{mirror.parts[0]}", packed(PARTS[0]))
    wikisurf("crawl", *mirror.options)
    assert mirror.downloads == mirror.parts[1:]
    mirror.publish([packed({"New": "[[Old]]", "Old": ""})], date="20261001")
    for change in (["--dump-date", 20261001], ["--source", "dump"], ["--source", "api"]):
        assert "add --restart to discard" in wikisurf("crawl", *change, code=1).err
    wikisurf("run", "--restart")
    assert list(records()) == ["New", "Old"] and list(Path("data/crawl").glob("*0901*")) == [mine]


def test_a_run_without_checksums_is_passed_over_and_then_the_export_is_taken(wikisurf, mirror):
    status = "/enwiki/20260901/dumpstatus.json"
    mirror.files[status] = mirror.files[status].replace(b'"sha1"', b'"pending"')
    export, sums = "/other/mediawiki_content_current/enwiki", ""
    mirror.files[f"{export}/"] = b'<a href="2026-08-01/"> <a href="2026-09-01/">'
    for number, content in enumerate(map(packed, PARTS)):
        name = f"enwiki-2026-08-01-p{number + 1}p{number + 1}.xml.bz2"
        mirror.files[f"{export}/2026-08-01/xml/bzip2/{name}"] = content
        sums += f"{hashlib.sha256(content).hexdigest()}  {name}\n"
    mirror.files[f"{export}/2026-08-01/xml/bzip2/SHA256SUMS"] = sums.encode()
    assert "Content File Export" in wikisurf("run", *mirror.options).err
    assert graph() == GRAPH and meta("data/graph")["origin"]["date"] == "2026-08-01"


def test_a_part_that_is_cut_off_on_the_server_is_named(wikisurf, mirror):
    mirror.publish([packed(PARTS[0]), bz2.compress(dump(PARTS[1]).encode()[:-20])])
    assert f"{mirror.parts[1]} is cut off" in wikisurf("run", *mirror.options, code=1).err


def test_too_little_disk_is_refused_before_any_download(wikisurf, mirror, monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=9)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    assert "free some space" in wikisurf("crawl", *mirror.options, code=1).err
    assert mirror.downloads == [] and not Path("data").exists()


def test_english_wikipedias_real_status_gives_its_67_multistream_parts(mirror, public_data):
    status = gzip.decompress(
        (public_data / "dump-status/enwiki-20240801-dumpstatus.json.gz").read_bytes()
    )
    mirror.files["/enwiki/20240801/dumpstatus.json"] = status
    with client_for(mirror.site, CrawlSettings()) as client:
        files = find_wikitext_run(client, mirror.site, "enwiki", "20240801").files
    assert len(files) == 67 and files[0].name.endswith("multistream1.xml-p1p41242.bz2")
    assert checked_date([Path(file.name) for file in files]) == "2024-08-01"
    for lost in range(66):
        with pytest.raises(ConvertError, match="is missing"):
            checked_date([Path(file.name) for file in files if file != files[lost]])


@pytest.mark.integration
def test_the_latgalian_wikipedia_from_a_faulty_mirror_with_a_kill(wikisurf, mirror, public_data):
    def misbehave(seen):
        if mirror.parts[3] in mirror.downloads and not was_killed:
            time.sleep(60)
        return seen.path.endswith(".bz2") and next(requests) % 3 == 0 and (503, {}, "")

    xml = bz2.decompress(
        (public_data / "wikitext/ltgwiki-20170901-pages-articles.xml.bz2").read_bytes()
    )
    header, *pages = xml.rpartition(b"</mediawiki>")[0].split(b"  <page>")
    fifths = [b"  <page>".join([header, *pages[n::5]]) + b"</mediawiki>" for n in range(5)]
    mirror.publish([bz2.compress(part, 1) for part in fifths], "ltgwiki", "20170901")
    requests, was_killed, mirror.interfere, mirror.drops_after = count(), False, misbehave, 50_000
    command = "run", *mirror.options, "--site", "ltg.wikipedia.org", "--format", "csv"
    process = start(*command)
    while not Path("data/crawl", f"{mirror.parts[2]}.scan").exists():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.02)
    process.kill()
    process.communicate()
    was_killed, mirror.log = True, []
    result = wikisurf(*command)
    assert "2 of its 5 parts are yet to be scanned" in result.err
    assert sorted(set(mirror.downloads)) == mirror.parts[3:] and parts_on_disk() == []
    expected = table(public_data / "wikitext/ltgwiki-expected-top25.tsv")
    assert list(result.scores) == [row["title"] for row in expected]
    assert result.scores == pytest.approx(
        {r["title"]: float(r["score"]) for r in expected}, rel=1e-9
    )


@pytest.mark.integration
def test_a_refresh_that_is_killed_at_any_point_never_mixes_two_runs(wikisurf, mirror):
    wikisurf("run", *mirror.options)
    shutil.copytree("data", "before")
    mirror.publish([packed({"New": "[[Old]]"}), packed({"Old": "[[New]]"})], date="20261001")
    newer = {"New": {"Old"}, "Old": {"New"}}
    for changes in count():
        shutil.rmtree("data")
        shutil.copytree("before", "data")
        was_killed = killed_after(changes, "crawl", "--refresh")
        if run_command(["convert"]) == 0:
            date = meta("data/graph")["origin"]["date"]
            assert graph() == {"2026-09-01": GRAPH, "2026-10-01": newer}[date], changes
        wikisurf("run", "--refresh")
        assert graph() == newer and meta("data/graph")["origin"]["date"] == "2026-10-01", changes
        assert not [*Path("data").rglob("*0901*"), *Path("data").rglob(".refresh")], changes
        if not was_killed:
            break
    assert changes > 20


@pytest.mark.parametrize("is_late", [False, True])
def test_page_props_joins_the_records_without_a_second_download(wikisurf, mirror, is_late):
    known = {"Cat": ("Q146", "Pet"), "Łódź": ("Q580", ""), "Lonely": ("", "Alone")}
    if is_late:
        wikisurf("run", *mirror.options)
    mirror.publish(list(map(packed, PARTS)), known=known | {"Moggy": ("Q1", "")})
    wikisurf("run", *mirror.options, *["--refresh"] * is_late)
    assert props(wikisurf) == known and graph() == GRAPH
    assert "no page has" not in wikisurf("run", "--exclude", "Cat", "--fields", "wikidata").err
    assert props(wikisurf).keys() == {"Łódź", "Lonely"}
    mirror.publish(
        [packed({"Cat": "[[Dog]]", "Dog": ""})], date="20261001", known={"Dog": ("Q144", "")}
    )
    wikisurf("run", "--refresh", "--exclude", "None")
    assert props(wikisurf) == {"Dog": ("Q144", "")}
    assert not list(Path("data/crawl").glob("*20260901*"))


def test_scans_without_revision_ids_are_joined_without_a_download(wikisurf, mirror):
    wikisurf("crawl", *mirror.options)
    for path in Path("data/crawl").glob("*.scan"):
        with zipfile.ZipFile(path) as scan:
            members = {name: scan.read(name) for name in scan.namelist()}
        with zipfile.ZipFile(path, "w") as scan:
            for name in (name for name in members if not name.endswith(".revisions")):
                scan.writestr(name, members[name])
    mirror.log = []
    wikisurf("crawl")
    wikisurf("convert")
    assert graph() == GRAPH and mirror.downloads == []


def test_a_scan_of_another_wiki_that_a_kill_has_left_is_not_joined(wikisurf, mirror):
    wikisurf("crawl", *mirror.options)
    other = write("other.xml", dump({"Katze": ""}, "https://de.wikipedia.org/wiki/X"))
    rules, scan = Rules("prose", ("0",), "https://en.wikipedia.org"), f"{mirror.parts[3]}.scan"
    scan_file(InputFile(other), Path("data/crawl", scan), rules, lambda size: None)
    wikisurf("crawl")
    assert records().keys() == GRAPH.keys()
