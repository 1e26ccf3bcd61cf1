import json
from itertools import combinations
from math import sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reports.questions.kendall import kendall_tau
from tests.support.commands import write
from tests.support.graphs import FOUR_PAGES, linked_pages

JSON = ("--format", "json")


def test_explanation_of_a_graph_solved_by_hand(wikisurf):
    wikisurf("run", "--input", write("links.txt", "A B\n"), "--tolerance", 1e-14)
    found = json.loads(wikisurf("explain", "B", *JSON).out)
    assert (found["position"], found["percentile"], found["in_links"]) == (1, 100, 1)
    parts = {"links": 0.85 * 20 / 57, "random_jump": 0.075, "dangling": 0.425 * 37 / 57}
    assert found["parts"] == pytest.approx(parts)
    assert [(g["title"], g["share"]) for g in found["givers"]] == [("A", pytest.approx(17 / 37))]


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--formula", "classic"],
        ["--formula", "series", "--around", "Page 0"],
        ["--around", "Page 3"],
    ],
)
def test_the_parts_add_up_in_any_spelling_even_without_the_cache(wikisurf, wiki, options, tmp_path):
    server = wiki(linked_pages(60) | {"Page 9": ["USA"]}, redirects={"USA": "Page 0"})
    wikisurf("run", "--site", server.site, "--max-pages", 40, "--iterations", 30, *options)
    (tmp_path / "data/cache/blocks/blocks.bin").unlink()
    for spelling in ("page_0", "USA", "usa", "PAGE 0", f"{server.site}/wiki/Page_0"):
        found = json.loads(wikisurf("explain", spelling, "--top", "all", *JSON).out)
        assert found["title"] == "Page 0" and len(found["givers"]) == found["in_links"]
        assert sum(found["parts"].values()) == pytest.approx(
            found["score"], abs=found["error_bound"] + 1e-13
        )


def test_explain_refuses_unknown_pages_and_older_graphs(wikisurf):
    wikisurf("run", "--input", write("links.txt", "Berlin Paris\n"))
    assert "did you mean 'Berlin'" in wikisurf("explain", "Berlyn", code=1).err
    wikisurf("convert", write("links.txt", FOUR_PAGES))
    assert "older graph" in wikisurf("explain", "Berlin", code=1).err


def test_two_folders_are_joined_by_name_not_by_doc_id(wikisurf):
    # A chain ranks its pages from last to first.
    wikisurf("run", "--dir", "old", "--input", write("1.txt", "Gone B\nB C\nC D\n"))
    wikisurf("run", "--dir", "new", "--input", write("2.txt", "Added C\nC D\nD B\n"))
    found = json.loads(wikisurf("compare", "old", "new", "--top", 2, *JSON).out)
    assert (found["overlap"], found["shared_pages"]) == (1, 3)
    assert found["kendall_tau"] == pytest.approx(-1 / 3)
    moves = {
        k: [(m["title"], m["before"], m["after"]) for m in found[k]]
        for k in ("risers", "fallers", "new", "gone")
    }
    assert moves == {
        "risers": [("B", 3, 1)],
        "fallers": [("D", 1, 2), ("C", 2, 3)],
        "new": [("Added", None, 4)],
        "gone": [("Gone", 4, None)],
    }
    wikisurf("rank", "--dir", "old", "--name", "half", "--damping", 0.5)
    assert "Kendall's tau: 1.0000" in wikisurf("compare", "default", "half", "--dir", "old").out
    assert (
        "half: standard formula, damping 0.5"
        in wikisurf("compare", "default", "half", "--dir", "old").err
    )
    assert "it has: default, half" in wikisurf("compare", "half", "x", "--dir", "old", code=1).err


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=30))
def test_kendall_tau_is_its_definition(points):
    signs = [np.sign(np.subtract(a, b)) for a, b in combinations(points, 2)]
    scale = sqrt(sum(x * x for x, _ in signs) * sum(y * y for _, y in signs))
    expected = pytest.approx(sum(x * y for x, y in signs) / scale) if scale else None
    assert kendall_tau(*np.array(points, float).reshape(-1, 2).T) == expected
