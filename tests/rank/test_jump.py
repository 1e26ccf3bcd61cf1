"""A random jump with a weight for each page."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.reading.open_ranking import OpenRanking
from pipeline.workdir.folder import WorkFolder
from rank import RankError, RankSettings, rank
from rank.verify import reference_ranks
from tests.rank.test_results import solved
from tests.support.commands import ROOT, write
from tests.support.graphs import random_links, write_rank_input

PAGES = 600
LINKS = random_links(2, PAGES, 1500)
JUMP = np.random.default_rng(1).lognormal(0, 2, PAGES) * (np.arange(PAGES) % 3 > 0)


def scores_of(jump=None, **settings):
    folder = write_rank_input("in", *LINKS, PAGES)
    rank(folder, "out", RankSettings(**settings), jump=jump, mrjob_args=["--num-cores=1"])
    return np.load("out/scores.npy")


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("formula", ["standard", "classic", "series"])
def test_the_scores_and_the_verifier_match_a_dense_solve(formula, reverse):
    how = {"formula": formula, "damping": 0.7, "reverse": reverse}
    expected = solved(*LINKS[:: -1 if reverse else 1], PAGES, 0.7, formula, jump=JUMP)
    assert scores_of(JUMP, iterations=150, **how) == pytest.approx(expected, rel=1e-10)
    verified = reference_ranks(*LINKS, PAGES, 150, jump=JUMP, **how)
    assert verified == pytest.approx(expected, rel=1e-10)


@given(
    seed=st.integers(0, 999),
    pages=st.sampled_from([1, 2, 17, 255, 256, 257, 513, 4097]),
    density=st.integers(0, 6),
    landing=st.sampled_from([0, 0.01, 0.5, 1]),
    workers=st.integers(1, 4),
    job=st.sampled_from(["blocks", "blocks", "records"]),
    formula=st.sampled_from(["standard", "classic", "series"]),
    reverse=st.booleans(),
    is_weighted=st.booleans(),
)
def test_random_jumps_agree_with_the_verifier(
    tmp_path_factory, seed, pages, density, landing, workers, job, formula, reverse, is_weighted
):
    links, random = random_links(seed, pages, pages * density), np.random.default_rng(seed)
    weights = random.lognormal(0, 3, len(links[0])) if is_weighted else None
    jump = random.lognormal(0, 3, pages) * (random.random(pages) < landing)
    jump[seed % pages] = 1
    folder = write_rank_input(tmp_path_factory.mktemp("in"), *links, pages, 2, weights)
    how = {"formula": formula, "reverse": reverse}
    rank(folder, "out", RankSettings(iterations=4, workers=workers, job=job, **how), jump=jump)
    expected = reference_ranks(*links, pages, 4, weights=weights, jump=jump, **how)
    np.testing.assert_allclose(np.load("out/scores.npy"), expected, rtol=1e-12)


@pytest.mark.parametrize("job", ["blocks", "records"])
@pytest.mark.parametrize("runner", ["inline", pytest.param("local", marks=pytest.mark.integration)])
def test_mrjobs_own_runners_agree_with_the_verifier(runner, job):
    scores = scores_of(JUMP, iterations=2, job=job, runner=runner)
    np.testing.assert_allclose(scores, reference_ranks(*LINKS, PAGES, 2, jump=JUMP), rtol=1e-12)


def test_the_records_job_alone_takes_around():
    source = write_rank_input("in", [0, 1], [1, 2], 3).resolve()
    options = "--damping=0.5", "--pages=3", "--around=2", "--around=0", "--around=2"
    command = [sys.executable, "-m", "rank.records_job", *options, source]
    lines = subprocess.run(command, cwd=ROOT, check=True, capture_output=True).stdout.splitlines()
    # By hand: pages 0 and 2 share a jump of 1.5, and each link carries 0.5.
    assert sorted(lines) == [b"0\t[0.75,{1}]", b"1\t[0.5,{2}]", b"2\t[1.25,{}]"]


@pytest.fixture
def first_iteration(monkeypatch):
    """Stop a ranking after the first iteration that it runs, and tell that one's number."""
    monkeypatch.setattr("rank.driver.CHECKPOINT_SECONDS", 0)

    def stop(task, done, total):
        if task == "ranking":
            raise InterruptedError(done)

    def run(jump=None, **settings):
        with pytest.raises(InterruptedError) as stopped:
            rank("in", "out", RankSettings(**settings), cache="cache", jump=jump, progress=stop)
        return stopped.value.args[0]

    write_rank_input("in", [0, 1], [1, 2], 3)
    return run


def test_a_checkpoint_is_resumed_only_for_its_own_jump(first_iteration):
    jumps = None, [1, 1, 0], [1, 0, 1], [1, 2, 0]
    assert [first_iteration(jump) for jump in jumps * 2] == [1] * 4 + [2] * 4


@pytest.mark.parametrize("formula", ["standard", "classic", "series"])
def test_a_ranking_around_a_page_settles_and_the_parts_of_each_score_add_up(wikisurf, formula):
    """Nothing leads from A to the cycle of X and Y. By hand, A has 1/1.85 and B the rest."""
    links = write("links.txt", "A B\nB A\nX Y\nY X\nY A\n")
    options = "--around", "A", "--formula", formula, "--format", "csv"
    scores = wikisurf("run", "--input", links, *options).scores
    shares = {page: score / sum(scores.values()) for page, score in scores.items()}
    assert shares == pytest.approx({"A": 1 / 1.85, "B": 0.85 / 1.85, "X": 0, "Y": 0}, 1e-5, 0)
    for page, score in scores.items():
        parts = json.loads(wikisurf("explain", page, "--format", "json").out)["parts"]
        assert sum(parts.values()) == pytest.approx(score, 1e-5, 0)


@pytest.mark.parametrize(
    ("settings", "jump"),
    [({"reverse": True}, None), ({"damping": 0.9}, None), ({}, [1, 0, 5]), ({"around": 2}, None)],
)
def test_only_the_plain_ranking_stops_after_20_iterations(settings, jump):
    write("in/part-00000.txt", "0\t[1.0,{1}]\n1\t[1.0,{0,2}]\n2\t[1.0,{1}]\n")
    assert rank("in", "out").iterations == 20
    summary = rank("in", "out", RankSettings(**settings), jump=jump)
    assert summary.iterations > 20 and 1e-7 < summary.error_bound <= 1e-6


@pytest.mark.integration
def test_the_next_run_removes_the_jump_that_a_killed_one_left(wikisurf):
    wikisurf("convert", write("links.txt", "A B\n"))
    killed = (
        "import os, rank; rank.rank('data/graph/rank-input', 'out', "
        "rank.RankSettings(runner='inline'), cache='data/cache', "
        "jump=[1, 2], progress=lambda task, *_: task == 'ranking' and os._exit(0))"
    )
    subprocess.run([sys.executable, "-c", killed], check=True)
    assert list(Path("data/cache/scratch").glob("**/jump/*"))
    wikisurf("rank")
    assert not Path("data/cache/scratch").exists()


@pytest.mark.parametrize("job", ["blocks", "records"])
@pytest.mark.parametrize("formula", ["standard", "classic", "series"])
@pytest.mark.parametrize("weight", [5e-324, 0.1, 1e308])
def test_equal_weights_give_the_bits_of_around(job, formula, weight):
    how = {"job": job, "formula": formula, "iterations": 3}
    around = scores_of(around=np.flatnonzero(JUMP), **how)
    assert np.array_equal(scores_of(weight * (JUMP > 0), **how), around)


@pytest.mark.parametrize(
    "jump",
    [JUMP[1:], JUMP[:, None], JUMP - 1, JUMP * np.nan, JUMP + np.inf, JUMP * 0, {1: 2}, "Chess"],
)
def test_an_impossible_jump_is_refused(jump):
    with pytest.raises(RankError, match=r"^jump must"):
        scores_of(jump)


def test_jump_and_around_together_are_refused():
    with pytest.raises(RankError, match="give only one"):
        scores_of(JUMP, around=(1,))


def test_the_jump_is_saved_only_beside_its_own_scores():
    scores_of(JUMP)
    assert np.array_equal(np.load("out/jump.npy"), JUMP / JUMP.max())
    scores_of(around=(1,))
    assert not Path("out/jump.npy").exists()


def test_every_iteration_is_saved_only_beside_its_own_scores():
    scores = scores_of(trace_all=True)
    assert np.array_equal(np.load("out/iterations.npy")[-1], scores)
    scores_of(damping=0.5)
    assert not Path("out/iterations.npy").exists()


@pytest.fixture
def ranked_with_jump(wikisurf, monkeypatch):
    def run(*options):
        with monkeypatch.context() as patch:
            patch.setattr("pipeline.steps.rank.rank", with_jump)
            wikisurf("rank", "--tolerance", 1e-13, *options)

    def with_jump(*arguments, **options):
        return rank(*arguments, **options | {"jump": np.array([6.0, 0.0, 2.0])})

    wikisurf("convert", write("links.txt", "A B\nB A\nB C\n"))
    return run


@pytest.mark.parametrize(
    ("options", "jumping"),
    [([], 0.15), (["--reverse"], 0.15), (["--formula=classic"], 0.45), (["--formula=series"], 3)],
)
def test_explain_divides_the_jump_by_its_weights(wikisurf, ranked_with_jump, options, jumping):
    ranked_with_jump(*options)
    for page, share in zip("ABC", (0.75, 0, 0.25), strict=True):
        found = json.loads(wikisurf("explain", page, "--format", "json").out)
        assert found["parts"]["random_jump"] == pytest.approx(jumping * share)
        assert sum(found["parts"].values()) == pytest.approx(found["score"], rel=1e-11)


def test_an_open_ranking_keeps_its_jump_when_it_is_replaced(wikisurf, ranked_with_jump):
    ranked_with_jump()
    with OpenRanking(WorkFolder(Path("data")), "default") as ranking:
        wikisurf("rank", "--damping", 0.5)
        assert not Path("data/ranks/default/jump.npy").exists()
        assert ranking.explain(0, 1).parts["random_jump"] == pytest.approx(0.15 * 0.75)


def test_a_ranking_that_lost_its_jump_is_not_taken_for_a_plain_one(wikisurf, ranked_with_jump):
    ranked_with_jump()
    Path("data/ranks/default/jump.npy").unlink()
    assert "jump.npy is missing" in wikisurf("explain", "A", code=1).err
