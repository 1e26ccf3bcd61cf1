"""The binary form of the links, laid out for the processor's caches.

docIDs are cut into tiles of at most 2**16. A block holds the links that leave one tile, grouped
into cells by the tile that they enter. The file is 32-bit words: the slot table, then the blocks.

    slot table   per page, 16 bits: its place in its tile when ordered by in-links, so that the
                 sums that are added to most often share cache lines
    block        where each cell starts and the last one ends, counted from the block's start;
                 the tile's out-degrees; the links, each `source offset << 16 | target slot`
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from weakref import WeakValueDictionary

import numpy as np

from rank.arrays import Ints, Offsets, Words
from rank.errors import RankError

WIDEST_TILE = 1 << 16
NARROWEST_TILE = 1 << 8
# A small graph is still cut into about this many tiles, so that every worker gets some.
TILES_OF_SMALL_GRAPH = 16


@dataclass(frozen=True)
class Tiling:
    pages: int

    @cached_property
    def width(self) -> int:
        fitting = 1 << (self.pages // TILES_OF_SMALL_GRAPH).bit_length()
        return min(max(fitting, NARROWEST_TILE), WIDEST_TILE)

    @cached_property
    def tiles(self) -> int:
        return -(-self.pages // self.width)

    @property
    def slot_words(self) -> int:
        return self.tiles * self.width // 2

    @property
    def header_words(self) -> int:
        return self.tiles + 1 + self.width

    def pages_of(self, tile: int) -> range:
        return range(tile * self.width, min((tile + 1) * self.width, self.pages))


class Blocks:
    """A memory-mapped file of the slot table and the blocks of `tiles` (by default, all)."""

    def __init__(self, path: Path, tiling: Tiling, tiles: Iterable[int] | None = None) -> None:
        self.path, self.tiling = path, tiling
        self.words: Words = np.asarray(np.memmap(path, np.uint32, "r"))
        self.starts: dict[int, int] = {}
        position = tiling.slot_words
        for tile in range(tiling.tiles) if tiles is None else tiles:
            self.starts[tile] = position
            position += int(self.words[position + tiling.tiles])
        if position != len(self.words):
            raise RankError(f"{path} is damaged; delete it and rank again")
        _OPEN[str(path.resolve())] = self

    @cached_property
    def checksum(self) -> int:
        from isal.isal_zlib import crc32  # Not on top: workers load this module, but need no isal.

        return crc32(self.words.data)

    def slots(self, tile: int) -> Offsets:
        pages = self.tiling.pages_of(tile)
        return self.words.view(np.uint16)[pages.start : pages.stop]

    def block(self, tile: int) -> Words:
        start = self.starts[tile]
        return self.words[start : start + int(self.words[start + self.tiling.tiles])]

    def out_degrees(self, tile: int) -> Words:
        return self.block(tile)[self.tiling.tiles + 1 :][: len(self.tiling.pages_of(tile))]

    def link_count(self, tile: int) -> int:
        return len(self.block(tile)) - self.tiling.header_words

    def sources_of(self, page: int) -> Ints:
        """The docIDs that link to a page, ascending."""
        target_tile, offset = divmod(page, self.tiling.width)
        slot = self.slots(target_tile)[offset]
        found = []
        for tile in self.starts:
            block = self.block(tile)
            cell = block[block[target_tile] : block[target_tile + 1]]
            offsets = cell[cell.astype(np.uint16) == slot] >> 16
            found.append(offsets.astype(np.int64) + tile * self.tiling.width)
        return np.concatenate(found)


_OPEN: WeakValueDictionary[str, Blocks] = WeakValueDictionary()


def shared_blocks(path: str, tiling: Tiling) -> Blocks:
    """Reuse this process's mapping of the file if it has one: a new one costs many page faults."""
    return _OPEN.get(path) or Blocks(Path(path), tiling)
