"""Find the files behind the paths that a user gave, and open them whatever their compression."""

import bz2
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from isal import igzip, isal_zlib

from crawler.dumps.names import parse_name
from crawler.settings import Progress
from crawler.store.contents import CrawlContents
from crawler.text.decoding import Readable
from idmap.errors import ConvertError
from idmap.lookup import RANK_INPUT

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

STANDARD_INPUT = Path("-")
DECOMPRESSORS: dict[bytes, Callable[..., Readable]] = {
    rb"\x1f\x8b": igzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": zstd.open,
}
DAMAGE: tuple[Any, ...] = (
    EOFError,
    OSError,
    zlib.error,
    isal_zlib.error,
    lzma.LZMAError,
    zstd.ZstdError,
)


def list_files(paths: Sequence[Path]) -> list[Path]:
    files = []
    for path in paths:
        if path == STANDARD_INPUT or (path.exists() and not path.is_dir()):
            files.append(path)
        elif not path.exists():
            raise ConvertError(f"{path} does not exist; give a file or folder of link data")
        elif found := _in_folder(path) or _in_folder(path / RANK_INPUT):
            files += found
        else:
            raise ConvertError(
                f"{path} holds no crawl, no part-* files and no SQL dumps; name the files in it"
            )
    return files


def _in_folder(folder: Path) -> list[Path]:
    files = sorted(path for path in folder.glob("*") if path.is_file())
    parts = [path for path in files if path.name.startswith("part-") and path.suffix != ".crc"]
    dumps = list(filter(parse_name, files))
    return dumps if CrawlContents(folder).is_of_dumps else parts or dumps


class Reading:
    """Opens files one after another, and reports how much of them all has been read."""

    def __init__(self, files: Sequence[Path], progress: Progress) -> None:
        sized = all(path.is_file() for path in files)
        self._total = sum(path.stat().st_size for path in files) if sized else None
        self._done, self._progress = 0, progress

    @contextmanager
    def open(self, path: Path) -> Iterator[Readable]:
        with ExitStack() as stack:
            try:
                file = None if path == STANDARD_INPUT else stack.enter_context(path.open("rb"))
            except OSError as error:
                raise ConvertError(f"cannot read {path}: {error.strerror}") from error
            counted = _Counted(file or sys.stdin.buffer, self)
            yield _Decompressed(io.BufferedReader(counted, 1 << 20), path)

    def advance(self, size: int) -> None:
        self._done += size
        self._progress("reading bytes", self._done, self._total)


class _Counted(io.RawIOBase):
    def __init__(self, raw: Readable, reading: Reading) -> None:
        self._raw, self._reading = raw, reading

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        size: int = self._raw.readinto(buffer)  # type: ignore[attr-defined]
        self._reading.advance(size)
        return size


class _Decompressed:
    def __init__(self, raw: io.BufferedReader, path: Path) -> None:
        self._path = path
        self._stream: Readable = raw
        for signature, opener in DECOMPRESSORS.items():
            if re.match(signature, raw.peek(10)):
                self._stream = opener(raw, "rb")

    def read(self, size: int) -> bytes:
        try:
            return self._stream.read(size)
        except DAMAGE as error:
            raise ConvertError(
                f"{self._path} is cut off or damaged ({error}); download or copy it again"
            ) from error
