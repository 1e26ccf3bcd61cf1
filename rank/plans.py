"""What the driver must know of each job: its options, and how its records hold a rank vector."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from rank.arrays import Floats, Ints, Uint32s
from rank.blocks import kernel
from rank.blocks.layout import Blocks
from rank.blocks.pieces import pieces_of
from rank.blocks.rank_input import ParsedLinks
from rank.blocks.tile_links import links_by_tile
from rank.blocks_job import BlocksJob
from rank.formula import Formula
from rank.job_options import FormulaJob, Pair, formula_args
from rank.protocols import OutLinks, by_target
from rank.records_job import RecordsJob

PAGES_PER_PIECE = 10_000


class BlocksPlan:
    job_class: type[FormulaJob] = BlocksJob
    records_are_views = True
    """The input records are views of the rank vector, so `absorb` also updates the next input."""

    def __init__(self, blocks: Blocks, formula: Formula) -> None:
        self.blocks, self.formula = blocks, formula
        self.keys = blocks.tiling.tiles
        self.locations: dict[str, str] = {}
        """The options that tell a task where its files are."""

    @property
    def bytes_per_link(self) -> int:
        return 12 if self.blocks.is_weighted else 4

    def args(self, ranks: Floats) -> list[str]:
        width = f"--tile-width={self.blocks.tiling.width}"
        return [*formula_args(self.formula), width, *_as_args(self.locations)]

    def work_by_key(self) -> Ints:
        width = self.blocks.tiling.width
        return np.array([self.blocks.link_count(tile) + width for tile in range(self.keys)])

    def records(self, ranks: Floats) -> Iterator[Pair]:
        return ((tile, self._part(ranks, tile)) for tile in range(self.keys))

    def links_by_task(self, shares: list[range]) -> Iterator[list[Uint32s]]:
        """The part of each task's input that never changes, in pieces of moderate size."""
        return (pieces_of(self.blocks, share) for share in shares)

    def absorb(self, records: Iterable[Pair], ranks: Floats) -> tuple[float, float]:
        """Copy the records into the vector. Return the L1 change and the rank that they hold."""
        sums = [kernel.overwrite(self._part(ranks, tile), new) for tile, new in records]
        return sum(change for change, _ in sums), sum(total for _, total in sums)

    def _part(self, ranks: Floats, tile: int) -> Floats:
        pages = self.blocks.tiling.pages_of(tile)
        return ranks[pages.start : pages.stop]


class RecordsPlan:
    job_class: type[FormulaJob] = RecordsJob
    records_are_views = False

    def __init__(self, blocks: Blocks, formula: Formula, parts: list[Path], reverse: bool) -> None:
        self.blocks, self.formula, self.parts, self.reverse = blocks, formula, parts, reverse
        self.keys = formula.pages
        self.locations: dict[str, str] = {}

    def args(self, ranks: Floats) -> list[str]:
        dangling = float(ranks[self._out_degrees == 0].sum())
        return [*formula_args(self.formula), f"--dangling={dangling!r}", *_as_args(self.locations)]

    def work_by_key(self) -> Ints:
        return self._out_degrees + 1

    def records(self, ranks: Floats) -> Iterator[Pair]:
        return ((page, (float(ranks[page]), links)) for page, links in enumerate(self._links()))

    def links_by_task(self, shares: list[range]) -> Iterator[list[list[OutLinks]]]:
        links = self._links()
        for share in shares:
            lefts = range(len(share), 0, -PAGES_PER_PIECE)
            yield [list(islice(links, min(left, PAGES_PER_PIECE))) for left in lefts]

    def absorb(self, records: Iterable[Pair], ranks: Floats) -> tuple[float, float]:
        change = total = 0.0
        for page, (rank, _) in records:
            change += abs(rank - float(ranks[page]))
            total += rank
            ranks[page] = rank
        return change, total

    def _links(self) -> Iterator[OutLinks]:
        tiles = links_by_tile(self.parts, self.blocks.tiling, self.reverse, self.blocks.path.parent)
        return chain.from_iterable(map(_links_by_page, tiles))

    @cached_property
    def _out_degrees(self) -> Ints:
        by_tile = [self.blocks.block(tile).out_degrees for tile in self.blocks.starts]
        return np.concatenate(by_tile)[: self.keys].astype(np.int64)


def _as_args(options: dict[str, str]) -> list[str]:
    return [f"--{name}={value}" for name, value in options.items()]


def _links_by_page(tile: ParsedLinks) -> Iterator[OutLinks]:
    for start, end in pairwise([0, *tile.out_degrees.cumsum().tolist()]):
        targets = tile.targets[start:end].tolist()
        if tile.weights is None:
            yield targets
        else:
            yield by_target(zip(targets, tile.weights[start:end].tolist(), strict=True))


Plan = BlocksPlan | RecordsPlan


def split_by_work(plan: Plan, tasks: int) -> list[range]:
    """Consecutive keys for each task, with about the same number of links in each."""
    work = plan.work_by_key()
    middles = np.cumsum(work) - work / 2
    cuts = np.searchsorted(middles, np.linspace(0, work.sum(), tasks + 1)).tolist()
    return [range(cuts[task], cuts[task + 1]) for task in range(tasks)]
