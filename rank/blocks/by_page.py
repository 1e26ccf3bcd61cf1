"""Regroup a tile's packed links by page, for readers that follow links instead of sweeping them."""

from typing import NamedTuple

import numpy as np

from rank.arrays import Floats, Ints, Uint16s, Uint32s
from rank.blocks.layout import Blocks


class PageLinks(NamedTuple):
    """The links of a tile's pages, one page after another.

    `counts` has each page's number of links, and `ends` the docIDs at their other ends, ascending
    within each page.
    """

    counts: Ints
    ends: Uint32s
    weights: Floats | None


def incoming(blocks: Blocks, tile: int) -> PageLinks:
    slots, sources, weights = [], [], []
    for source_tile in blocks.starts:
        block = blocks.block(source_tile)
        cell = slice(*block.cell_starts[tile : tile + 2])
        slots.append(block.slots[cell])
        sources.append(block.sources[cell] + np.uint32(source_tile * blocks.tiling.width))
        weights += [] if block.weights is None else [block.weights[cell]]
    return _grouped(
        blocks.offsets[tile][np.concatenate(slots)],
        len(blocks.tiling.pages_of(tile)),
        np.concatenate(sources),
        np.concatenate(weights) if weights else None,
    )


def outgoing(blocks: Blocks, tile: int) -> PageLinks:
    block = blocks.block(tile)
    targets = np.empty(block.links, np.uint32)
    for target_tile in blocks.starts:
        cell = slice(*block.cell_starts[target_tile : target_tile + 2])
        first = np.uint32(target_tile * blocks.tiling.width)
        targets[cell] = blocks.offsets[target_tile][block.slots[cell]] + first
    pages = len(blocks.tiling.pages_of(tile))
    return _grouped(block.sources[: block.links], pages, targets, block.weights)


def _grouped(offsets: Uint16s, pages: int, ends: Uint32s, weights: Floats | None) -> PageLinks:
    order = np.argsort(offsets, kind="stable")  # NumPy sorts 16 bits by radix, in linear time.
    counts = np.bincount(offsets, minlength=pages)
    return PageLinks(counts, ends[order], None if weights is None else weights[order])
