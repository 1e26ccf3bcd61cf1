"""Compress text on its way into a file."""

from contextlib import AbstractContextManager, nullcontext
from io import TextIOWrapper
from typing import Any, TextIO

PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst")


def packed(file: TextIO, suffix: str) -> AbstractContextManager[TextIO]:
    """Closing it leaves the file open. Any other suffix gives the file itself."""
    if suffix not in PACKED_SUFFIXES:
        return nullcontext(file)
    import bz2
    import lzma

    from isal.igzip import IGzipFile

    from crawler.text.input_file import zstd

    packer: Any
    if suffix == ".gz":  # Without a name and a time, the same text gives the same bytes.
        packer = IGzipFile("", "wb", fileobj=file.buffer, mtime=0)
    else:
        module: Any = {".bz2": bz2, ".xz": lzma, ".zst": zstd}[suffix]
        packer = module.open(file.buffer, "wb")
    return TextIOWrapper(packer, encoding="utf-8", newline="\n")
