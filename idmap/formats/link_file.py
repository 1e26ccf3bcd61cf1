"""One link file as its format's reader sees it: its lines or bytes, and a tally of bad lines."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import chain, islice, starmap
from pathlib import Path
from typing import NoReturn, TextIO

from idmap.errors import BadLineError, ConvertError, RefusalError
from idmap.formats.batches import LinkRow, NameBatch, checked_name, renamed
from idmap.formats.hash_lines import HashLine
from idmap.input_reading import Reading, head_of
from idmap.settings import ConvertSettings
from wikisurf_core.files.decoding import Readable, utf8_chunks
from wikisurf_core.files.input_file import InputFile
from wikisurf_core.system.spelling import options

log = logging.getLogger(__name__)

LARGEST_WHOLE_FILE = 256 << 20
"""The size limit for formats that are loaded whole, which takes up to ten times as much memory."""
# After a bad line, this many more are tried, to see whether it is an exception or the rule.
LINES_TRIED = 1000
WHAT_OPENS = "Give a file of links, such as a CSV file with the header `source,target`"

Line = tuple[int, str]
Rows = Iterator[LinkRow | NameBatch | HashLine]
"""What a format reads from a file: single rows, or many at once."""
ShortCut = Callable[[bytes], NameBatch | None]
"""Reads a whole chunk in compiled code, or returns None if the chunk is not plain enough."""

# `%C3%89` starts a name, but `% ` is how some graph collections write comments.
is_ignored = re.compile(r"""[ \t\xa0]*(?:#|%(?:[ \t%]|$)|(?>(?:[ \t\xa0,;]|""(?!"))*)$)""").match
starts_with_hash_name = re.compile(r"[ \t\xa0]*#[^\s#!]").match


class LinkFile:
    def __init__(
        self,
        file: InputFile,
        settings: ConvertSettings,
        reading: Reading,
        renames: TextIO,
        scratch: Path,
        dropped: Counter[str],
    ) -> None:
        self.input, self.settings, self.scratch = file, settings, scratch
        self._reading, self._renames, self.dropped = reading, renames, dropped
        self.position: Line = 0, ""
        """Readers keep this at the line or row that they are on, for messages."""
        self.is_users = True
        """False for the files of a crawl, to which --encoding does not apply."""
        self._first_problem: str | None = None
        self._told = set[str]()
        self._bad = self._tried = self._since_bad = 0

    @property
    def head(self) -> bytes:
        return head_of(self.input)

    @cached_property
    def first_text(self) -> str:
        """The first few megabytes, decoded."""
        return self._first_chunk[1].decode()

    def chunks(self) -> Iterator[tuple[int, bytes]]:
        """Yield runs of whole lines in UTF-8, each with its first line's number. Works once."""
        return chain([self._first_chunk], self._chunks)

    def chunks_from(self, first: int) -> Iterator[tuple[int, bytes]]:
        """Like `chunks`, but without the lines above line number `first`."""
        for number, chunk in self.chunks():
            if number < first:
                chunk, number = chunk.split(b"\n", first - number)[-1], first
            yield number, chunk

    def lines(self) -> Iterator[Line]:
        return chain.from_iterable(starmap(lines_of, self.chunks()))

    def read_at_once(self, chunk: bytes, short_cut: ShortCut | None) -> NameBatch | None:
        """None if the chunk must be read a line at a time, as all are after a bad line."""
        if not short_cut or self._first_problem or not (batch := short_cut(chunk)):
            return None
        self._tried += chunk.count(b"\n")
        return batch

    def reread(self) -> Iterator[str] | None:
        """Read the data lines again from the start. Return None for a pipe, which cannot."""
        if not self.input.is_regular:
            return None
        chunks = self._decoded(Reading([], lambda *progress: None))
        return (text for chunk in chunks for _, text in lines_of(*chunk) if not is_ignored(text))

    def lines_with(self, words: Sequence[str]) -> Iterator[Line]:
        """The lines that hold any of the words, anywhere in the file. Of a pipe, only its start."""
        chunks: Iterable[tuple[int, bytes]] = [self._first_chunk]
        if self.input.is_regular:
            chunks = self._decoded(Reading([], lambda *progress: None))
        for first, chunk in chunks:
            if found := [word for word in words if word.encode() in chunk]:
                is_wanted = re.compile("|".join(map(re.escape, found))).search
                yield from (line for line in lines_of(first, chunk) if is_wanted(line[1]))

    def whole_text(self) -> str:
        parts, size = [], 0
        for _, chunk in self.chunks():
            parts.append(chunk)
            size += len(chunk)
            check_size(size)
        return b"".join(parts).decode()

    @contextmanager
    def binary(self) -> Iterator[Readable]:
        with self._reading.open(self.input) as stream:
            yield stream

    def rows_by_line(
        self,
        read_line: Callable[[str], LinkRow],
        first: int,
        short_cut: ShortCut | None = None,
        has_free_names: bool = True,
    ) -> Rows:
        """Yield what `read_line` makes of each line, from line number `first` on.

        `short_cut` is offered each chunk first, and may read all of it at once. `read_line` returns
        an empty row for a line that is to be skipped. `has_free_names` is False for a format whose
        lines cannot start with a name such as `#MeToo`.
        """
        for number, chunk in self.chunks_from(first):
            if batch := self.read_at_once(chunk, short_cut):
                yield batch
                continue
            for self.position in lines_of(number, chunk):
                text = self.position[1]
                if is_ignored(text):
                    if has_free_names and starts_with_hash_name(text):
                        yield from self.hash_lines(map(read_line, [text]))
                    continue
                try:
                    row = read_line(text)
                    yield _without_hash_quotes(row) if text.startswith('"#') else row
                except BadLineError as error:
                    self.bad_line(error)

    def hash_lines(self, rows: Iterable[LinkRow]) -> Iterator[HashLine]:
        """The rows of the current line, which starts with `#`. If it has none, it is a comment."""
        number, text = self.position
        place = f"{self.input.name}:{number}: {text[:120]!r}"
        try:
            rows = [row for row in rows if all(map(checked_name, row))]
        except BadLineError:
            self.dropped["comment"] += 1
        else:
            yield from (HashLine(row, place) for row in rows if row)

    def note(self, text: str) -> None:
        """Say how a line was read. The same text is told only once."""
        if text not in self._told:
            self._told.add(text)
            log.info(f"{self.input.name}: {text}")

    def on_disk(self) -> Path:
        """For a library that must seek in the file. A pipe or a packed file is copied."""
        if self.input.is_unpacked_file:
            return self.input.path.resolve()
        path = self.scratch / "unpacked"
        with self.binary() as stream, path.open("wb") as copy:
            copy.writelines(iter(lambda: stream.read(1 << 20), b""))
        return path.resolve()

    def rename(self, key: str, name: str) -> None:
        """Record a key's name, for a format that links pages by key and names them elsewhere."""
        self._renames.write(f"{checked_name(key)}\t{checked_name(name)}\n")

    def good_line(self) -> None:
        self._tried += 1
        if self._first_problem:
            self._since_bad += 1
            if self._since_bad > LINES_TRIED:
                self.check_for_bad_lines()

    def bad_line(self, error: BadLineError) -> None:
        number, text = self.position
        problem = f"{self.input.name}{f':{number}' if number else ''}: {error}: {text[:120]!r}"
        if self.settings.skip_bad_lines:
            if not self.dropped["bad_line"]:
                log.info(f"skipping bad lines, the first being {problem}")
            self.dropped["bad_line"] += 1
            return
        self._first_problem, self._bad = self._first_problem or problem, self._bad + 1
        self.good_line()

    def check_for_bad_lines(self) -> None:
        if self._first_problem:
            self._fail()

    def _fail(self) -> NoReturn:
        # Suggest --skip-bad-lines only if most lines fit the format that was detected.
        if self._bad <= max(1, self._tried // 20) and 2 * self._bad < self._tried:
            raise ConvertError(
                f"{self._first_problem}; mend the line, or add {options(skip_bad_lines=True)}"
            )
        raise ConvertError(
            f"{self._first_problem}; {self._bad:,} of the first {self._tried:,} lines do not fit, "
            f"so this is not the format that it seemed to be. {WHAT_OPENS}"
        )

    @cached_property
    def _chunks(self) -> Iterator[tuple[int, bytes]]:
        return self._decoded(self._reading)

    @cached_property
    def _first_chunk(self) -> tuple[int, bytes]:
        return next(self._chunks, (1, b""))

    def _decoded(self, reading: Reading) -> Iterator[tuple[int, bytes]]:
        with reading.open(self.input) as stream:
            chunks = utf8_chunks(stream, self.input.name, self.settings.encoding, self.is_users)
            # A last line without a line feed arrives as a chunk of its own. Detection sees only the
            # first chunk and needs that line, so the first two chunks are joined.
            first = list(islice(chunks, 2))
            yield 1, b"".join(chunk for _, chunk in first)
            yield from chunks


def _without_hash_quotes(row: LinkRow) -> LinkRow:
    """In every format, `"#MeToo"` is how to write a name that could be taken for a comment."""
    if row and row[0].startswith('"#') and row[0].endswith('"'):
        return renamed(row, [row[0][1:-1], *row[1:]])
    return row


def lines_of(first: int, chunk: bytes) -> Iterator[Line]:
    return enumerate(chunk.decode().split("\n")[:-1], first)


def check_size(size: int) -> None:
    if size > LARGEST_WHOLE_FILE:
        raise RefusalError(
            f"is over the limit of {LARGEST_WHOLE_FILE >> 20} MiB for a format that is loaded "
            "whole; save its links as CSV, Parquet or JSON Lines"
        )
