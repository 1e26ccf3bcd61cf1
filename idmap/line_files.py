"""Scratch files of names, one a line, read a chunk at a time."""

from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

CHUNK_BYTES = 4 << 20


def read_names(path: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield lists of consecutive lines, each list with the index of its first line."""
    first = 0
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES) + file.readline():
            names = chunk.decode().split("\n")[:-1]
            yield first, names
            first += len(names)


def create(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", newline="\n")
