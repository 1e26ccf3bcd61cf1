"""The binary form of the links, laid out for the processor's caches.

docIDs are cut into tiles of at most 2**16. A block holds the links that leave one tile, grouped
into cells by the tile that they enter. The file is a preamble, the slot table and the blocks.

    preamble     32 bits each: the pages, the tiles' width, and whether there are weights
    slot table   per page, 16 bits: its place in its tile when ordered by in-links, so that the
                 sums that are added to most often share cache lines
    block        32 bits each: where each cell starts and the last one ends, counted in links;
                 32 bits each: the tile's out-degrees;
                 16 bits each: the links' source offsets, and then their target slots;
                 64 bits each, if any: the links' weights, scaled to a mean of 1 for each source

Sizes are counted in 32-bit words.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rank.arrays import Floats, Uint16s, Uint32s
from rank.blocks.crc import crc32
from rank.errors import RankError

WIDEST_TILE = 1 << 16
NARROWEST_TILE = 1 << 8
# A small graph is still cut into about this many tiles, so that every worker gets some.
TILES_OF_SMALL_GRAPH = 16
# Every array is padded to a multiple of this many entries, so that it can be read in whole groups.
PADDED_TO = PREAMBLE_WORDS = 16


def padded(count: int) -> int:
    return -(-count // PADDED_TO) * PADDED_TO


class ArrayStarts(NamedTuple):
    """Where the arrays of a block's links start, in words from the start of the block."""

    sources: int
    slots: int
    weights: int


@dataclass(frozen=True)
class Tiling:
    pages: int
    width: int

    @classmethod
    def of(cls, pages: int, widest: int = WIDEST_TILE) -> "Tiling":
        fitting = 1 << (pages // TILES_OF_SMALL_GRAPH).bit_length()
        return cls(pages, max(min(fitting, widest, WIDEST_TILE), NARROWEST_TILE))

    @cached_property
    def tiles(self) -> int:
        return -(-self.pages // self.width)

    @property
    def words_before_blocks(self) -> int:
        return PREAMBLE_WORDS + self.tiles * self.width // 2

    @property
    def header_words(self) -> int:
        return padded(self.tiles + 1) + self.width

    def array_starts(self, links: int) -> ArrayStarts:
        header, room = self.header_words, padded(links)
        return ArrayStarts(header, header + room // 2, header + room)

    def block_words(self, links: int, is_weighted: bool) -> int:
        return self.array_starts(links).weights + (2 * padded(links) if is_weighted else 0)

    def pages_of(self, tile: int) -> range:
        return range(tile * self.width, min((tile + 1) * self.width, self.pages))


class Block(NamedTuple):
    """Views of one block's words."""

    cell_starts: Uint32s
    out_degrees: Uint32s
    sources: Uint16s
    slots: Uint16s
    weights: Floats | None

    @classmethod
    def of(cls, words: Uint32s, tiling: Tiling, links: int) -> "Block":
        starts = tiling.array_starts(links)
        weights = words[starts.weights :]
        return cls(
            words[: tiling.tiles + 1],
            words[starts.sources - tiling.width : starts.sources],
            words[starts.sources : starts.slots].view(np.uint16),
            words[starts.slots : starts.weights].view(np.uint16),
            weights.view(np.float64) if len(weights) else None,
        )

    @property
    def links(self) -> int:
        return int(self.cell_starts[-1])


class Blocks:
    """The blocks of `tiles` (by default, all), from a memory-mapped file or from its `words`."""

    def __init__(
        self, path: Path, tiles: Iterable[int] | None = None, words: Uint32s | None = None
    ) -> None:
        self.path = path
        self.words: Uint32s = np.asarray(
            np.memmap(path, np.uint32, "r") if words is None else words
        )
        pages, width, is_weighted = self.words[:3].tolist()
        damage = RankError(f"{path} is damaged; delete it and rank again")
        if width.bit_count() != 1 or not NARROWEST_TILE <= width <= WIDEST_TILE:
            raise damage
        self.tiling, self.is_weighted = Tiling(pages, width), bool(is_weighted)
        self.starts: dict[int, int] = {}
        position = self.tiling.words_before_blocks
        for tile in range(self.tiling.tiles) if tiles is None else tiles:
            self.starts[tile] = position
            position += self.tiling.block_words(self.link_count(tile), self.is_weighted)
        if position != len(self.words):
            raise damage

    @cached_property
    def checksum(self) -> int:
        return crc32(self.words.data)

    def slots(self, tile: int) -> Uint16s:
        pages = self.tiling.pages_of(tile)
        return self.words[PREAMBLE_WORDS:].view(np.uint16)[pages.start : pages.stop]

    @cached_property
    def offsets(self) -> Uint16s:
        """The inverse of the slot table: `offsets[tile, slot]` is the page's offset in its tile."""
        table = self.words[PREAMBLE_WORDS : self.tiling.words_before_blocks].view(np.uint16)
        return np.argsort(table.reshape(self.tiling.tiles, -1), kind="stable").astype(np.uint16)

    def link_count(self, tile: int) -> int:
        return int(self.words[self.starts[tile] + self.tiling.tiles])

    def words_of(self, tile: int) -> Uint32s:
        size = self.tiling.block_words(self.link_count(tile), self.is_weighted)
        return self.words[self.starts[tile] :][:size]

    def block(self, tile: int) -> Block:
        return Block.of(self.words_of(tile), self.tiling, self.link_count(tile))
