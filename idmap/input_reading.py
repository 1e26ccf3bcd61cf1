"""Open the input's files, and count how much of them has been read."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from idmap.errors import ConvertError
from wikisurf_core.files.decoding import DecodingError, Readable
from wikisurf_core.files.input_file import InputFile
from wikisurf_core.stages import Progress


def head_of(file: InputFile) -> bytes:
    try:
        return file.head
    except DecodingError as error:
        raise ConvertError(str(error)) from error


class Reading:
    """Opens files one after another, and reports how much of them all has been read."""

    def __init__(self, files: Sequence[Path], progress: Progress) -> None:
        sized = all(path.is_file() for path in files)
        self._total = sum(path.stat().st_size for path in files) if sized else None
        self._done, self._progress = 0, progress

    @contextmanager
    def open(self, file: InputFile) -> Iterator[Readable]:
        try:
            with file.open(self.advance) as stream:
                yield stream
        except DecodingError as error:
            raise ConvertError(str(error)) from error

    def advance(self, size: int) -> None:
        self._done += size
        self._progress("reading bytes", self._done, self._total)
