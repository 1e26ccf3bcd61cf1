"""Weighted and reversed rankings, against the verifier, algebra and igraph."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rank import RankSettings, rank
from rank.verify import reference_ranks
from tests.support.commands import ROOT, table, weighted_graph, write
from tests.support.graphs import random_links, write_rank_input

EVERY_PAGE = ("--top", "all", "--format", "csv")
CLICKS = "source,target,weight\nA,B,3\nA,C,1\nB,C,2\nC,A,5\nD,C,0.5\nD,A,1.5\nC,E,1\n"


def random_weights(seed, links):
    return np.random.default_rng(seed).lognormal(0, 3, len(links[0]))


@given(
    seed=st.integers(0, 999),
    pages=st.sampled_from([1, 2, 17, 256, 257, 513, 4097]),
    density=st.integers(0, 6),
    workers=st.integers(1, 4),
    job=st.sampled_from(["blocks", "blocks", "records"]),
    formula=st.sampled_from(["standard", "classic", "series"]),
    around=st.sampled_from([(), (0,)]),
    kind=st.sampled_from([(True, False), (False, True), (True, True)]),
)
def test_random_graphs_agree_with_the_verifier(
    tmp_path_factory, seed, pages, density, workers, job, formula, around, kind
):
    links = random_links(seed, pages, pages * density)
    weights = random_weights(seed, links) if kind[0] else None
    folder = write_rank_input(tmp_path_factory.mktemp("in"), *links, pages, 3, weights)
    how = {"formula": formula, "around": around, "reverse": kind[1]}
    rank(folder, "out", RankSettings(iterations=4, workers=workers, job=job, **how))
    expected = reference_ranks(*links, pages, 4, weights=weights, **how)
    np.testing.assert_allclose(np.load("out/scores.npy"), expected, rtol=1e-12)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize("pages", [300, 5000])
def test_both_sweeps_in_groups_of_any_size_give_the_same_bits(
    monkeypatch, pages, is_weighted, workers
):
    links = random_links(1, pages, 10 * pages)
    weights = random_weights(1, links) if is_weighted else None
    folder, scores = write_rank_input("in", *links, pages, 1, weights), []
    expected = reference_ranks(*links, pages, 3, weights=weights)
    for dense_cells, cached_pages in ((0, 10**6), (0, 2048), (0, 0), (99, 0)):
        monkeypatch.setattr("rank.blocks.sweep.DENSE_CELLS", dense_cells)
        monkeypatch.setattr("rank.blocks.sweep.PAGES_IN_SHARED_CACHE", cached_pages)
        rank(folder, "out", RankSettings(iterations=3, workers=workers))
        scores.append(np.load("out/scores.npy"))
        np.testing.assert_allclose(scores[-1], expected, rtol=1e-12)
    assert all(np.array_equal(scores[0], other) for other in scores)


@pytest.mark.parametrize("job", ["blocks", "records"])
@pytest.mark.parametrize("unit", [5e-324, 1.0, 5e307])
def test_only_the_proportions_of_weights_count(job, unit):
    # By hand: page 0 gives three quarters to page 1, and a quarter to page 2.
    folder = write_rank_input("in", [0, 0], [1, 2], 3, weights=[3 * unit, unit])
    rank(folder, "out", RankSettings(iterations=1, damping=0.5, formula="series", job=job))
    assert np.load("out/scores.npy") == pytest.approx([1, 1.375, 1.125], rel=1e-15)


@pytest.mark.parametrize("job", ["blocks", "records"])
@pytest.mark.parametrize("runner", ["inline", pytest.param("local", marks=pytest.mark.integration)])
def test_mrjobs_own_runners_agree_with_the_verifier(runner, job):
    links = random_links(2, 600, 3000)
    weights = random_weights(2, links)
    settings = RankSettings(iterations=2, job=job, runner=runner, reverse=True)
    folder = write_rank_input("in", *links, 600, 1, weights)
    rank(folder, "out", settings, mrjob_args=["--num-cores=1"])
    expected = reference_ranks(*links, 600, 2, weights=weights, reverse=True)
    np.testing.assert_allclose(np.load("out/scores.npy"), expected, rtol=1e-12)


def test_the_records_job_alone_keeps_the_weights():
    source = write_rank_input("in", [0, 0], [1, 2], 3, weights=[3.0, 1.0]).resolve()
    command = [sys.executable, "-m", "rank.records_job", "--damping=0.5", source]
    output = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout
    assert sorted(output.splitlines()) == [
        "0\t[0.5,{1:3.0,2:1.0}]",
        "1\t[0.875,{}]",
        "2\t[0.625,{}]",
    ]


def test_each_direction_is_packed_once_and_has_its_own_checkpoint(monkeypatch):
    def stop_early(task, done, total):
        tasks.append(task)
        if (task, done) == ("ranking", 2):
            raise KeyboardInterrupt

    monkeypatch.setattr("rank.driver.CHECKPOINT_SECONDS", 0)
    links, tasks = random_links(3, 200, 900), []
    weights = random_weights(3, links)
    folder = write_rank_input("in", *links, 200, 1, weights)
    for reverse in (False, True):
        with pytest.raises(KeyboardInterrupt):
            rank(
                folder, "out", RankSettings(20, reverse=reverse), cache="cache", progress=stop_early
            )
    assert len(list(Path("cache/checkpoints").iterdir())) == 2
    for reverse in (False, True):
        settings = RankSettings(20, reverse=reverse)
        rank(folder, "out", settings, cache="cache", progress=lambda task, *_: tasks.append(task))
        expected = reference_ranks(*links, 200, weights=weights, reverse=reverse)
        np.testing.assert_allclose(np.load("out/scores.npy"), expected, rtol=1e-12)
    assert tasks.count("packing links") == 2 and tasks.count("ranking") < 2 * 22


@pytest.mark.integration
@pytest.mark.parametrize("column", ["plain", "weighted", "reversed", "weighted_reversed"])
def test_wikispeedias_clicks_rank_as_in_igraph(wikisurf, public_data, column):
    options = ["--weights"] * ("weighted" in column) + ["--reverse"] * ("reversed" in column)
    links = public_data / "clicks/wikispeedia-clicks.tsv"
    scores = wikisurf("run", "--input", links, "--tolerance", 1e-14, *options, *EVERY_PAGE).scores
    rows = table(public_data / "clicks/expected-ranks.tsv")
    assert scores == pytest.approx({r["name"]: float(r[column]) for r in rows}, rel=1e-9, abs=1e-12)


@pytest.mark.integration
def test_the_real_clickstream_ranks_with_its_quoted_titles_whole(wikisurf, public_data):
    path = public_data / "clicks/clickstream-enwiki-2024-10.tsv"
    scores = wikisurf("run", "--input", path, "--weights", *EVERY_PAGE).scores
    rows = [line.split("\t") for line in path.read_text().splitlines()]
    expected = {
        tuple(json.loads(name) if name[0] == '"' else name for name in row[:2]): int(row[3])
        for row in rows
        if row[2] == "link"
    }
    assert scores.keys() == {name for link in expected for name in link}
    assert any('"' in name for name in scores)
    assert sorted(weighted_graph().values()) == sorted(expected.values())


@pytest.mark.parametrize("weights", [[], ["--weights"]])
def test_both_directions_live_side_by_side_and_explain_themselves(wikisurf, weights):
    wikisurf("run", "--input", write("clicks.csv", CLICKS), *weights, "--tolerance", 1e-14)
    wikisurf("run", "--name", "back", "--reverse", "--tolerance", 1e-14)
    degrees = []
    for name, givers in (("default", {"A", "B", "D"}), ("back", {"A", "E"})):
        found = json.loads(wikisurf("explain", "C", "--name", name, "--format", "json").out)
        assert sum(found["parts"].values()) == pytest.approx(found["score"], rel=1e-12)
        assert {giver["title"] for giver in found["givers"]} == givers
        assert found["kind"] == {"weighted": bool(weights), "reversed": name == "back"}
        rows = wikisurf("report", "--name", name, *EVERY_PAGE).rows
        degrees.append({row["title"]: (row["in_links"], row["out_links"]) for row in rows})
        page = Path(f"data/reports/{name}/index.html").read_text()
        assert ("reversed ranking" in page) == (name == "back")
        assert ("weighted" in page) == bool(weights)
        assert ("<h1>The pages that lead to most" in page) == (name == "back")
    assert degrees[0] == degrees[1] and degrees[0]["C"] == ("3", "2")
    assert "reversed ranking" in wikisurf("report", "--name", "back").err
    assert "reversed ranking" in wikisurf("explain", "C", "--name", "back").out


def test_a_weighted_graph_is_input_again(wikisurf):
    wikisurf("convert", write("clicks.csv", CLICKS), "--weights")
    wikisurf("convert", "data/graph", "--weights", "--dir", "copy")
    assert weighted_graph("copy/graph") == weighted_graph()
    assert "add --weights" in wikisurf("convert", "data/graph", "--dir", "plain").err
