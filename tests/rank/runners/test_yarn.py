from types import SimpleNamespace

import numpy as np
import pytest

from rank.blocks.layout import Tiling
from rank.formula import Formula, Jump
from rank.plans import BlocksPlan
from rank.runners.yarn import container_settings

WIKIPEDIA = Tiling.of(7_300_000)


def plan_of(links_by_tile, jump=None):
    blocks = SimpleNamespace(
        tiling=WIKIPEDIA,
        link_count=links_by_tile.__getitem__,
        is_weighted=False,
    )
    return BlocksPlan(blocks, Formula("", 0, WIKIPEDIA.pages, jump))


@pytest.mark.parametrize("skew", [0, 1])
def test_wikipedias_links_are_cut_into_tasks_that_fit_their_containers(skew):
    weights = np.arange(1.0, WIKIPEDIA.tiles + 1) ** -skew
    links = (600e6 * weights / weights.sum()).astype(int)
    settings = container_settings(plan_of(links), {})
    tasks, mebibytes = int(settings["mapreduce.job.maps"]), int(settings["mapreduce.map.memory.mb"])
    java = mebibytes * float(settings["mapreduce.job.heap.memory-mb.ratio"])
    heaviest_task = 4 * links[: -(-WIKIPEDIA.tiles // tasks)].sum() / 2**20
    assert heaviest_task + java + 600 < mebibytes <= 2048


def test_a_reducer_has_room_to_fetch_a_jump_over_every_page():
    plain, jumping = (
        int(
            container_settings(plan_of([1] * WIKIPEDIA.tiles, jump), {})[
                "mapreduce.reduce.memory.mb"
            ]
        )
        for jump in (None, Jump.weighted(np.ones(WIKIPEDIA.pages)))
    )
    assert jumping > plain + 200 + 2 * 16 * WIKIPEDIA.pages / 2**20


def test_a_clusters_larger_sizes_are_kept_and_its_heap_is_allowed_for():
    configured = {"mapreduce.reduce.memory.mb": "8192", "mapreduce.map.java.opts": "-Xmx3g"}
    settings = container_settings(plan_of([1] * WIKIPEDIA.tiles), configured)
    assert settings["mapreduce.reduce.memory.mb"] == "8192"
    assert int(settings["mapreduce.map.memory.mb"]) > 3072 + 600
