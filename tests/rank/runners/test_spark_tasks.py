"""Spark's tasks and requests, without Spark. tests/cluster has the real thing."""

import pickle
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from rank import RankSettings
from rank.blocks.cache import load_blocks
from rank.blocks.layout import Tiling
from rank.driver import RankRun
from rank.formula import Formula, Jump
from rank.plans import BlocksPlan
from rank.runners.spark.resources import Memory, default_settings, task_shares
from rank.runners.spark.tasks import map_task, reduce_task
from rank.verify import reference_ranks
from tests.support.graphs import random_links, write_rank_input


def sent(value):
    return SimpleNamespace(value=pickle.loads(pickle.dumps(value)))


@pytest.mark.parametrize("job", ["blocks", "records"])
@pytest.mark.parametrize("workers", [1, 3, 40])
def test_tasks_that_get_only_their_own_links_make_an_iteration(monkeypatch, job, workers):
    monkeypatch.setattr("rank.plans.PAGES_PER_PIECE", 100)
    pages, (sources, targets) = 1111, random_links(3, 1111, 5000)
    folder = write_rank_input("in", sources, targets, pages)
    blocks = load_blocks(folder, Path("cache"), lambda *progress: None)
    ranks, weights = np.random.default_rng(1).dirichlet(np.ones(pages), 2)
    expected = reference_ranks(sources, targets, pages, 1, start=ranks, jump=weights)
    jump = Jump.weighted(weights)
    plan = RankRun(folder, blocks, RankSettings(job=job), Path(), Path(), (), jump).plan()
    shares, job_and_args = task_shares(plan, workers), (plan.job_class, plan.args(ranks))
    mapped = [
        pair
        for number, links in enumerate(plan.links_by_task(shares))
        for pair in map_task(*job_and_args, shares, sent(ranks), number, sent(links).value)
    ]
    plan.absorb(reduce_task(*job_and_args, sent(jump), reversed(mapped)), ranks)
    np.testing.assert_allclose(ranks, expected, rtol=1e-12)


def plan_of(pages, links):
    tiling = Tiling.of(pages)
    blocks = SimpleNamespace(
        tiling=tiling, link_count=lambda tile: links // tiling.tiles, is_weighted=False
    )
    return BlocksPlan(blocks, Formula("standard", 0.85, pages))


def test_wikipedias_links_are_cut_into_tasks_that_fit_their_executors():
    plan = plan_of(7_300_000, 600_000_000)
    assert len(task_shares(plan, 2)) == 6  # 2,317 MiB, in rounds of two tasks of at most 512.
    one, four = (default_settings(Memory.of_task(plan, 2, 2), 2, cores) for cores in (1, 4))
    for name in ("spark.executor.memory", "spark.executor.memoryOverhead"):
        assert 2 * 390 + 384 < int(one[name][:-1]) < int(four[name][:-1]) / 3
    assert four["spark.cores.max"] == "4"  # With fewer, no executor could ever start.


def test_a_small_graph_asks_for_sparks_default_heap_which_every_worker_offers():
    settings = default_settings(Memory.of_task(plan_of(100_000, 2_000_000), 2, 2), 2, 1)
    assert settings["spark.executor.memory"] == "1024m"
