"""The packed links are never taken for those of another graph, nor changed under a reader."""

import os
from pathlib import Path

import pytest

from rank.blocks.cache import cached_blocks, is_packed, load_blocks, renew_label
from tests.support.graphs import links_to, write_rank_input
from tests.support.moments import after_each_kill

CACHE = Path("data")


def graph(target, folder="in"):
    """Page 0 links to the target. All such graphs have one size."""
    return write_rank_input(folder, [0], [target], 3)


def packed(folder, progress=lambda *progress: None):
    return load_blocks(folder, CACHE, progress)


def target_in(blocks):
    return next(page for page in range(3) if len(links_to(blocks, page)))


def test_after_a_kill_the_cache_has_a_graph_whole_or_not_at_all():
    graphs = {1: graph(1, "old"), 2: graph(2, "new")}
    packed(graphs[1])
    for _ in after_each_kill(lambda: packed(graphs[2])):
        for target, folder in graphs.items():
            blocks = cached_blocks(folder, CACHE)
            assert is_packed(folder, CACHE) == bool(blocks)
            assert not blocks or target_in(blocks) == target


def test_a_reader_keeps_its_links_when_another_graph_is_packed():
    old = packed(graph(1))
    assert (target_in(packed(graph(2))), target_in(old)) == (2, 1)


def test_ctrl_c_while_packing_leaves_nothing():
    def interrupt(*progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        packed(graph(1), interrupt)
    assert list(CACHE.iterdir()) == []


def test_a_graph_that_changes_within_one_tick_of_the_clock_is_packed_anew(monkeypatch):
    def coarse_stat(path, stat=Path.stat, **options):
        return first if path == part else stat(path, **options)

    part = graph(1) / "part-00000.txt"
    first = os.lstat(part)
    monkeypatch.setattr(Path, "stat", coarse_stat)
    monkeypatch.setattr("time.time", lambda: first.st_ctime + 1)
    packed(part.parent)
    renew_label(part.parent, CACHE, reverse=False)
    assert target_in(packed(graph(2))) == 2


def test_a_graph_that_changes_while_it_is_packed_is_packed_anew():
    packed(graph(1), lambda *progress: graph(2))
    assert target_in(packed(Path("in"))) == 2


def test_a_graph_that_changes_while_it_is_ranked_does_not_get_the_old_label(monkeypatch):
    monkeypatch.setattr("rank.blocks.cache.CLOCK_TICK_SECONDS", -60)
    packed(graph(1, "old"))
    renew_label(graph(2), CACHE, reverse=False)
    assert target_in(packed(Path("in"))) == 2
