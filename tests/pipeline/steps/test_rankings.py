"""Named rankings, pages given by name, and warm starts."""

import pytest

from tests.support.commands import meta, table, write
from tests.support.graphs import FOUR_PAGES, linked_pages

CSV = ("--top", "all", "--format", "csv")


def test_pages_are_given_by_title_url_or_redirect(wikisurf, wiki):
    server = wiki(
        {"Cat": ["USA"], "United States": ["Dog"], "Dog": []}, redirects={"USA": "United States"}
    )
    wikisurf("run", "--site", server.site)
    for spelling in ("united_States", "USA", f"{server.site}/wiki/United%20States#History"):
        scores = wikisurf(
            "run", "--around", spelling, "--trace", spelling, "--tolerance", 1e-13, *CSV
        ).scores
        # Everything returns to United States, so it holds 1 / (1 + d).
        assert scores == pytest.approx({"United States": 1 / 1.85, "Dog": 0.85 / 1.85, "Cat": 0})
        assert (
            float(table("data/ranks/default/convergence.tsv")[-1]["doc_2"])
            == scores["United States"]
        )


def test_ranking_of_an_older_graph_is_reported_from_its_own_pages(wikisurf):
    before = wikisurf("run", "--input", write("old.txt", FOUR_PAGES), "--name", "old", *CSV).out
    assert wikisurf("report", *CSV).out == before
    wikisurf("run", "--input", write("new.txt", "0 1 A\n" + FOUR_PAGES), "--name", "new")
    result = wikisurf("report", "--name", "old", *CSV)
    assert result.out == before and "this ranking is out of date" in result.err
    assert "it has: new, old" in wikisurf("report", "--name", "other", code=1).err


@pytest.mark.parametrize("formula", ["standard", "classic", "series"])
def test_warm_start_survives_shifted_doc_ids(wikisurf, formula):
    # A long chain converges slowly, so a start that was misplaced would show.
    lines = "".join(f"{title}\t{links[0]}\n" for title, links in linked_pages(300).items())
    lines += "Page 150\tPage 0\n"
    exactly = ("--tolerance", 1e-6, "--formula", formula)
    wikisurf("run", "--input", write("links.tsv", lines), "--name", "first", *exactly)
    write("links.tsv", "A new page\tA new page\n" + lines)
    cold = wikisurf("run", "--name", "cold", *exactly, *CSV).scores
    warm = wikisurf("run", "--name", "warm", "--start-from", "first", *exactly, *CSV).scores
    assert warm == pytest.approx(cold, abs=2e-6)
    first_change = {
        n: float(table(f"data/ranks/{n}/convergence.tsv")[0]["l1_change"]) for n in ("cold", "warm")
    }
    assert first_change["warm"] < first_change["cold"] / 5
    assert meta("data/ranks/warm")["summary"]["error_bound"] <= 1e-6


def test_damaged_rank_input_is_converted_again(wikisurf):
    expected = wikisurf("run", "--input", write("links.txt", FOUR_PAGES), *CSV).out
    write("data/graph/rank-input/part-00000.txt", "0\t[1.0,{1}]\n1\t[1.0,{77}]\n")
    assert "part-00000.txt is damaged, so the graph is built again" in wikisurf("rank").err
    assert wikisurf("report", *CSV).out == expected
