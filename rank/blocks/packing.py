"""Pack rank-input text into the file that `rank.blocks.layout` describes, one tile at a time."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numba import njit

from rank.arrays import Offsets, Words
from rank.blocks.layout import Tiling
from rank.blocks.rank_input import count_pages, read_links
from rank.settings import Progress


def pack(parts: list[Path], path: Path, progress: Progress) -> Tiling:
    tiling = Tiling(count_pages(parts))
    in_degrees = np.zeros(tiling.tiles * tiling.width, np.uint32)
    sizes = []
    with path.open("w+b") as file, ThreadPoolExecutor(1) as writer:
        file.seek(tiling.slot_words * 4)
        writing = None
        for tile, (out_degrees, targets) in enumerate(_tiles(parts, tiling)):
            if writing:
                writing.result()
            writing = writer.submit(_write_block, file, tiling, out_degrees, targets, in_degrees)
            sizes.append(tiling.header_words + len(targets))
            progress("packing links", tile + 1, tiling.tiles)
        if writing:
            writing.result()
        _assign_slots(file, tiling, sizes, in_degrees)
    return tiling


def _tiles(parts: list[Path], tiling: Tiling) -> Iterator[tuple[Words, Words]]:
    """The out-degrees and targets of each tile, however the text is cut into parts."""
    held_degrees: list[Words] = []
    held_targets: list[Words] = []
    room = tiling.width
    for out_degrees, targets in read_links(parts, tiling.pages):
        while len(out_degrees):
            taken = out_degrees[:room]
            links = int(taken.sum())
            held_degrees.append(taken)
            held_targets.append(targets[:links])
            out_degrees, targets, room = out_degrees[room:], targets[links:], room - len(taken)
            if not room:
                yield np.concatenate(held_degrees), np.concatenate(held_targets)
                held_degrees, held_targets, room = [], [], tiling.width
    if held_degrees:
        yield np.concatenate(held_degrees), np.concatenate(held_targets)


def _write_block(
    file: BinaryIO, tiling: Tiling, out_degrees: Words, targets: Words, in_degrees: Words
) -> None:
    block = np.zeros(tiling.header_words + len(targets), np.uint32)
    block[tiling.tiles + 1 :][: len(out_degrees)] = out_degrees
    _fill_cells(block, tiling.tiles, tiling.width.bit_length() - 1, out_degrees, targets)
    _count_targets(block, tiling.tiles, tiling.width, in_degrees)
    file.write(block.data)


def _assign_slots(file: BinaryIO, tiling: Tiling, sizes: list[int], in_degrees: Words) -> None:
    """Write the slot table, known only once every link is counted, and point the links at it."""
    slots = np.empty((tiling.tiles, tiling.width), np.uint16)
    capped = np.minimum(in_degrees, 0xFFFF).astype(np.uint16)  # NumPy radix-sorts 16 bits.
    for tile_slots, counts in zip(slots, capped.reshape(slots.shape), strict=True):
        tile_slots[np.argsort(~counts, kind="stable")] = np.arange(tiling.width)
    file.seek(0)
    file.write(slots.data)
    for size in sizes:
        position = file.tell()
        block = np.fromfile(file, np.uint32, size)
        _point_at_slots(block, slots)
        file.seek(position)
        file.write(block.data)


@njit(cache=True, nogil=True)
def _fill_cells(block: Words, tiles: int, bits: int, out_degrees: Words, targets: Words) -> None:
    """A counting sort by target tile, which leaves each cell in order of source."""
    for target in targets:
        block[(target >> bits) + 1] += 1
    block[0] = len(block) - len(targets)
    for tile in range(tiles):
        block[tile + 1] += block[tile]
    free = block[:tiles].copy()
    link = 0
    for source in range(len(out_degrees)):
        for _ in range(out_degrees[source]):
            tile = targets[link] >> bits
            block[free[tile]] = source << 16 | (targets[link] - (tile << bits))
            free[tile] += 1
            link += 1


@njit(cache=True, nogil=True)
def _count_targets(block: Words, tiles: int, width: int, in_degrees: Words) -> None:
    for tile in range(tiles):
        for link in block[block[tile] : block[tile + 1]]:
            in_degrees[tile * width + (link & 0xFFFF)] += 1


@njit(cache=True, nogil=True)
def _point_at_slots(block: Words, slots: Offsets) -> None:
    for tile in range(len(slots)):
        cell = block[block[tile] : block[tile + 1]]
        for index in range(len(cell)):
            cell[index] = cell[index] & 0xFFFF0000 | slots[tile, cell[index] & 0xFFFF]
