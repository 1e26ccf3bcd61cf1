"""One file of named arrays: their bytes, a table of contents in JSON, and that table's size."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from crawler.text.arrays import Bytes
from crawler.text.deflate import crc32
from rank.settings import Progress

ALIGNMENT, SIZE_BYTES = 64, 8

Index = dict[str, Bytes]
Chunks = Iterator[tuple[str, NDArray[Any]]]
"""Named pieces of arrays. Pieces with the same name must follow each other, and form one array."""
Build = Callable[[Path, Progress], Chunks]
"""A function that yields an index's arrays, given a scratch folder and a progress callback."""
Store = Callable[[str, Build], Index]
"""A function that returns the index of the given name, and builds it first if need be."""


def write_index(file: IO[bytes], chunks: Chunks) -> None:
    spans: dict[str, list[int]] = {}
    checksum = 0
    for name, chunk in chunks:
        padding = bytes(0 if name in spans else -file.tell() % ALIGNMENT)
        span = spans.setdefault(name, [file.tell() + len(padding), 0])
        for data in (padding, np.ascontiguousarray(chunk).view(np.uint8).data):
            file.write(data)
            checksum = crc32(data, checksum)
        span[1] = file.tell()
    # The checksum covers the spans too.
    contents = json.dumps([spans, crc32(json.dumps(spans).encode(), checksum)]).encode()
    file.write(contents + len(contents).to_bytes(SIZE_BYTES, "little"))
    file.flush()


def read_index(file: IO[bytes]) -> Index | None:
    """Map the file's arrays into memory, or return None if it is damaged.

    The arrays stay valid after the file is closed, replaced or deleted.
    """
    try:
        data: Bytes = np.asarray(np.memmap(file, np.uint8, "r"))
        end = len(data) - SIZE_BYTES - int.from_bytes(data[-SIZE_BYTES:].tobytes(), "little")
        spans, checksum = json.loads(data[max(end, 0) : -SIZE_BYTES][: 1 << 16].tobytes())
        if crc32(json.dumps(spans).encode(), crc32(data[:end].data)) != checksum:
            return None
    except (ValueError, TypeError, RecursionError):
        return None
    return {name: data[start:stop] for name, (start, stop) in spans.items()}
