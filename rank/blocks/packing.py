"""Pack rank-input text into the file that `rank.blocks.layout` describes, one tile at a time."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rank.arrays import Floats, Uint16s, Uint32s
from rank.blocks.layout import PREAMBLE_WORDS, Block, Tiling
from rank.blocks.rank_input import ParsedLinks, count_pages
from rank.blocks.tile_links import links_by_tile
from rank.compiled import compiled
from rank.cores import own_cache_bytes
from rank.settings import Progress

# A tile is made as wide as lets its float64 sums fit into a core's own cache. A narrower tile would
# gain nothing, and would have fewer links in each cell.
CACHE_BYTES_PER_PAGE = 8


def pack(parts: list[Path], path: Path, reverse: bool, progress: Progress) -> None:
    widest = 1 << (own_cache_bytes() // CACHE_BYTES_PER_PAGE).bit_length() - 1
    tiling = Tiling.of(count_pages(parts), widest)
    in_degrees = np.zeros((tiling.tiles, tiling.width), np.uint32)
    link_counts, is_weighted = [], False
    with path.open("w+b") as file, ThreadPoolExecutor(1) as writer:
        file.seek(tiling.words_before_blocks * 4)
        writing = None
        for tile, links in enumerate(links_by_tile(parts, tiling, reverse, path.parent)):
            if writing:
                writing.result()
            writing = writer.submit(_write_block, file, tiling, links, in_degrees)
            link_counts.append(len(links.targets))
            is_weighted = links.weights is not None  # The same for every tile.
            progress("packing links", tile + 1, tiling.tiles)
        if writing:
            writing.result()
        file.seek(0)
        file.write(np.array([tiling.pages, tiling.width, is_weighted], np.uint32).data)
        _assign_slots(file, tiling, is_weighted, link_counts, in_degrees)


def _write_block(file: BinaryIO, tiling: Tiling, links: ParsedLinks, in_degrees: Uint32s) -> None:
    count = len(links.targets)
    words = np.zeros(tiling.block_words(count, links.weights is not None), np.uint32)
    block = Block.of(words, tiling, count)
    block.out_degrees[: len(links.out_degrees)] = links.out_degrees
    if links.weights is not None:
        _scale_weights(links.out_degrees, links.weights)
    if count:
        _fill_cells(*block, links.targets, links.weights, tiling.width.bit_length() - 1)
    _count_targets(block.cell_starts, block.slots, in_degrees)
    file.write(words.data)


def _assign_slots(
    file: BinaryIO, tiling: Tiling, is_weighted: bool, link_counts: list[int], in_degrees: Uint32s
) -> None:
    """Write the slot table, known only once every link is counted, and point the links at it."""
    table = np.empty((tiling.tiles, tiling.width), np.uint16)
    for slots, counts in zip(table, in_degrees, strict=True):
        capped = np.minimum(counts, 0xFFFF).astype(np.uint16)  # NumPy radix-sorts 16 bits.
        slots[np.argsort(~capped, kind="stable")] = np.arange(tiling.width)
    file.seek(PREAMBLE_WORDS * 4)
    file.write(table.data)
    for count in link_counts:
        start = file.tell()
        cell_starts = np.frombuffer(file.read(4 * (tiling.tiles + 1)), np.uint32)
        slots_start = file.seek(start + 4 * tiling.array_starts(count).slots)
        slots = np.frombuffer(file.read(2 * count), np.uint16).copy()
        _point_at_slots(cell_starts, slots, table)
        file.seek(slots_start)
        file.write(slots.data)
        file.seek(start + 4 * tiling.block_words(count, is_weighted))


@compiled(nogil=True)
def _scale_weights(out_degrees: Uint32s, weights: Floats) -> None:
    """Give each page's weights a mean of 1, so that they only modify the usual equal shares."""
    start = 0
    for degree in out_degrees:
        own = weights[start : start + degree]
        if degree:
            own /= own.max()  # This comes first, so the sum can neither overflow nor vanish.
            own *= degree / own.sum()
        start += degree


@compiled(nogil=True)
def _fill_cells(
    cell_starts: Uint32s,
    out_degrees: Uint32s,
    sources: Uint16s,
    slots: Uint16s,
    sorted_weights: Floats | None,
    targets: Uint32s,
    weights: Floats | None,
    bits: int,
) -> None:
    """A counting sort by target tile, which leaves each cell in order of source."""
    for target in targets:
        cell_starts[(target >> bits) + 1] += 1
    for tile in range(len(cell_starts) - 1):
        cell_starts[tile + 1] += cell_starts[tile]
    free = cell_starts.copy()
    link = 0
    for source in range(len(out_degrees)):
        for _ in range(out_degrees[source]):
            tile = targets[link] >> bits
            place = free[tile]
            sources[place], slots[place] = source, targets[link] - (tile << bits)
            if weights is not None and sorted_weights is not None:
                sorted_weights[place] = weights[link]
            free[tile] = place + 1
            link += 1


@compiled(nogil=True)
def _count_targets(cell_starts: Uint32s, offsets: Uint16s, in_degrees: Uint32s) -> None:
    for tile in range(len(in_degrees)):
        for offset in offsets[cell_starts[tile] : cell_starts[tile + 1]]:
            in_degrees[tile, offset] += 1


@compiled(nogil=True)
def _point_at_slots(cell_starts: Uint32s, offsets: Uint16s, table: Uint16s) -> None:
    for tile in range(len(table)):
        cell = offsets[cell_starts[tile] : cell_starts[tile + 1]]
        for index in range(len(cell)):
            cell[index] = table[tile, cell[index]]
