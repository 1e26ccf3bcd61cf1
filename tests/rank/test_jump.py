"""A random jump with a weight for each page."""

import json
from pathlib import Path

import numpy as np
import pytest

from pipeline.reading.open_ranking import OpenRanking
from pipeline.workdir.folder import WorkFolder
from rank import RankError, RankSettings, rank
from tests.support.commands import write
from tests.support.graphs import random_links, write_rank_input

PAGES = 600
LINKS = random_links(2, PAGES, 1500)
JUMP = np.random.default_rng(1).lognormal(0, 2, PAGES) * (np.arange(PAGES) % 3 > 0)


def scores_of(jump=None, **settings):
    rank(write_rank_input("in", *LINKS, PAGES), "out", RankSettings(**settings), jump=jump)
    return np.load("out/scores.npy")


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
