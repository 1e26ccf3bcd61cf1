"""Read the links of rank-input a tile at a time, as they are or reversed."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from rank.blocks.layout import Tiling
from rank.blocks.rank_input import ParsedLinks, read_links


def links_by_tile(
    parts: list[Path], tiling: Tiling, reverse: bool, scratch: Path
) -> Iterator[ParsedLinks]:
    """Yield the links that leave each tile, or with `reverse` those that enter it.

    To be reversed, the links are first written to a nameless temporary file in `scratch`.
    """
    tiles = _tiles(parts, tiling)
    return _reversed(tiles, tiling, scratch) if reverse else tiles


def _tiles(parts: list[Path], tiling: Tiling) -> Iterator[ParsedLinks]:
    """Yield the links of one whole tile at a time, however the text is cut into files."""
    held: list[ParsedLinks] = []
    room = tiling.width
    for links in read_links(parts, tiling.pages):
        while len(links.out_degrees):
            taken, links = links.split(room)
            held.append(taken)
            room -= len(taken.out_degrees)
            if not room:
                yield ParsedLinks.joined(held)
                held, room = [], tiling.width
    if held:
        yield ParsedLinks.joined(held)


def _reversed(tiles: Iterator[ParsedLinks], tiling: Tiling, scratch: Path) -> Iterator[ParsedLinks]:
    """Reverse the links by way of a temporary file.

    Each source tile's links are written in order of target tile. Then each target tile's links are
    collected from all the source tiles.
    """
    bounds = np.zeros((tiling.tiles, tiling.tiles + 1), np.int64)
    with TemporaryFile(dir=scratch) as file:
        for tile, (out_degrees, targets, weights) in enumerate(tiles):
            fields = [("source", "u4"), ("offset", "u2"), ("weight", "f8")]
            link_type = np.dtype(fields[:2] if weights is None else fields)
            # NumPy sorts 16 bits by radix, in linear time.
            target_tiles = (targets // tiling.width).astype(np.min_scalar_type(tiling.tiles))
            order = np.argsort(target_tiles, kind="stable")
            links, pages = np.empty(len(order), link_type), tiling.pages_of(tile)
            sources = np.arange(pages.start, pages.stop, dtype=np.uint32).repeat(out_degrees)
            links["source"], links["offset"] = sources[order], targets[order] % tiling.width
            if weights is not None:
                links["weight"] = weights[order]
            bounds[tile, 1:] = np.bincount(target_tiles, minlength=tiling.tiles).cumsum()
            bounds[tile] = file.tell() + bounds[tile] * link_type.itemsize
            file.write(links.data)
        for tile in range(tiling.tiles):
            cells = []
            for start, end in bounds[:, tile : tile + 2].tolist():
                file.seek(start)
                cells.append(file.read(end - start))
            links = np.frombuffer(b"".join(cells), link_type)
            order = np.argsort(links["offset"], kind="stable")
            yield ParsedLinks(
                np.bincount(links["offset"], None, len(tiling.pages_of(tile))).astype(np.uint32),
                links["source"][order],
                None if weights is None else links["weight"][order],
            )
