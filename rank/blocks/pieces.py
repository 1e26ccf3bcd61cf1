"""Blocks in pieces, so that a task on another host gets only its own."""

import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from rank.arrays import Uint32s
from rank.blocks.layout import Blocks


def pieces_of(blocks: Blocks, tiles: Iterable[int]) -> list[Uint32s]:
    """The slot table, which every task needs, and then the block of each tile."""
    return [blocks.words[: blocks.tiling.words_before_blocks], *map(blocks.words_of, tiles)]


def joined(pieces: Iterable[Uint32s], tiles: Iterable[int]) -> Blocks:
    return Blocks(Path("cache/blocks"), tiles, np.concatenate(list(pieces)))


def write_pieces(blocks: Blocks, folder: Path) -> None:
    folder.mkdir()
    for name, piece in zip(_names(blocks.starts), pieces_of(blocks, blocks.starts), strict=True):
        piece.tofile(folder / name)


@contextmanager
def open_for_task(location: str, fs_command: str, tiles: list[int]) -> Iterator[Blocks]:
    """Open the local file, or fetch these tiles' pieces from a cluster's file system."""
    if "://" not in location:
        yield Blocks(Path(location))
        return
    pieces = [f"{location}/{name}" for name in _names(tiles)]
    with tempfile.TemporaryDirectory(prefix="blocks-", dir=Path.cwd()) as folder:
        path = Path(folder, "blocks.bin")
        with path.open("wb") as file:
            command = cat_command(fs_command, pieces)
            subprocess.run(command, stdin=subprocess.DEVNULL, stdout=file, check=True)
        yield Blocks(path, tiles)


def cat_command(fs_command: str, uris: list[str]) -> list[str]:
    hadoop = shlex.split(fs_command)
    # `fs_command` is the path of `hadoop` on the driver's machine. A worker that lacks that path
    # uses the `hadoop` on its PATH.
    return [*(hadoop if shutil.which(hadoop[0]) else ["hadoop"]), "fs", "-cat", *uris]


def _names(tiles: Iterable[int]) -> list[str]:
    return ["slots", *(f"block-{tile:05d}" for tile in tiles)]
