"""One file of named arrays: their bytes, a table of contents in JSON, and that table's size."""

import json
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from wikisurf_core.arrays.types import Bytes
from wikisurf_core.files.deflate import crc32

ALIGNMENT, SIZE_BYTES = 64, 8

Chunks = Iterator[tuple[str, NDArray[Any]]]
"""Named pieces of arrays. Pieces with the same name must follow each other, and form one array."""


def write_arrays(file: IO[bytes], chunks: Chunks) -> bytes:
    """Return the table of contents, which has the arrays' sizes and checksum."""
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
    return contents


def mapped_bytes(file: IO[bytes]) -> Bytes:
    """Map a file into memory. The bytes stay valid after it is closed, replaced or deleted."""
    return np.asarray(np.memmap(file, np.uint8, "r")) if file.seek(0, 2) else np.zeros(0, np.uint8)


def arrays_in(data: Bytes) -> dict[str, Bytes] | None:
    """The arrays in the bytes of such a file, by name. None if the file is damaged."""
    try:
        end = len(data) - SIZE_BYTES - int.from_bytes(data[-SIZE_BYTES:].tobytes(), "little")
        spans, checksum = json.loads(data[max(end, 0) : -SIZE_BYTES][: 1 << 16].tobytes())
        if crc32(json.dumps(spans).encode(), crc32(data[:end].data)) != checksum:
            return None
    except (ValueError, TypeError, RecursionError):
        return None
    return {name: data[start:stop] for name, (start, stop) in spans.items()}
