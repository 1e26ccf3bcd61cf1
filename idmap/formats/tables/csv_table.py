"""CSV and TSV with a header, or with options that say which columns hold the links."""

import csv
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from idmap.errors import BadLineError, RefusalError
from idmap.formats.batches import LinkRow, NameBatch
from idmap.formats.evidence import (
    LINES_ABOVE_HEADER,
    check_first_line,
    has_unlike_first_row,
    header_or_link,
    is_odd,
)
from idmap.formats.fields import (
    PADDING,
    OpenQuoteError,
    guess_separator,
    is_all_quoted,
    rows_of,
    split_fields,
)
from idmap.formats.link_file import (
    Line,
    LinkFile,
    Rows,
    is_ignored,
    lines_of,
    starts_with_hash_name,
)
from idmap.formats.link_lists import is_bracketed, read_bracketed
from idmap.formats.sample import SAMPLE_LINES, Reader, Sample, separator_name
from idmap.formats.short_cut import read_plain
from idmap.formats.tables.cells import text_of
from idmap.formats.tables.columns import candidates, is_plural, named_columns, plain_names
from idmap.formats.tables.table import Table
from wikisurf_core.system.spelling import options

MOST_LINES_IN_A_CELL = 1000
# These lines are taken for a header even if pages of the same names occur below them.
USUAL_HEADERS = (["source", "target"], ["from", "to"], ["src", "dst"])


class HeaderLine(NamedTuple):
    line: Line
    separator: str
    names: list[str]


def find_header(sample: Sample) -> HeaderLine | None:
    """Find the header: a line with the usual names of columns, or one that the options imply."""
    settings, top = sample.settings, sample.lines[: LINES_ABOVE_HEADER + 1]
    if settings.header is False or not top:
        return None
    wanted = set(plain_names(named_columns(settings)))
    for index, line in enumerate(top):
        for separator in sample.separators if len(line[1]) < 10_000 else "":
            *above, names = [(rows_of([t], separator) or [[]])[0] for _, t in top[: index + 1]]
            # A wanted name in a line with braces is a link's attribute, as in `A B {'weight': 3}`.
            has_wanted = wanted and wanted <= set(plain_names(names)) and "{" not in line[1]
            is_header = candidates(names) or has_wanted
            # If a line above this one has as many columns, both are data, and this one links pages
            # that are named like columns. But a single line above, set off by a blank one, is a
            # title such as `Links, March 2024`.
            has_title = index == 1 and (line[0] - 1, "") in sample.all_lines
            is_on_top = has_title or all(len(row) != len(names) for row in above)
            if is_header and len(names) > 1 and is_on_top:
                names = split_fields(line[1], separator, quotes_all=True)
                return _unless_a_link(HeaderLine(line, separator, names), sample)
    if not (settings.header or settings.names_columns):
        return None
    separator = sample.separators if settings.separator else guess_separator(sample.texts)
    if settings.header or wanted or has_unlike_first_row(rows_of(sample.texts, separator)):
        # Above the header may be a title, which has no columns.
        wide = (line for line in top if separator in line[1].rstrip(separator))
        line = top[0] if top[0][1].strip().isdecimal() else next(wide, top[0])
        return HeaderLine(line, separator, (rows_of([line[1]], separator) or [[""]])[0])
    return None


def refuse_late_header(sample: Sample) -> None:
    """Refuse a list in which a line near the top looks like a header, but would be read as data.

    That happens below a line of the same width, which may really have been a title.
    """
    if sample.settings.header is not None:
        return
    top = sample.texts[: LINES_ABOVE_HEADER + 1]
    separator = guess_separator(top)
    late = next(filter(candidates, rows_of(top[1:], separator)), None)
    if not late:
        return
    if any(row != late and set(row) & set(late) for row in rows_of(sample.texts, separator)):
        return
    has_header = sample.first_line > 1
    raise RefusalError(
        f"is ambiguous: {' '.join(late)[:80]!r} names columns, but is not the first line; remove "
        f"the lines above it if it is a header, or add {options(header=has_header)} if it is a link"
    )


def recognise(sample: Sample) -> Reader | None:
    settings, header = sample.settings, find_header(sample)
    if not (header or settings.names_columns) or settings.input_format not in (None, "edges"):
        return None
    below = sample.below(header.line) if header else sample
    texts = [text for text in below.texts if not header or text != header.line[1]]
    separator = header.separator if header else sample.separators
    separator = separator if len(separator) == 1 else guess_separator(texts)
    names = header.names if header else []
    rows = _Rows(sample.file, separator, is_all_quoted(texts, separator), header)
    examples = list(
        islice(rows.examples(below.all_lines, {number for number, _ in below.lines}), SAMPLE_LINES)
    )
    if (
        not settings.names_columns
        and header
        and _is_list(header, examples, texts, settings.input_format)
    ):
        return None
    if names and _has_unnamed_row_numbers(names, examples):
        names = ["", *names]
    if names and is_plural(plain_names(names)[-1]):
        rows.last_column = len(names) - 1
        examples = list(map(rows.joined, examples))
    table = Table(sample.file, names, list(examples))
    reader = table.reader(
        f"a {separator_name(separator)}-separated table", lambda: rows.links(table, below)
    )
    if header and settings.header is None and not named_columns(settings):
        _refuse_header_of_pages(header, examples)
    if not header and settings.header is None and not table.split:
        pairs = [[text_of(cells, c) for c in (table.source, table.target)] for cells in examples]
        if pairs:
            check_first_line(pairs, lambda names: sample.recurs_later(names, separator))
    is_pair = (table.source, table.target, table.width) == (0, 1, 2)
    is_records = table.split is read_bracketed and is_pair
    return replace(reader, format="records") if is_records else reader


class _Rows:
    def __init__(
        self, file: LinkFile, separator: str, quotes_all: bool, header: HeaderLine | None
    ) -> None:
        self._file, self._separator, self._quotes_all = file, separator, quotes_all
        self._header_text = header.line[1] if header else None
        self.last_column: int | None = None
        """The last column's index if it holds a list of links, which may run on over more cells."""

    def examples(self, lines: list[Line], sampled: set[int]) -> Iterator[list[str]]:
        for (number, _), cells in self._cells(deque(lines), iter(())):
            if not isinstance(cells, BadLineError) and number in sampled:
                yield cells

    def links(self, table: Table, below: Sample) -> Rows:
        def short_cut(chunk: bytes) -> NameBatch | None:
            if not table.is_plain or (self._header_text and self._header_text.encode() in chunk):
                return None
            return read_plain(chunk, self._separator, table.width, table.reads_weights)

        chunks = self._file.chunks_from(below.first_data_line)
        for number, chunk in chunks:
            if batch := self._file.read_at_once(chunk, short_cut):
                yield batch
                continue
            for line, cells in self._cells(deque(lines_of(number, chunk)), chunks):
                self._file.position = line
                rows = self._rows_of(table, line[1], cells)
                if starts_with_hash_name(line[1]):
                    yield from self._file.hash_lines(rows)
                    continue
                try:
                    yield from rows
                except BadLineError as error:
                    self._file.bad_line(error)

    def _rows_of(
        self, table: Table, text: str, cells: list[str] | BadLineError
    ) -> Iterator[LinkRow]:
        if isinstance(cells, BadLineError):
            raise cells
        links = table.links_of(self.joined(cells))
        if links and len(links[0]) == 1 and self._is_short(text, table):
            raise BadLineError(f"expected {table.width} columns but found {len(cells)}")
        yield from links

    def joined(self, cells: list[str]) -> list[str]:
        last = self.last_column
        if last is None or len(cells) <= last + 1:
            return cells
        in_brackets = self._separator.join(cells[last:])
        return [
            *cells[:last],
            in_brackets if is_bracketed(in_brackets) else "\t".join(cells[last:]),
        ]

    def _is_short(self, text: str, table: Table) -> bool:
        """Whether a row without links has too few cells.

        A column of lists may be left out altogether. A column of single targets must be there, even
        if it is empty.
        """
        cells = text.count(self._separator) + 1
        if table.split:
            return cells < table.target or (cells == 1 and is_odd(text.strip(PADDING)))
        return cells <= table.target or self._separator == " "

    def _cells(
        self, lines: deque[Line], more: Iterator[tuple[int, bytes]]
    ) -> Iterator[tuple[Line, list[str] | BadLineError]]:
        while lines:
            line = lines.popleft()
            text = line[1]
            if text == self._header_text:  # The header repeats where files were concatenated.
                continue
            if is_ignored(text) and not starts_with_hash_name(text):
                continue
            try:
                yield line, split_fields(text, self._separator, self._quotes_all)
            except OpenQuoteError as error:
                if starts_with_hash_name(text):  # A comment's quote must not swallow later lines.
                    yield line, error
                    continue
                if len(lines) < MOST_LINES_IN_A_CELL and (chunk := next(more, None)):
                    lines.extend(lines_of(*chunk))
                yield line, self._over_several_lines(text, lines) or error

    def _over_several_lines(self, text: str, lines: deque[Line]) -> list[str] | None:
        following = (later for _, later in islice(lines, MOST_LINES_IN_A_CELL))
        texts = (f"{part}\n" for part in chain([text], following))
        reader = csv.reader(texts, delimiter=self._separator, skipinitialspace=True, strict=True)
        try:
            cells = next(reader)
        except csv.Error:
            return None
        for _ in range(reader.line_num - 1):
            lines.popleft()
        return [cell.strip(PADDING) for cell in cells]


def _is_list(
    header: HeaderLine, examples: list[list[str]], texts: list[str], format_: str | None
) -> bool:
    """Whether a header of two words stands above a format of lines, such as an adjacency list."""
    if len(header.names) > 2 or format_ or (candidates(header.names) or ([0], 1)) != ([0], 1):
        return len(header.names) < 2
    if not any(header.separator in text for text in texts) or header.separator == " ":
        return True
    is_ragged = sum(len(cells) > 2 for cells in examples) > len(examples) / 4
    return is_ragged and not _has_unnamed_row_numbers(header.names, examples)


def _has_unnamed_row_numbers(names: list[str], examples: list[list[str]]) -> bool:
    """Whether each row starts with a row number that the header has no name for, as R writes it."""
    if not all(len(cells) == len(names) + 1 and cells[0].isdecimal() for cells in examples):
        return False
    # After sorting or filtering they are out of order, but still stand out among other names.
    is_in_order = all(cells[0] == str(number) for number, cells in enumerate(examples, 1))
    return bool(examples) and (is_in_order or not all(cells[1].isdecimal() for cells in examples))


def _unless_a_link(header: HeaderLine, sample: Sample) -> HeaderLine:
    if sample.settings.header is None and plain_names(header.names) not in USUAL_HEADERS:
        texts = [text for text in sample.below(header.line).texts if text != header.line[1]]
        names = {name for row in rows_of(texts, header.separator) for name in row}
        if names.issuperset(header.names) and not named_columns(sample.settings):
            raise header_or_link(f"{header.line[1][:80]!r} names columns, but also pages below")
    return header


def _refuse_header_of_pages(header: HeaderLine, examples: list[list[str]]) -> None:
    """`Parent,Child` may be a link if one of the two is a page further down."""
    if len(header.names) != 2 or plain_names(header.names) in USUAL_HEADERS:
        return
    if any(name in header.names for cells in examples for name in cells if name):
        raise header_or_link(f"{header.line[1][:80]!r} names columns, but also a page below")
