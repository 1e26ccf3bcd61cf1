"""What the driver must know of each job: its options, and how its records hold a rank vector."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from rank.arrays import Floats, Ints
from rank.blocks import kernel
from rank.blocks.layout import Blocks
from rank.blocks_job import BlocksJob
from rank.formula import Formula
from rank.job_options import FormulaJob, formula_args
from rank.protocols import RankInputProtocol
from rank.records_job import RecordsJob

Pair = tuple[int, Any]


class BlocksPlan:
    job_class: type[FormulaJob] = BlocksJob

    def __init__(self, blocks: Blocks, formula: Formula) -> None:
        self.blocks, self.formula = blocks, formula
        self.keys = blocks.tiling.tiles
        self.location_args = [f"--blocks={blocks.path.resolve()}"]

    def args(self, ranks: Floats) -> list[str]:
        return [*formula_args(self.formula), *self.location_args]

    def work_by_key(self) -> Ints:
        return np.array([len(self.blocks.block(tile)) for tile in range(self.keys)])

    def records(self, ranks: Floats) -> Iterator[Pair]:
        return ((tile, self._part(ranks, tile)) for tile in range(self.keys))

    def absorb(self, records: Iterable[Pair], ranks: Floats) -> tuple[float, float]:
        """Copy the records into the vector. Return the L1 change and the rank that they hold."""
        sums = [kernel.overwrite(self._part(ranks, tile), new) for tile, new in records]
        return sum(change for change, _ in sums), sum(total for _, total in sums)

    def _part(self, ranks: Floats, tile: int) -> Floats:
        pages = self.blocks.tiling.pages_of(tile)
        return ranks[pages.start : pages.stop]


class RecordsPlan:
    job_class: type[FormulaJob] = RecordsJob

    def __init__(self, blocks: Blocks, formula: Formula, parts: list[Path]) -> None:
        self.blocks, self.formula, self.parts = blocks, formula, parts
        self.keys = formula.pages

    def args(self, ranks: Floats) -> list[str]:
        dangling = float(ranks[self._out_degrees == 0].sum())
        return [*formula_args(self.formula), f"--dangling={dangling!r}"]

    def work_by_key(self) -> Ints:
        return self._out_degrees + 1

    def records(self, ranks: Floats) -> Iterator[Pair]:
        protocol = RankInputProtocol()
        for part in self.parts:
            with part.open("rb") as lines:
                for page, (_, links) in map(protocol.read, lines):
                    yield page, (float(ranks[page]), links)

    def absorb(self, records: Iterable[Pair], ranks: Floats) -> tuple[float, float]:
        change = total = 0.0
        for page, (rank, _) in records:
            change += abs(rank - float(ranks[page]))
            total += rank
            ranks[page] = rank
        return change, total

    @cached_property
    def _out_degrees(self) -> Ints:
        by_tile = [self.blocks.out_degrees(tile) for tile in self.blocks.starts]
        return np.concatenate(by_tile).astype(np.int64)


Plan = BlocksPlan | RecordsPlan


def split_by_work(plan: Plan, tasks: int) -> list[range]:
    """Consecutive keys for each task, with about the same number of links in each."""
    work = plan.work_by_key()
    middles = np.cumsum(work) - work / 2
    cuts = np.searchsorted(middles, np.linspace(0, work.sum(), tasks + 1)).tolist()
    return [range(cuts[task], cuts[task + 1]) for task in range(tasks)]
