"""Read text files of any format into batches of names."""

import logging
from collections.abc import Callable, Iterator
from itertools import islice
from typing import TextIO

from crawler.text.decoding import utf8_chunks
from crawler.text.input_file import InputFile
from idmap.errors import BadLineError, ConvertError
from idmap.formats import numbered, records, tables
from idmap.formats.batches import Batch, BatchBuilder
from idmap.formats.detect import detect
from idmap.formats.headers import Line
from idmap.formats.layout import Layout, is_ignored
from idmap.formats.plain_tables import read_plain
from idmap.inputs import Reading
from idmap.settings import ConvertSettings

log = logging.getLogger(__name__)

SAMPLE_LINES = 2000
READ_LINE: dict[str, Callable[[str, Layout], list[str]]] = {
    "records": records.read_record,
    "edges": tables.read_edge,
    "adjacency": tables.read_adjacency,
    "rank-input": numbered.read_rank_input,
    "weblab": numbered.read_weblab,
}


class TextReader:
    """Where a format names pages by key, `key<TAB>name` lines are written to `renames`."""

    def __init__(self, settings: ConvertSettings, reading: Reading, renames: TextIO) -> None:
        self._settings, self._reading, self._renames = settings, reading, renames
        self._layout: Layout | None = None
        self.formats: set[str] = set()
        self.bad_lines = 0

    def batches(self, file: InputFile, layout: Layout | None = None) -> Iterator[Batch]:
        name, path = file.name, file.path
        with self._reading.open(file) as stream:
            for first_line, chunk in utf8_chunks(stream, name, self._settings.encoding):
                layout = layout or self._detect(name, first_line, chunk)
                if layout:
                    yield from self._read_chunk(name, first_line, chunk, layout)
        # A reducer that got no keys leaves an empty part.
        if not layout and not path.name.startswith("part-"):
            raise ConvertError(f"{name} is empty or only comments; give a file of link data")

    def _detect(self, name: str, first_line: int, chunk: bytes) -> Layout | None:
        sample = list(islice(_lines(first_line, chunk), SAMPLE_LINES))
        if not sample:
            return None
        try:
            layout = detect(sample, self._settings, self._layout)
        except BadLineError as error:
            raise ConvertError(f"{name} is ambiguous: {error}") from error
        if not self._layout or layout.describe() != self._layout.describe():
            log.info(f"reading {name} as {layout.describe()}")
            if layout.format == "edges" and layout.width > 2:
                log.warning(f"{name}: weights and other further columns are ignored")
            elif layout.format == "records" and any(records.has_weights(t) for _, t in sample[:50]):
                log.warning(f"{name}: weights are ignored")
        self._layout = layout
        self.formats.add(layout.format)
        return layout

    def _read_chunk(self, name: str, line: int, chunk: bytes, layout: Layout) -> Iterator[Batch]:
        if line < layout.first_line:
            chunk, line = chunk.split(b"\n", layout.first_line - line)[-1], layout.first_line
        if layout.format in ("edges", "adjacency") and (batch := read_plain(chunk, layout)):
            yield batch
            return
        builder, read_line = BatchBuilder(), READ_LINE[layout.format]
        for number, text in _lines(line, chunk):
            if text == layout.header:  # Files were joined, headers and all.
                continue
            try:
                row = read_line(text, layout)
                builder.add(row)
                if layout.format == "weblab":
                    url = numbered.weblab_url(text)
                    BatchBuilder().add([url])
                    self._renames.write(f"{row[0]}\t{url}\n")
            except BadLineError as error:
                self._bad_line(f"{name}:{number}: {error}: {text[:120]!r}")
        yield builder.build()

    def _bad_line(self, problem: str) -> None:
        if not self._settings.skip_bad_lines:
            raise ConvertError(f"{problem}; mend the line, or add --skip-bad-lines")
        if not self.bad_lines:
            log.warning(f"skipping bad lines, the first being {problem}")
        self.bad_lines += 1


def _lines(first_line: int, chunk: bytes) -> Iterator[Line]:
    numbered_lines = enumerate(chunk.decode().split("\n"), first_line)
    return ((number, text) for number, text in numbered_lines if not is_ignored(text))
