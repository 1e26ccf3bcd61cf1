"""Blocks on a cluster's file system: a file for each, so that a task fetches only its own."""

import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rank.blocks.layout import Blocks, shared_blocks

SLOTS_PIECE = "slots"


def write_pieces(blocks: Blocks, folder: Path) -> None:
    folder.mkdir()
    blocks.words[: blocks.tiling.words_before_blocks].tofile(folder / SLOTS_PIECE)
    for tile in blocks.starts:
        blocks.words_of(tile).tofile(folder / _piece_name(tile))


@contextmanager
def open_for_task(location: str, fs_command: str, tiles: list[int]) -> Iterator[Blocks]:
    """Open the local file, or fetch these tiles' pieces from a cluster's file system."""
    if "://" not in location:
        yield shared_blocks(location)
        return
    pieces = [f"{location}/{name}" for name in (SLOTS_PIECE, *map(_piece_name, tiles))]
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


def _piece_name(tile: int) -> str:
    return f"block-{tile:05d}"
