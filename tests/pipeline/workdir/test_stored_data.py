"""A work folder of each released format opens, whole. Never regenerate these folders."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support.commands import ROOT, meta, records, write
from tests.support.fake_wiki import FakeWiki

PAGES = {"A": ["B", "Sea", "Red"], "B": ["C"], "C": ["A", "D"], "D": ["C", "E"], "E": ["A"]}
REDIRECTS = {"Sea": "C"}


def test_format_1_is_reported_ranked_again_and_resumed(wikisurf):
    """It holds the first three pages of this wiki, crawled as http://stored.localhost."""
    shutil.copytree(ROOT / "tests/stored/format-1", "data")
    saved = json.loads(Path("data/reports/default/top.json").read_text())
    result = wikisurf("run", "--format", "json")
    assert json.loads(result.out) == saved and result.err.count("up to date") == 3
    assert json.loads(wikisurf("explain", "sea", "--format", "json").out)["title"] == "C"

    wikisurf(
        "rank", "--name", "again", "--start-from", "default", "--damping", 0.5, "--tolerance", 1e-13
    )
    # Solved by hand for A→B,C; B→C; C→A,D, where D is not crawled.
    scores = wikisurf("report", "--name", "again", "--format", "csv").scores
    assert scores == pytest.approx({"A": 22 / 94, "B": 20 / 94, "C": 30 / 94, "D": 22 / 94})

    with FakeWiki(PAGES, REDIRECTS) as server:
        wikisurf("run", "--max-pages", "all", "--proxy", server.site)
    assert sorted(server.fetched) == ["D", "E"]
    assert records() == {title: set(links) for title, links in PAGES.items()}


def test_format_2_is_reported_and_ranked_again(wikisurf):
    """It holds `A B 3`, `A C 1`, `B A 2` and `C A 2` with weights, and a reversed ranking."""
    shutil.copytree(ROOT / "tests/stored/format-2", "data")
    saved = json.loads(Path("data/reports/default/top.json").read_text())
    assert json.loads(wikisurf("report", "--format", "json").out) == saved
    result = wikisurf("run", "--reverse", "--iterations", 20, "--format", "json")
    assert json.loads(result.out) == saved and "convert: up to date" in result.err
    assert "in the weighted, reversed ranking" in wikisurf("explain", "A").out
    # By hand: A = 1 + (B + C)/2, B = 1 + 3A/8 and C = 1 + A/8.
    options = "--formula", "series", "--damping", 0.5, "--tolerance", 1e-13, "--format", "csv"
    scores = wikisurf("run", "--name", "again", *options).scores
    assert scores == pytest.approx({"A": 8 / 3, "B": 2, "C": 4 / 3})


def test_format_3_is_reported_looked_up_and_ranked_again(wikisurf):
    """It joins Cat⇄Dog with Katze→Hund and Katze→Maus. Its editions are gone."""
    shutil.copytree(ROOT / "tests/stored/format-3", "data")
    saved = json.loads(Path("data/reports/default/top.json").read_text())
    result = wikisurf("run", "--format", "json")
    assert json.loads(result.out) == saved and result.err.count("up to date") == 2
    assert wikisurf("explain", "hund").out.startswith(
        "Dog\nen: Dog\nhttps://www.wikidata.org/wiki/Q144"
    )
    # By hand: Cat = 1 + Dog/2, Dog = 1 + Cat/3 and Maus = 1 + Cat/6.
    options = "--formula", "series", "--damping", 0.5, "--tolerance", 1e-13, "--format", "csv"
    scores = wikisurf("run", "--name", "again", *options).scores
    assert scores == pytest.approx({"Cat": 1.8, "Dog": 1.6, "Maus": 1.3})


def test_format_4_is_reported_explained_and_ranked_again(wikisurf):
    """Cat⇄Dog and Eel→Cat, ranked around Fish, which holds Eel and is in Animals."""
    shutil.copytree(ROOT / "tests/stored/format-4", "data")
    saved = json.loads(Path("data/reports/default/top.json").read_text())
    assert json.loads(wikisurf("report", "--format", "json").out) == saved
    result = wikisurf("run", "--around-category", "Fish", "--iterations", 20, "--format", "json")
    assert json.loads(result.out) == saved and "convert: up to date" in result.err
    eel = json.loads(wikisurf("explain", "Eel", "--format", "json").out)
    assert eel["categories"] == ["Fish"] and eel["parts"]["random_jump"] == pytest.approx(0.15)
    # By hand: Eel = 1/2, Cat = (Dog + Eel)/2 and Dog = Cat/2.
    options = "--around-category", "Animals", "--damping", 0.5, "--tolerance", 1e-13
    scores = wikisurf("run", "--name", "again", *options, "--format", "csv").scores
    assert scores == pytest.approx({"Eel": 1 / 2, "Cat": 1 / 3, "Dog": 1 / 6})


def key_paths(stored):
    for key, value in stored.items():
        yield (key,)
        if key in ("settings", "summary", "origin"):
            yield from ((key, inner) for inner in value)


STAGES = ["crawl", "graph", "ranks/default", "reports/default"]


def test_keys_of_a_later_release_are_ignored_and_kept(wikisurf):
    shutil.copytree(ROOT / "tests/stored/format-1", "data")
    wikisurf("run")
    for stage in STAGES:
        stored = meta(f"data/{stage}") | {"later": [1]}
        for part in ("settings", "chosen", "summary", "origin"):
            stored[part]["later"] = 1
        write(f"data/{stage}/meta.json", json.dumps(stored))
    assert wikisurf("run").err.count("up to date") == 3
    assert wikisurf("status").out.count("up to date") == 4
    # The reports show the ranking's origin, so they have been written again.
    assert [meta(f"data/{stage}")["later"] for stage in STAGES[:3]] == [[1]] * 3


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.integration
def test_any_key_of_meta_json_may_be_missing(wikisurf, stage):
    """One that has a default changes nothing. Without any other, `run` makes the folder again."""
    stored = ROOT / "tests/stored/format-1"
    expected, made_again = json.loads((stored / "reports/default/top.json").read_text()), set()
    crawl = meta(stored / "crawl")["chosen"]
    with FakeWiki(PAGES, REDIRECTS) as server:
        options = "--site", crawl["site"], "--max-pages", crawl["max_pages"], "--proxy", server.site
        for keys in key_paths(meta(stored / stage)):
            shutil.rmtree("data", ignore_errors=True)
            shutil.copytree(stored, "data")
            edited = meta(f"data/{stage}")
            del (edited[keys[0]] if keys[1:] else edited)[keys[-1]]
            write(f"data/{stage}/meta.json", json.dumps(edited))
            wikisurf("status")
            result = wikisurf("run", *options, "--format", "json")
            assert json.loads(result.out) == expected, keys
            if result.err.count("up to date") < 3:
                made_again.add(keys[0])
    assert made_again <= {"settings", "chosen", "input", "summary"}


def test_a_graph_whose_input_is_forgotten_does_not_start_a_crawl(wikisurf):
    wikisurf("convert", write("links.txt", "A B\n"))
    write("data/graph/meta.json", "[" * 100_000)
    assert "give it again with `wikisurf run --input" in wikisurf("run", code=1).err
