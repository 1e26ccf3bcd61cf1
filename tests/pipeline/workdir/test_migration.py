"""The folders that the releases made from each source open, and come to today's format."""

import json
import shutil
from pathlib import Path

import pytest

from pipeline.workdir.meta import FORMAT_VERSION
from tests.support.commands import ROOT, graph, meta, records, snapshot, write
from tests.support.dump_servers import DumpServer
from tests.support.fake_wiki import FakeWiki
from tests.support.moments import after_each_kill, before_each_change

STORED = ROOT / "tests/stored"
OF_RELEASES = sorted(path.name for path in STORED.glob("[0-9]*"))
KNOWN_TO_BE_RIGHT = [name for name in OF_RELEASES if not name.endswith(("-tr", "-zh", "-excluded"))]


def stored(name):
    shutil.copytree(STORED / name, "data")
    return json.loads(Path("data/reports/default/top.json").read_text())


def listed(wikisurf, *command):
    return json.loads(wikisurf(*command, "--format", "json").out)


def versions():
    return {meta(path.parent)["format_version"] for path in Path("data").rglob("meta.json")}


@pytest.mark.parametrize("name", KNOWN_TO_BE_RIGHT)
def test_a_folder_is_up_to_date_but_for_its_reports_and_loses_its_secrets(wikisurf, name):
    saved = stored(name)
    assert "reports/default is stale" in wikisurf("status").out
    old_page = Path("data/reports/default/index.html").read_text()
    result = wikisurf("run", "--format", "json")
    assert json.loads(result.out) == saved and result.err.count("up to date") == 3
    assert Path("data/reports/default/index.html").read_text() != old_page
    assert versions() == {FORMAT_VERSION}
    content = b"".join(snapshot("data").values())
    assert b"secret" not in content and b"first-owner" not in content
    wikisurf("convert")
    assert "rank: default is up to date" in wikisurf("run").err


@pytest.mark.parametrize("name", sorted(path.name for path in STORED.iterdir()))
def test_a_folder_that_cannot_be_written_to_still_answers(wikisurf, name, monkeypatch):
    def refuse(event, path):
        if path.is_relative_to("data"):
            raise PermissionError(13, "Read-only file system", str(path))

    saved = stored(name)
    before = snapshot("data")
    monkeypatch.setattr("pipeline.reading.indexes.can_write_to", lambda folder: False)
    with before_each_change(refuse):
        assert listed(wikisurf, "report") == saved
        of_its_graph = ["--name", "nodog"] if name.endswith("-excluded") else []
        assert listed(wikisurf, "explain", saved[0]["title"], *of_its_graph)["position"] == 1
        wikisurf("status")
    assert snapshot("data") == before


@pytest.mark.parametrize("name", ["1.0.0-dump", "1.2.0-wikitext"])
def test_a_kill_during_the_migration_loses_nothing(wikisurf, name):
    saved, mixed = stored(name), 0
    for _ in after_each_kill(lambda: wikisurf("report")):
        mixed += len(versions()) > 1
        if len(versions()) > 1:
            assert listed(wikisurf, "run") == saved and versions() == {FORMAT_VERSION}
    assert mixed


def test_a_named_ranking_keeps_its_flags_and_now_settles(wikisurf):
    """Cat→Dog,Eel; Dog→Cat; Eel→Dog, ranked around Eel with damping 0.5 in 20 iterations."""
    stored("1.2.0-wikitext")
    assert "made by older rules" in wikisurf("report", "--name", "eel").err
    assert "--around Eel" in wikisurf("rank", "--name", "eel", "--reverse", code=2).err
    # By hand: Cat = Dog/2, Dog = Cat/4 + Eel/2 and Eel = 1/2 + Cat/4.
    scores = wikisurf("run", "--name", "eel", "--format", "csv").scores
    assert scores == pytest.approx({"Eel": 7 / 13, "Dog": 4 / 13, "Cat": 2 / 13}, abs=1e-6)


@pytest.mark.parametrize("name", ["1.0.0-api", "1.2.0-api"])
def test_an_api_crawl_is_extended_without_its_first_owners_contact(wikisurf, name):
    stored(name)
    pages = {"A": ["B", "Sea", "Red"], "B": ["C"], "C": ["A", "D"], "D": ["C", "E"], "E": ["A"]}
    with FakeWiki(pages, {"Sea": "C"}) as server:
        wikisurf("run", "--max-pages", "all", "--proxy", server.site)
    assert records() == {title: set(links) for title, links in pages.items()}
    assert not any("first-owner" in seen.headers["User-Agent"] for seen in server.log)


def test_the_first_releases_downloads_are_replaced_by_a_refresh(wikisurf):
    stored("1.0.0-dump")
    with DumpServer() as server:
        server.finished["20261001"] = True
        wikisurf("run", "--refresh", "--dump-url", server.site)
    assert {path.name[:15] for path in Path("data/crawl").glob("*.gz")} == {"dewiki-20261001"}


def test_a_chinese_crawl_gets_its_links_in_another_script_offline(wikisurf):
    """北京 links to [[中國]], and the page is called 中国."""
    stored("1.1.0-wikitext-zh")
    assert "this ranking is out of date" in wikisurf("report").err
    assert "out of date" not in "".join(wikisurf("run").notices)
    assert graph()["北京"] == {"中国", "上海"}


def test_a_turkish_crawl_says_that_it_must_be_downloaded_again(wikisurf):
    """Its scans took [[ilçe]] for Ilçe, and the dump is gone."""
    stored("1.1.0-wikitext-tr")
    for command in ("report", "run"):
        (notice,) = wikisurf(command).notices
        assert "out of date, as some pages were read by older rules" in notice
    status = wikisurf("status").out
    assert "graph is stale" in status and "next: wikisurf crawl --refresh" in status


def test_a_graph_of_files_is_read_again_by_todays_rules(wikisurf):
    """Earlier releases read Windows-1251 as Windows-1252, and saved no sign of that."""
    path = write("links.txt", "Кот Пёс\nПёс Кот\n".encode("cp1251")).resolve()
    wikisurf("run", "--input", path, "--encoding", "cp1252")
    old = meta("data/graph")
    old |= {"format_version": 1, "input": old.pop("stamps"), "chosen": {"input": [str(path)]}}
    old["settings"]["encoding"] = None
    write("data/graph/meta.json", json.dumps(old))
    assert "graph is stale: it was made by older rules" in wikisurf("status").out
    assert "--encoding" in wikisurf("run", code=1).err
    assert "Кот" in wikisurf("run", "--encoding", "cp1251").out


def test_an_old_graph_whose_file_has_gone_since_is_not_out_of_date_for_ever(wikisurf):
    wikisurf("run", "--input", path := write("links.txt", "A B\nB A\n"))
    write("data/graph/meta.json", json.dumps(meta("data/graph") | {"rules": 0}))
    assert "older rules" in wikisurf("report").err
    path.unlink()
    assert wikisurf("run").notices == []


def test_an_exclusion_of_one_old_ranking_becomes_that_rankings_own(wikisurf):
    """After `run`, it had `run --name nodog --exclude Dog`, which replaced the graph."""
    saved = stored("1.2.0-excluded")
    assert "`wikisurf rank`" in wikisurf("explain", "A", code=1).err
    wikisurf("rank")
    assert listed(wikisurf, "report") == saved
    assert {row["title"] for row in listed(wikisurf, "run", "--name", "nodog")} == {"A", "B"}
    wikisurf("explain", "A")
