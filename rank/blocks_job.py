"""The fast PageRank job: a record per tile of docIDs, and links that are never shuffled."""

from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from typing import TYPE_CHECKING

import numpy as np

from rank.arrays import Floats, Uint32s
from rank.blocks.pieces import joined, open_for_task
from rank.job_options import FormulaJob, Pair
from rank.protocols import VectorProtocol

if TYPE_CHECKING:
    from rank.blocks.sweep import Sweep


class BlocksJob(FormulaJob):
    INPUT_PROTOCOL = INTERNAL_PROTOCOL = OUTPUT_PROTOCOL = VectorProtocol
    _sweep: "Sweep | None" = None

    def configure_args(self) -> None:
        super().configure_args()
        self.add_passthru_arg("--blocks", help="the path of the blocks file, or a folder's URI")
        self.add_passthru_arg(
            "--tile-width", type=int, help="the number of pages in a tile of the blocks"
        )

    def input_from(self, links: Iterable[Uint32s], keys: range, ranks: Floats) -> Iterable[Pair]:
        self.blocks, width = joined(links, keys), self.options.tile_width
        return [(tile, ranks[tile * width :][:width]) for tile in keys]

    def mapper_init(self) -> None:
        self.ranks_by_tile: dict[int, Floats] = {}

    def mapper(self, tile: int, ranks: Floats) -> None:
        # Pushing waits for the task's last record: finishing one destination tile for all
        # sources before starting the next keeps its sums in the processor's cache.
        self.ranks_by_tile[tile] = ranks

    def mapper_final(self) -> Iterator[tuple[int, Floats]]:
        """Emit the rank that flows from this task's pages into each tile.

        Each array has one more entry at its end: the total rank of this task's pages that have no
        links.
        """
        if not self.ranks_by_tile:
            return
        # Imported here, so that reducers need not wait for Numba to load.
        from rank.blocks.sweep import Sweep

        tiles = sorted(self.ranks_by_tile)
        where = self.options.blocks, self.options.fs_command
        with nullcontext(self.blocks) if self.blocks else open_for_task(*where, tiles) as blocks:
            sweep = self._sweep or Sweep(blocks, tiles)
            inflows = sweep.partial_inflows(self.ranks_by_tile)
        self._sweep = sweep if self.blocks else None
        yield from enumerate(inflows)

    def reducer(self, tile: int, partials: Iterable[Floats]) -> Iterator[tuple[int, Floats]]:
        first, *others = partials
        total = np.add(first, others.pop() if others else 0.0)
        for partial in others:
            total += partial
        ranks, dangling = total[:-1], float(total[-1])
        ranks *= self.formula.damping
        amount = self.formula.jump + self.formula.dangling_share(dangling)
        if self.formula.landing:
            self.formula.landing.add_to(ranks, tile * self.options.tile_width, amount)
        else:
            ranks += amount
        yield tile, ranks


if __name__ == "__main__":
    BlocksJob.run()
