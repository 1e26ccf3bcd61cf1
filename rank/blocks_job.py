"""The fast PageRank job: a record per tile of docIDs, and links that are never shuffled."""

from collections.abc import Iterable, Iterator

import numpy as np

from rank.arrays import Floats
from rank.blocks.layout import Tiling
from rank.blocks.pieces import open_for_task
from rank.job_options import FormulaJob
from rank.protocols import VectorProtocol


class BlocksJob(FormulaJob):
    INPUT_PROTOCOL = INTERNAL_PROTOCOL = OUTPUT_PROTOCOL = VectorProtocol

    def configure_args(self) -> None:
        super().configure_args()
        self.add_passthru_arg("--blocks", help="the path of the blocks file, or a folder's URI")
        self.add_passthru_arg("--fs-command", default="hadoop", help="reads that URI")

    def mapper_init(self) -> None:
        self.ranks_by_tile: dict[int, Floats] = {}

    def mapper(self, tile: int, ranks: Floats) -> None:
        # Pushing waits for the task's last record: finishing one destination tile for all
        # sources before starting the next keeps its sums in the processor's cache.
        self.ranks_by_tile[tile] = ranks

    def mapper_final(self) -> Iterator[tuple[int, Floats]]:
        """Emit each tile's inflow, with this task's rank of pages without links as a last entry."""
        if not self.ranks_by_tile:
            return
        from rank.blocks import kernel  # Not on top: reducers are spared Numba's start-up.

        tiling, tiles = Tiling(self.formula.pages), sorted(self.ranks_by_tile)
        with open_for_task(self.options.blocks, self.options.fs_command, tiling, tiles) as blocks:
            shares = self._array("shares", len(tiles) * tiling.width).reshape(len(tiles), -1)
            dangling = sum(
                kernel.divide(self.ranks_by_tile.pop(tile), blocks.out_degrees(tile), row)
                for tile, row in zip(tiles, shares, strict=True)
            )
            starts = np.array([blocks.starts[tile] for tile in tiles], np.int64)
            sums = self._array("sums", tiling.width)
            for tile in range(tiling.tiles):
                partial = self._array(f"partial {tile}", len(tiling.pages_of(tile)) + 1)
                kernel.push(blocks.words, starts, tile, shares, sums, blocks.slots(tile), partial)
                partial[-1] = dangling
                yield tile, partial

    def reducer(self, tile: int, partials: Iterable[Floats]) -> Iterator[tuple[int, Floats]]:
        first, *others = partials
        total = self._array(f"total {tile}", len(first))
        np.add(first, others.pop() if others else 0.0, out=total)
        for partial in others:
            total += partial
        ranks, dangling = total[:-1], float(total[-1])
        ranks *= self.formula.damping
        landing = self.formula.jump + self.formula.dangling_share(dangling)
        if self.formula.around:
            pages = Tiling(self.formula.pages).pages_of(tile)
            ranks[[page - pages.start for page in self.formula.around if page in pages]] += landing
        else:
            ranks += landing
        yield tile, ranks

    def _array(self, name: str, size: int) -> Floats:
        """Fresh memory costs a page fault every 4 kB, so it is reused where it can be."""
        if self.kept_arrays is None:
            return np.empty(size)
        if name not in self.kept_arrays:
            self.kept_arrays[name] = np.empty(size)
        return self.kept_arrays[name]


if __name__ == "__main__":
    BlocksJob.run()
