"""The scores, against algebra, the verifier and published values."""

import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rank import RankSettings, rank
from rank.verify import reference_ranks
from tests.support.commands import ROOT, table
from tests.support.graphs import random_links, write_rank_input

FORMULAS = ("standard", "classic", "series")
FOUR = [0, 0, 1, 2, 3, 3], [1, 2, 2, 0, 2, 0]
EVERY_PAGE = ("--top", "all", "--format", "csv")


def ranked(folder, start=None, **settings):
    summary = rank(folder, Path("out"), RankSettings(**settings), start=start)
    return np.load("out/scores.npy"), summary


def solved(sources, targets, pages, damping, formula, around=(), jump=None):
    follow = np.zeros((pages, pages))
    follow[targets, sources] = 1 / np.bincount(sources, minlength=pages)[sources]
    landing = np.isin(np.arange(pages), around) / len(around) if around else np.ones(pages) / pages
    if jump is not None:
        landing = jump / jump.sum()
    if formula == "standard":
        follow[:, follow.sum(axis=0) == 0] = landing[:, None]
    scale = {"standard": 1 - damping, "classic": (1 - damping) * pages, "series": pages}[formula]
    return np.linalg.solve(np.eye(pages) - damping * follow, scale * landing)


@pytest.mark.parametrize("job", ["blocks", "records"])
@pytest.mark.parametrize("formula", FORMULAS)
def test_four_pages_match_a_dense_solve(formula, job):
    scores, _ = ranked(write_rank_input("in", *FOUR, 4), formula=formula, job=job, tolerance=1e-13)
    assert scores == pytest.approx(solved(*map(np.array, FOUR), 4, 0.85, formula), rel=1e-12)


def test_page_without_links_shares_its_rank_with_every_page():
    # r0 = 0.15/2 + 0.85 * r1/2 and r0 + r1 = 1.
    scores, _ = ranked(write_rank_input("in", [0], [1], 2), tolerance=1e-14)
    assert scores == pytest.approx([20 / 57, 37 / 57], rel=1e-13)


@given(
    seed=st.integers(0, 999),
    pages=st.sampled_from([1, 2, 17, 255, 256, 257, 511, 513, 4095, 4096, 4097]),
    density=st.integers(0, 6),
    workers=st.integers(1, 20),
    parts=st.integers(1, 4),
    job=st.sampled_from(["blocks", "blocks", "records"]),
    formula=st.sampled_from(FORMULAS),
    damping=st.sampled_from([0, 0.5, 0.85, 0.99]),
    around=st.lists(st.integers(0, 5000), max_size=3),
)
def test_random_graphs_agree_with_the_verifier(
    tmp_path_factory, seed, pages, density, workers, parts, job, formula, damping, around
):
    links = random_links(seed, pages, pages * density)
    folder = write_rank_input(tmp_path_factory.mktemp("in"), *links, pages, parts)
    how = {"formula": formula, "damping": damping, "around": tuple({p % pages for p in around})}
    scores, _ = ranked(
        folder,
        iterations=4,
        workers=min(workers, 3) if job == "records" else workers,
        job=job,
        **how,
    )
    np.testing.assert_allclose(scores, reference_ranks(*links, pages, 4, **how), rtol=1e-12)


@pytest.mark.parametrize("pages", [2**19, 2**20 + 1])
@pytest.mark.integration
def test_the_widest_tiles_agree_with_the_verifier(pages):
    links = random_links(1, pages, 300_000)
    scores, _ = ranked(write_rank_input("in", *links, pages, 3), iterations=3)
    np.testing.assert_allclose(scores, reference_ranks(*links, pages, 3), rtol=1e-12)


@given(
    seed=st.integers(0, 999),
    pages=st.integers(2, 300),
    iterations=st.integers(1, 30),
    formula=st.sampled_from(FORMULAS),
    damping=st.floats(0.05, 0.98),
    around=st.sampled_from([(), (1,)]),
)
def test_the_error_never_exceeds_the_stated_bound(
    tmp_path_factory, seed, pages, iterations, formula, damping, around
):
    links = random_links(seed, pages, 3 * pages)
    folder = write_rank_input(tmp_path_factory.mktemp("in"), *links, pages)
    how = {"damping": damping, "formula": formula, "around": around}
    scores, summary = ranked(folder, iterations=iterations, **how)
    rounding = 1e-13 * scores.sum()
    assert np.abs(scores - solved(*links, pages, **how)).sum() <= summary.error_bound + rounding


@pytest.mark.parametrize("job", ["blocks", "records"])
@pytest.mark.parametrize("runner", ["inline", pytest.param("local", marks=pytest.mark.integration)])
def test_mrjobs_own_runners_agree_with_the_verifier(runner, job):
    links = random_links(2, 600, 3000)
    folder = write_rank_input("in", *links, 600)
    settings = RankSettings(iterations=2, around=(3, 400), job=job, runner=runner)
    rank(folder, Path("out"), settings, cache=Path("cache"), mrjob_args=["--num-cores=1"])
    expected = reference_ranks(*links, 600, 2, around=(3, 400))
    np.testing.assert_allclose(np.load("out/scores.npy"), expected, rtol=1e-12)
    assert [path.name for path in Path("cache").iterdir()] == ["blocks"]


@pytest.mark.integration
def test_records_job_runs_alone_and_its_output_is_its_next_input():
    source = write_rank_input("in", *FOUR, 4).resolve()
    for name in ("first.txt", "second.txt"):
        command = [sys.executable, "-m", "rank.records_job", source]
        source = Path(name).resolve()
        source.write_bytes(
            subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout
        )
    lines = sorted(source.read_text().splitlines())
    # By hand: after one iteration A, B, C, D hold 1.425, 0.575, 1.85, 0.15.
    ranks = [float(line.split("[")[1].split(",")[0]) for line in lines]
    assert ranks == pytest.approx([1.78625, 0.755625, 1.308125, 0.15])
    assert lines[3].endswith(",{2,0}]")


@pytest.mark.parametrize(
    ("column", "options"),
    [
        ("standard_20", []),
        pytest.param("standard_20", ["--runner", "inline"], marks=pytest.mark.integration),
        pytest.param("standard_20", ["--runner", "local"], marks=pytest.mark.integration),
        pytest.param("standard_20", ["--job", "records"], marks=pytest.mark.integration),
        pytest.param("classic_20", ["--formula", "classic"], marks=pytest.mark.integration),
        pytest.param("series_20", ["--formula", "series"], marks=pytest.mark.integration),
        pytest.param("standard_converged", ["--tolerance", "1e-14"], marks=pytest.mark.integration),
        pytest.param(
            "around_Chess_converged",
            ["--tolerance", "1e-14", "--around", "Chess"],
            marks=pytest.mark.integration,
        ),
    ],
)
def test_wikispeedia(wikisurf, public_data, column, options):
    links = public_data / "wikispeedia/links.tsv"
    scores = wikisurf("run", "--input", links, "--titles", *options, *EVERY_PAGE).scores
    rows = table(public_data / "wikispeedia/expected-ranks.tsv")
    # A few names have two underscores in a row, which MediaWiki reads as one space.
    expected = {re.sub("_+", " ", unquote(row["page"])): float(row[column]) for row in rows}
    # igraph, which made the converged columns, stops at an absolute error.
    assert scores == pytest.approx(expected, rel=1e-9, abs=1e-12 if "converged" in column else 0)


@pytest.mark.parametrize(("name", "iterations"), [("dir", 14), ("undir", 26)])
def test_ldbc_graphalytics(wikisurf, public_data, name, iterations):
    source, published = (public_data / f"ldbc/{name}-{kind}" for kind in ("input", "output"))
    scores = wikisurf("run", "--input", source, "--iterations", iterations, *EVERY_PAGE).scores
    pairs = map(str.split, published.read_text().splitlines())
    assert scores == pytest.approx({page: float(score) for page, score in pairs}, rel=1e-4)


@pytest.mark.parametrize("size", ["small", "medium"])
def test_cloud9(wikisurf, public_data, size):
    source = public_data / f"cloud9/sample-{size}.txt"
    scores = wikisurf("run", "--input", source, "--tolerance", 1e-13, *EVERY_PAGE).scores
    lines = source.with_suffix(".pagerank.txt").read_text().splitlines()
    pairs = (line.split("\t") for line in lines if "\t" in line)
    assert scores == pytest.approx({page: float(score) for score, page in pairs}, rel=1e-7)
