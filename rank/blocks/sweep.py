"""Carry rank along the links of some source tiles, into a partial inflow for every target tile.

There are two ways to keep the random accesses inside a core's cache:

    direct   Finish one target tile at a time, reading the sources' shares in order. This suits
             dense cells, in which each cache line of shares serves several links.
    binned   First write down what each link carries, a source tile at a time, and then add that
             up, a target tile at a time. Memory is only ever streamed, however sparse the cells.
             This is "propagation blocking" (Beamer, Asanović and Patterson, 2017).

Either way, the source tiles are taken in groups, which bounds the memory for shares or bins.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rank.arrays import Floats, Ints
from rank.blocks import kernel
from rank.blocks.layout import Blocks, Tiling, padded

# Below this many links from a page to one tile, on average, the binned way is the faster.
DENSE_CELLS = 0.3
# Up to this many pages, the shares stay in the shared cache, and no cell is too sparse.
PAGES_IN_SHARED_CACHE = 1 << 21
# A group of source tiles gets at most this many bins for each page of the graph. Every group reads
# and writes the whole partial inflow, so it needs several links a page to be worth that.
MOST_BINS_PER_PAGE = 6
# A group's bins hold at most this share of the links. Just over half lets two groups of whole tiles
# cover all the links, and at 8 bytes a bin, the bins then need about 4 bytes a link.
MOST_LINKS_IN_BINS = 0.53


def most_binned_links(tiling: Tiling, tiles: int) -> float:
    """The number of links below which a sweep of `tiles` source tiles goes the binned way."""
    is_large = tiling.pages > PAGES_IN_SHARED_CACHE
    return is_large * DENSE_CELLS * tiles * tiling.width * tiling.tiles


class _Group(NamedTuple):
    tiles: list[int]
    places: list[int]
    """Where each tile's shares or bins start."""
    cells: Ints
    """By target tile and source tile, the row that `kernel.push` or `kernel.empty_bins` takes."""


class Sweep:
    """Carries rank along the links of the same source tiles, once for each iteration.

    It keeps its arrays between iterations, as fresh memory costs a page fault every 4 kB.
    """

    def __init__(self, blocks: Blocks, tiles: Sequence[int]) -> None:
        self.blocks, tiling = blocks, blocks.tiling
        self._block = {tile: blocks.block(tile) for tile in tiles}
        links = sum(block.links for block in self._block.values())
        self._is_binned = links < most_binned_links(tiling, len(tiles))
        if self._is_binned:
            sizes = [padded(block.links) for block in self._block.values()]
            room = min(MOST_BINS_PER_PAGE * tiling.pages, int(MOST_LINKS_IN_BINS * links))
        else:
            sizes, room = [tiling.width] * len(tiles), PAGES_IN_SHARED_CACHE // 2
        self._groups = [self._group(*run) for run in _runs(tiles, sizes, room)]
        self._staged = _aligned(max(room, *sizes) if len(self._groups) > 1 else sum(sizes))
        self._shares, self._sums = np.zeros((2, tiling.width))
        self._partials = _aligned(tiling.tiles * (tiling.width + kernel.LINE)).reshape(
            tiling.tiles, -1
        )

    def partial_inflows(self, ranks_by_tile: Mapping[int, Floats]) -> list[Floats]:
        """The rank that flows from the source tiles into each page, as an array for each tile.

        Each array has one more entry at its end: the total rank of the source tiles' pages that
        have no links.
        """
        blocks, sums, dangling = self.blocks, self._sums, 0.0
        for group in self._groups:
            for tile, place in zip(group.tiles, group.places, strict=True):
                dangling += self._stage(tile, ranks_by_tile[tile], self._staged[place:])
            for tile, partial in enumerate(self._partials):
                sums[:] = 0.0 if group is self._groups[0] else partial[: len(sums)]
                self._add_up(group.cells[tile])
                if group is self._groups[-1]:
                    kernel.in_order_of_pages(sums, blocks.slots(tile), partial)
                else:
                    kernel.put_aside(sums, partial)
        inflows = [
            partial[: len(blocks.tiling.pages_of(tile)) + 1]
            for tile, partial in enumerate(self._partials)
        ]
        for inflow in inflows:
            inflow[-1] = dangling
        return inflows

    def _stage(self, tile: int, ranks: Floats, staged: Floats) -> float:
        block = self._block[tile]
        if not self._is_binned:
            return kernel.divide(ranks, block.out_degrees, staged)
        dangling = kernel.divide(ranks, block.out_degrees, self._shares)
        kernel.fill_bins(block.sources, block.weights, self._shares, staged)
        return dangling

    def _add_up(self, cells: Ints) -> None:
        words, sums = self.blocks.words, self._sums
        if self._is_binned:
            kernel.empty_bins(words.view(np.uint16), cells, self._staged, sums)
        else:
            floats = words.view(np.float64) if self.blocks.is_weighted else None
            shares = self._staged.reshape(-1, len(sums))
            kernel.push(words.view(np.uint16), floats, cells, shares, sums)

    def _group(self, tiles: list[int], places: list[int]) -> _Group:
        tiling = self.blocks.tiling
        cells = np.empty((tiling.tiles, len(tiles), 4), np.int64)
        for row, (tile, place) in enumerate(zip(tiles, places, strict=True)):
            block = self._block[tile]
            # The kernel does not check these positions, so they must lie inside the block even if
            # the file is damaged.
            starts = np.maximum.accumulate(block.cell_starts.clip(0, block.links)).astype(np.int64)
            sources, slots, weights = (
                self.blocks.starts[tile] + start for start in tiling.array_starts(block.links)
            )
            # Those are in 32-bit words, but the kernel indexes 16-bit offsets and 64-bit weights.
            firsts = place if self._is_binned else 2 * sources, 2 * slots, weights // 2
            cells[:, row, 0], cells[:, row, 1:] = np.diff(starts), starts[:-1, None] + firsts
        return _Group(tiles, places, cells)


def _runs(tiles: Sequence[int], sizes: list[int], room: int) -> list[tuple[list[int], list[int]]]:
    """Split the tiles into runs whose sizes fit into `room`, with each tile's place in its run."""
    runs: list[tuple[list[int], list[int]]] = []
    used = 0
    for tile, size in zip(tiles, sizes, strict=True):
        if not runs or used + size > room:
            runs.append(([], []))
            used = 0
        runs[-1][0].append(tile)
        runs[-1][1].append(used)
        used += size
    return runs


def _aligned(size: int) -> Floats:
    """An array that starts at a cache line, as the kernel's streaming stores need."""
    array = np.empty(size + kernel.LINE)
    return array[-array.ctypes.data % 64 // 8 :][:size]
