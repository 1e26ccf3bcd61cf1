"""Each command, as it is typed on Windows."""

import gzip
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import networkx
import pytest

import wikisurf as module
from tests.support.categories import TOPICS, shown, wikitext, write_sql
from tests.support.commands import WIKISURF, finish, graph, snapshot, start, write
from tests.support.dump_servers import Mirror, packed
from tests.support.dumps import GRAPH, tables, write_dumps
from tests.support.graphs import solved

pytestmark = pytest.mark.windows
CSV = "--format", "csv", "--top", "all"


def test_the_demo_and_each_command_on_its_folder(wikisurf):
    folder = "--dir", "my földer 東京"
    demo = finish("run", "--demo", *folder, encoding="utf-8")
    assert "Europe            0.016965" in demo.out and "\x1b" not in demo.out
    assert "make run" not in demo.err and "activate" not in demo.err
    links = networkx.DiGraph({page: list(to) for page, to in graph(f"{folder[1]}/graph").items()})
    wikisurf("rank", "--name", "exact", "--tolerance", 1e-13, *folder)
    assert wikisurf("report", "--name", "exact", *CSV, *folder).scores == solved(links)
    assert "links: 30 in, 9 out" in wikisurf("explain", "United States", *folder).out
    assert "Pluto" in wikisurf("path", "Tea", "Pluto", *folder).out
    assert "Relatedness" in wikisurf("related", "Europe", *folder).out
    assert "25 pages in both" in wikisurf("compare", "default", "exact", *folder).out
    assert "exact" in wikisurf("status", *folder).out
    for suffix in ("csv", "tsv.gz", "json", "md", "html", "parquet", "edges", "gexf") * 2:
        wikisurf("report", "--output", f"top.{suffix}", *folder)
    assert json.loads(Path("top.json").read_bytes())[0]["title"] == "Europe"
    assert b"\r" not in gzip.decompress(Path("top.tsv.gz").read_bytes())


def test_a_crawl_is_extended_refreshed_and_restarted(wikisurf, wiki):
    pages = {"A": ["B", "東京"], "B": ["A"], "東京": ["B"]}
    site = "--site", wiki(pages).site, "--seed", "A"
    for options in (["--max-pages", 1], ["--max-pages", 9], ["--refresh"], ["--restart"]):
        wikisurf("crawl", *site, *options)
        wikisurf("convert")
    assert graph() == {page: set(targets) for page, targets in pages.items()}


def test_dumps_are_converted(wikisurf):
    write_dumps(tables())
    wikisurf("run", "--input", "dumps")
    assert graph() == GRAPH


def test_categories_from_each_kind_of_dump_replace_those_of_an_open_ranking(wikisurf):
    with Mirror() as mirror:
        mirror.publish([packed(wikitext())])
        wikisurf(
            "run", "--source", "wikitext", "--dump-url", mirror.site, "--around-category", "Cities"
        )
        with module.open() as ranking:
            assert [page.title for page in ranking.top(category="Cities")] == ["Paris"]
            for options in (
                ["--refresh"],
                ["--input", write_sql()],
                ["--exclude-category", "Cities"],
            ):
                wikisurf("run", *options, "--damping", 0.5)
            assert ranking["Paris"].categories == ("Cities",)
    assert set(shown(wikisurf, "--category", "People")) == TOPICS["People"]


def test_pagerank_answers_without_its_folder_and_leaves_none_at_exit(tmp_path):
    code = (
        "import wikisurf; it = wikisurf.pagerank([('A', 'B'), ('B', 'A')], around={'A': 2});"
        "print(it.related('A')[0].title, it.to_networkx().edges)"
    )
    (temporary := tmp_path / "temporary").mkdir()
    variables = os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(temporary))
    output = subprocess.check_output([sys.executable, "-c", code], env=variables, text=True)
    assert output == "B [('A', 'B'), ('B', 'A')]\n" and list(temporary.rglob("*")) == []


@pytest.mark.parametrize("runner", ["inline", "local"])
def test_mrjobs_runners_give_the_same_scores(wikisurf, ranked, runner, monkeypatch):
    # Most users may not make symbolic links. Wine only pretends to, and lacks CopyFile2.
    monkeypatch.setattr("os.symlink", Mock(side_effect=PermissionError))
    monkeypatch.delattr("_winapi.CopyFile2", raising=False)
    expected = wikisurf("run", "--iterations", 1, *CSV).scores
    options = "--name", "other", "--runner", runner, "--iterations", 1
    assert wikisurf("run", *options, *CSV).scores == pytest.approx(expected, rel=1e-12)


def test_only_patterns_of_input_files_are_expanded():
    write("Cats.txt", "Cat Dog\n")
    write("More.txt", "Cow Cat\n")
    assert finish("run", "--input", "*.txt", "--match", "C*", *CSV).scores.keys() == {"Cat", "Cow"}


def test_names_that_the_disk_cannot_keep_apart_or_at_all_are_refused(wikisurf, ranked):
    wikisurf("rank", "--name", "chess")
    before = snapshot("data")
    for command in ("rank", "run", "report"):
        assert "named 'chess'" in wikisurf(command, "--name", "Chess", code=1).err
    for name in ("con", "NUL", "aux.1", "com1"):
        assert "Windows" in wikisurf("rank", "--name", name, code=2).err
    assert snapshot("data") == before


def test_a_closed_pipe_ends_quietly(wikisurf):
    wikisurf("run", "--input", write("links.txt", "".join(f"p{n} p0\n" for n in range(20_000))))
    with start("report", *CSV) as process:
        assert process.stdout.readline().startswith("position")
        process.stdout.close()
        assert process.stderr.read() == ""


@pytest.mark.parametrize("folder", ["Bob's data", "R&D (new)"])
def test_advice_can_be_pasted_into_cmd(wikisurf, folder):
    wikisurf("convert", write("links.txt", "A B\n"), "--dir", folder)
    advice = re.search("`wikisurf (.*?)`", wikisurf("report", "--dir", folder, code=1).err)[1]
    subprocess.run(f"{subprocess.list2cmdline(WIKISURF)} {advice}", shell=True, check=True)
    assert wikisurf("report", "--dir", folder, *CSV).scores.keys() == {"A", "B"}
