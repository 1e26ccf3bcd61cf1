"""Compress text on its way into a file."""

from contextlib import AbstractContextManager, nullcontext
from io import TextIOWrapper
from typing import Any, TextIO

PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst")


def packed(file: TextIO, suffix: str) -> AbstractContextManager[TextIO]:
    """A stream that compresses text into `file`, in the format that the suffix names.

    Closing the stream leaves `file` open. A suffix that names no compression gives `file` itself.
    """
    if suffix not in PACKED_SUFFIXES:
        return nullcontext(file)
    import bz2
    import lzma

    from wikisurf_core.files import deflate
    from wikisurf_core.files.input_file import zstd

    packer: Any
    # With no file name or time in the gzip header, the same text always gives the same bytes.
    if suffix == ".gz":
        packer = deflate.gzip().GzipFile("", "wb", fileobj=file.buffer, mtime=0)
    else:
        module: Any = {".bz2": bz2, ".xz": lzma, ".zst": zstd}[suffix]
        packer = module.open(file.buffer, "wb")
    return TextIOWrapper(packer, encoding="utf-8", newline="\n")
