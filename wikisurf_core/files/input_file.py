"""Read a file, a pipe or standard input, whatever its compression."""

import bz2
import io
import lzma
import os
import re
import shutil
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from wikisurf_core.files import deflate
from wikisurf_core.files.decoding import STANDARD_INPUT, DecodingError, Readable
from wikisurf_core.system.background import cores
from wikisurf_core.system.spelling import file_name

if sys.version_info >= (3, 14):
    from compression import zstd as zstd
else:
    from backports import zstd as zstd

HEAD_BYTES = 1 << 16
ZIP, SEVEN_ZIP = b"PK\x03\x04", b"7z\xbc\xaf\x27\x1c"
_UNPACK = "unpack it with 7-Zip, and give the file in it"
# By default, zstd refuses the window of 2 GiB that `zstd --long=31` asks for.
_WINDOW = zstd.DecompressionParameter.window_log_max
_NO_DATA_IN_ARCHIVE = re.compile(r"/$|(?:^|/)(?:\.|__MACOSX/|readme|licen[cs]e)", re.IGNORECASE)
BZIP2 = rb"BZh[1-9](1AY&SY|\x17rE8P)"
DECOMPRESSORS: dict[bytes, Callable[..., Readable]] = {
    rb"\x1f\x8b": deflate.gzip().open,
    BZIP2: bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": partial(
        zstd.open, options={_WINDOW: _WINDOW.bounds()[1]}
    ),
}
# What the unpackers raise for a damaged file. RuntimeError and ValueError are from indexed_bzip2.
DAMAGE: tuple[Any, ...] = (
    EOFError,
    OSError,
    zlib.error,
    deflate.zlib.error,
    lzma.LZMAError,
    zstd.ZstdError,
    zipfile.BadZipFile,
    RuntimeError,
    ValueError,
)

OnRead = Callable[[int], None]
"""Called with the number of packed bytes that were just read."""


class InputFile:
    """A file or a pipe, whose first bytes can be looked at without losing them.

    Every failure to read it is raised as a DecodingError.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = file_name(path)
        self.is_regular = path != STANDARD_INPUT and path.is_file()
        self._pipe: _Replayed | None = None

    @cached_property
    def head(self) -> bytes:
        """The first 64 KiB, unpacked."""
        if self.is_regular:
            with self.open() as stream:
                return stream.read(HEAD_BYTES)
        self._pipe = _Replayed(self._open_raw())
        head = self._unpacked(io.BufferedReader(_Counted(self._pipe, _ignore))).read(HEAD_BYTES)
        self._pipe.rewind()
        return head

    @contextmanager
    def open(self, on_read: OnRead | None = None, on_all_cores: bool = False) -> Iterator[Readable]:
        """`on_all_cores` speeds bzip2 up, but stops in silence at damage between two streams.

        So use it only for a format such as XML, whose reader notices an early end.
        """
        with ExitStack() as stack:
            raw: Any = self._pipe or self._open_raw()
            if self.path != STANDARD_INPUT:
                stack.callback(raw.close)
            on_read = on_read or _ignore
            if self.is_regular and (member := self._archived(raw, stack, on_read)):
                yield member
            elif not (on_all_cores and self._can_use_all_cores(raw)):
                yield self._unpacked(io.BufferedReader(_Counted(raw, on_read), 1 << 20))
            elif program := shutil.which("lbzip2"):  # It is faster than indexed_bzip2.
                yield _Explained(
                    stack.enter_context(closing(_Lbzip2(program, raw, on_read))), self.name
                )
            else:
                import indexed_bzip2

                stream = indexed_bzip2.open(_Counted(raw, on_read), cores())
                yield _Explained(stack.enter_context(stream), self.name)

    @property
    def is_unpacked_file(self) -> bool:
        """Whether it is an uncompressed file on disk, which a library can open by its path."""
        if not self.is_regular:
            return False
        with self._open_raw() as raw:
            return bool(raw.read(len(self.head)) == self.head)

    def _can_use_all_cores(self, raw: Any) -> bool:
        """indexed_bzip2 has no wheel for some Pythons, which then unpack on one core."""
        is_bzip2 = self.is_regular and re.match(BZIP2, raw.peek(10))
        return bool(is_bzip2 and (shutil.which("lbzip2") or find_spec("indexed_bzip2")))

    def _archived(self, raw: Any, stack: ExitStack, on_read: OnRead) -> Readable | None:
        """The one file of data in a zip or 7z archive. None if this is no archive."""
        if raw.peek(6).startswith(SEVEN_ZIP):
            return self._member(self._seven_zip(raw, on_read), stack)
        if not raw.peek(4).startswith(ZIP):
            return None
        try:
            archive = stack.enter_context(zipfile.ZipFile(raw))
            # A spreadsheet or a document is a zip too.
            if {"[Content_Types].xml", "mimetype"}.intersection(archive.namelist()):
                raw.seek(0)
                return None
            on_read(self.path.stat().st_size)
            return self._member(archive, stack)
        except DecodingError:
            raise
        except DAMAGE as error:
            raise DecodingError(
                f"{self.name} is a cut-off, damaged or locked zip archive or spreadsheet; "
                "download it again, or unpack it"
            ) from error

    def _seven_zip(self, raw: Any, on_read: OnRead) -> Any:
        from wikisurf_core.files.seven_zip import SevenZip  # py7zr is slow to import.

        size, told = self.path.stat().st_size, 0

        def on_share(share: float) -> None:
            nonlocal told
            on_read(int(size * share) - told)
            told = int(size * share)

        try:
            return SevenZip(raw, on_share)
        except PermissionError as error:
            raise DecodingError(
                f"{self.name} is a 7z archive with a password; {_UNPACK}"
            ) from error
        except OSError as error:
            raise DecodingError(
                f"{self.name} is a cut-off or damaged 7z archive; download it again, or if it is "
                f"one of several volumes, {_UNPACK}"
            ) from error

    def _member(self, archive: Any, stack: ExitStack) -> Readable:
        """WikiTeam packs a wiki's XML beside lists of titles, logs and a folder of uploads."""
        names = [name for name in archive.namelist() if not _NO_DATA_IN_ARCHIVE.search(name)]
        xml = [name for name in names if name.endswith(".xml") and "images" not in name.split("/")]
        chosen = xml if names[1:] else names
        if len(chosen) == 1:
            member = io.BufferedReader(stack.enter_context(archive.open(chosen[0])), 1 << 20)
            with _explaining(self.name):
                start = member.peek()[:1000]
            if not names[1:] or b"<mediawiki" in start:
                return self._unpacked(member)
        raise DecodingError(
            f"{self.name} holds {len(names)} files ({', '.join(names[:5])}); unpack it, and give "
            "the one with the links"
        )

    def _open_raw(self) -> Any:
        try:
            return sys.stdin.buffer if self.path == STANDARD_INPUT else self.path.open("rb")
        except OSError as error:
            raise DecodingError(f"cannot read {self.name}: {error.strerror}") from error

    def _unpacked(self, raw: io.BufferedReader) -> Readable:
        for signature, opener in DECOMPRESSORS.items():
            if re.match(signature, raw.peek(10)):
                return _Explained(opener(raw, "rb"), self.name)
        return _Explained(raw, self.name)


class _Explained:
    def __init__(self, stream: Readable, name: str) -> None:
        self._stream, self._name = stream, name

    def read(self, size: int) -> bytes:
        with _explaining(self._name):
            return self._stream.read(size)


@contextmanager
def _explaining(name: str) -> Iterator[None]:
    try:
        yield
    except NotImplementedError as error:
        raise DecodingError(f"{name} is packed by an unusual method; {_UNPACK}") from error
    except DAMAGE as error:
        # All that indexed_bzip2 says of a file that ends too soon is the name of a C++ class.
        cause = "" if str(error) == "std::exception" else f" ({error})"
        raise DecodingError(
            f"{name} is cut off or damaged{cause}; download or copy it again"
        ) from error


class _Lbzip2:
    def __init__(self, program: str, file: Any, on_read: OnRead) -> None:
        self._descriptor, self._on_read, self._done = file.fileno(), on_read, 0
        os.lseek(self._descriptor, 0, os.SEEK_SET)
        self._process: Any = subprocess.Popen(
            [program, "--decompress", "--stdout", "-n", str(cores())],
            stdin=self._descriptor,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            pipesize=1 << 20,
        )

    def read(self, size: int) -> bytes:
        chunk: bytes = self._process.stdout.read(size)
        if len(chunk) < size and self._process.wait():
            said = self._process.stderr.read().decode(errors="replace")
            raise OSError(said.strip().rpartition(": ")[2] or "lbzip2 was stopped")
        # The program shares the file's position with us.
        position = os.lseek(self._descriptor, 0, os.SEEK_CUR)
        self._on_read(position - self._done)
        self._done = position
        return chunk

    def close(self) -> None:
        with self._process:
            self._process.kill()


class _Counted(io.RawIOBase):
    """A stream that reports the bytes read from it. Those read again after a seek count once."""

    def __init__(self, raw: Any, on_read: OnRead) -> None:
        self._raw, self._on_read = raw, on_read
        self._position = self._furthest = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return bool(self._raw.seekable())

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = int(self._raw.seek(offset, whence))
        return self._position

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        size: int = self._raw.readinto(buffer)
        self._position += size
        if size and self._position > self._furthest:
            self._on_read(self._position - self._furthest)
            self._furthest = self._position
        return size


class _Replayed:
    """A pipe that remembers what was read from it, until it is rewound."""

    def __init__(self, pipe: Any) -> None:
        self._pipe, self._start, self._is_rewound = pipe, io.BytesIO(), False
        self.close = pipe.close

    def rewind(self) -> None:
        self._start.seek(0)
        self._is_rewound = True

    def seekable(self) -> bool:
        return False

    def readinto(self, buffer: memoryview) -> int:
        size: int = self._start.readinto(buffer) or self._pipe.readinto(buffer)
        if not self._is_rewound:
            self._start.write(buffer[:size])
        return size


def _ignore(size: int) -> None:
    pass
