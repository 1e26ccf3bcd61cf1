"""zlib and gzip from ISA-L, which is several times as fast, where it has a wheel."""

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from wikisurf_core.system.sharing import open_shared

BYTES_PER_READ = 1 << 20


def _fastest(accelerated: str, standard: str) -> Any:
    try:
        return importlib.import_module(accelerated)
    except ImportError:
        return importlib.import_module(standard)


zlib = _fastest("isal.isal_zlib", "zlib")
crc32 = zlib.crc32


def gzip() -> Any:
    """A function, because few commands need the module."""
    return _fastest("isal.igzip", "gzip")


def file_crc(path: Path, on_read: Callable[[int], None]) -> int:
    """The CRC-32 of a file. `on_read` gets the size of each piece that is read."""
    crc = 0
    with open_shared(path) as file:
        while chunk := file.read(BYTES_PER_READ):
            crc = crc32(chunk, crc)
            on_read(len(chunk))
    return crc
