"""Scratch files of names, one a line, read a chunk at a time."""

from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

CHUNK_BYTES = 4 << 20


def read_chunks(path: Path) -> Iterator[bytes]:
    """Yield runs of whole lines."""
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES) + file.readline():
            yield chunk


def read_names(path: Path) -> Iterator[tuple[int, list[str]]]:
    """Yield runs of lines, each with the index of its first."""
    first = 0
    for chunk in read_chunks(path):
        names = chunk.decode().split("\n")[:-1]
        yield first, names
        first += len(names)


def create(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", newline="\n")
