"""Read one file of a 7z archive as a stream.

py7zr can only unpack into a file, so a thread lets it write to a queue, which the stream reads.
"""

import io
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, Queue
from typing import Any

import py7zr


class SevenZip:
    """It has the methods of `zipfile.ZipFile` that reading needs, and one file can be opened."""

    def __init__(self, file: Any, on_share: Callable[[float], None]) -> None:
        """`on_share` is told which share of the opened file has been read."""
        self._on_share = on_share
        try:
            self._archive = py7zr.SevenZipFile(file)
            if self._archive.needs_password():
                raise py7zr.PasswordRequired
        except py7zr.PasswordRequired as error:
            raise PermissionError from error
        except Exception as error:  # py7zr has no one class for what a damaged header makes it do.
            raise OSError from error
        files = (member for member in self._archive.list() if not member.is_directory)
        self._sizes = {member.filename: member.uncompressed for member in files}

    def namelist(self) -> list[str]:
        return list(self._sizes)

    def open(self, name: str) -> io.RawIOBase:
        def unpack(output: Any) -> None:
            self._archive.extract(targets=[name], factory=output)

        return _Member(unpack, lambda done: self._on_share(done / max(self._sizes[name], 1)))


class _Member(io.RawIOBase):
    def __init__(self, unpack: Callable[[Any], None], on_done: Callable[[int], None]) -> None:
        self._output, self._on_done, self._done = _Output(), on_done, 0
        self._rest, self._has_ended = memoryview(b""), False
        threading.Thread(target=self._output.fill, args=[unpack], daemon=True).start()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        if not self._rest and not self._has_ended:
            chunk = self._output.chunks.get()
            self._has_ended = isinstance(chunk, Exception) or not chunk
            if isinstance(chunk, py7zr.UnsupportedCompressionMethodError):
                raise NotImplementedError from chunk
            if isinstance(chunk, Exception):
                raise OSError("its 7z data do not unpack to what was packed") from chunk
            self._rest = memoryview(chunk)
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        self._done += size
        self._on_done(self._done)
        return size

    def close(self) -> None:
        self._output.is_wanted = False
        with suppress(Empty):  # This wakes the thread, if it waits for room.
            self._output.chunks.get_nowait()
        super().close()


class _Output(io.BytesIO):
    """Both the factory of files and the file that py7zr asks for. It ends with b"" or an error."""

    def __init__(self) -> None:
        self.chunks, self.is_wanted = Queue[bytes | Exception](1), True

    def fill(self, unpack: Callable[[Any], None]) -> None:
        end: bytes | Exception = b""
        try:
            unpack(self)
        except Exception as error:
            end = error
        if self.is_wanted:
            self.chunks.put(end)

    def create(self, name: str) -> "_Output":
        return self

    def write(self, chunk: Any) -> int:
        if not self.is_wanted:
            raise InterruptedError
        self.chunks.put(chunk)
        return len(chunk)
