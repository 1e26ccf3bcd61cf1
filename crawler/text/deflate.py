"""zlib and gzip from ISA-L, which is several times as fast, where it has a wheel."""

import importlib
from typing import Any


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
