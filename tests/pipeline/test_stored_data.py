"""A work folder of each released format opens, whole. Never regenerate these folders."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support.commands import ROOT, records
from tests.support.fake_wiki import FakeWiki

PAGES = {"A": ["B", "Sea", "Red"], "B": ["C"], "C": ["A", "D"], "D": ["C", "E"], "E": ["A"]}
REDIRECTS = {"Sea": "C"}


@pytest.mark.parametrize(
    "stored", sorted(ROOT.glob("tests/stored/format-*")), ids=lambda path: path.name
)
def test_it_is_reported_ranked_again_and_resumed(wikisurf, stored):
    """It holds the first three pages of this wiki, crawled as http://stored.localhost."""
    shutil.copytree(stored, "data")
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
