"""`run`: what it skips, what the folder keeps, and how it fails."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.commands import ROOT, Result, meta, snapshot, table, write
from tests.support.graphs import FOUR_PAGES, linked_pages
from tests.support.ports import free_port

CSV = ("--format", "csv")


def made():
    return [meta(f"data/{folder}")["made"] for folder in ("crawl", "graph", "ranks/default")]


@pytest.mark.integration
def test_saved_wikipedia_pages_give_the_expected_top_100(replay, public_data):
    seeds = public_data / "pages-2024/seeds.txt"
    with replay() as site:
        options = ["--site", site, "--seeds", seeds, "--max-depth", "0", "--top", "100", *CSV]
        done = subprocess.run(
            [sys.executable, ROOT / "run_all.py", *options], capture_output=True, text=True
        )
    scores = Result(done.stdout, done.stderr).scores
    rows = table(public_data / "pages-2024/expected-top100.tsv")
    assert list(scores) == [row["page"] for row in rows], done.stderr
    assert list(scores.values()) == pytest.approx([float(r["standard_20"]) for r in rows], rel=1e-9)
    assert "26,002 pages" in done.stderr and "50,339 links" in done.stderr
    assert "--not-prose" not in done.stderr


def test_only_stages_whose_settings_changed_run_again(wikisurf, wiki):
    server = wiki(linked_pages(30))
    wikisurf("run", "--site", server.site, "--max-pages", 20)
    first, requests = made(), len(server.log)
    wikisurf("run", "--damping", 0.5)
    second = made()
    assert second[:2] == first[:2] and second[2] != first[2]
    assert len(wikisurf("run", "--damping", 0.5, "--top", 3, *CSV).rows) == 3
    assert made() == second and len(server.log) == requests
    assert (
        len(wikisurf("run", "--max-pages", 25, "--frontier", "drop", "--top", 99, *CSV).rows) == 25
    )


def test_stages_run_alone_and_the_folder_can_be_moved(wikisurf, wiki):
    server = wiki(linked_pages(10))
    wikisurf("crawl", "--site", server.site)
    wikisurf("convert")
    wikisurf("rank")
    expected, requests = wikisurf("report", *CSV).out, len(server.log)
    shutil.copytree("data", "a copy [1]*", copy_function=shutil.copyfile)
    result = wikisurf("run", "--dir", "a copy [1]*", *CSV)
    assert result.out == expected and result.err.count("up to date") == 3
    assert len(server.log) == requests
    wikisurf("convert", "--dir", "a copy [1]*")


def test_the_input_asked_for_last_feeds_the_graph(wikisurf, wiki):
    server = wiki(linked_pages(5))
    wikisurf("run", "--site", server.site)
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    assert set(wikisurf("run", *CSV).scores) == set("ABCD")
    write("links.txt", FOUR_PAGES + "E A B\n")
    assert set(wikisurf("run", *CSV).scores) == set("ABCDE")
    Path("links.txt").unlink()
    assert set(wikisurf("run", "--damping", 0.5, *CSV).scores) == set("ABCDE")
    wikisurf("crawl")
    assert set(wikisurf("run", *CSV).scores) == set(server.pages)


def test_a_crawl_flag_beats_an_input_in_the_settings_file(wikisurf, wiki):
    write("config.yaml", f"input: {write('links.txt', FOUR_PAGES)}")
    assert set(wikisurf("run", *CSV).scores) == set("ABCD")
    assert set(wikisurf("run", "--site", wiki({"X": ["Y"], "Y": []}).site, *CSV).scores) == set(
        "XY"
    )


def test_how_a_file_is_read_holds_as_long_as_the_file_does(wikisurf):
    wikisurf("run", "--input", write("links.txt", "a_b c\nc a_b\nc d\n"), "--titles")
    assert set(wikisurf("run", "--exclude", "D", *CSV).scores) == {"A b", "C"}


def test_demo_works_twice_and_ignores_the_real_crawls_settings(wikisurf):
    write("config.yaml", "site: de.wikipedia.org\nmax_pages: 3\ndir: mine\n")
    first, second = (wikisurf("run", "--demo", "--top", "all", *CSV) for _ in range(2))
    assert first.out == second.out and "made up" in second.err
    assert "make run CONTACT=" in second.err
    assert second.err.endswith("\n  wikisurf serve --dir demo-data\n")
    assert {"AC/DC", "C++", '"Heroes"', "Łódź", "007", "100%", "Who?"} <= first.scores.keys()
    assert not first.scores.keys() & {"USA", "Atlantean cuisine"}
    assert sorted(path.name for path in Path().iterdir()) == ["config.yaml", "demo-data"]


def test_bad_commands_leave_earlier_results_untouched(wikisurf, wiki):
    server, other = wiki(linked_pages(5)), wiki({"A": []})
    other.interfere = lambda seen: (200, {}, "<html>Welcome</html>")
    wikisurf("run", "--site", server.site)
    before = (
        snapshot("data/graph")
        | snapshot("data/ranks")
        | {"": snapshot("data/crawl")["records.txt"]}
    )
    for arguments, cause in [
        (["run", "--restart", "--site", "de.wikipedia.org"], "add --contact"),
        (
            ["run", "--restart", "--site", f"127.0.0.1:{free_port()}"],
            "connection refused; check the network",
        ),
        (["run", "--restart", "--site", other.site], "no readable MediaWiki"),
        (["run", "--site", other.site], "--restart"),
        (["run", "--links", "all"], "--restart"),
        (["run", "--seed", "No such page"], "has no page on"),
        (["run", "--seeds", "absent.txt"], "cannot read the seeds file"),
        (["run", "--input", write("lone.txt", "A\nB\n")], "holds no links"),
        (["rank", "--around", "Pgae 3"], "did you mean 'Page 3'"),
    ]:
        error = wikisurf(*arguments, code=1).err
        assert error.count("error: ") == 1 and cause in error, error
        after = (
            snapshot("data/graph")
            | snapshot("data/ranks")
            | {"": snapshot("data/crawl")["records.txt"]}
        )
        assert after == before
    assert wikisurf("run").err.count("up to date") == 3


@pytest.mark.parametrize(
    ("command", "way_out"),
    [
        ("rank", "wikisurf run --input FILE"),
        ("convert", "wikisurf run --contact"),
        ("report", "wikisurf run"),
        ("run", "--contact"),
    ],
)
def test_a_stage_before_its_input_says_what_to_run_and_leaves_nothing(wikisurf, command, way_out):
    assert way_out in wikisurf(command, code=1).err
    assert not list(Path().iterdir())


def test_run_all_before_installing_says_how_to_install():
    command = [sys.executable, "-S", ROOT / "run_all.py"]
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": ""}
    )
    assert done.returncode == 1
    assert "pip install ." in done.stderr and len(done.stderr.splitlines()) == 1
