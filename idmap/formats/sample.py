"""The start of a file, which each format examines, and the reader that a format returns."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from idmap.formats.batches import LinkRow
from idmap.formats.fields import is_all_quoted, rows_of, split_fields
from idmap.formats.link_file import (
    Line,
    LinkFile,
    Rows,
    ShortCut,
    is_ignored,
    starts_with_hash_name,
)
from idmap.settings import SEPARATORS, ConvertSettings

SAMPLE_LINES = 2000


@dataclass(frozen=True)
class Reader:
    """How to read one file."""

    format: str
    """The format's name, which the summary shows.

    Two names also affect the graph. With `records`, self-links are dropped by default. With only
    `edges`, every page counts as crawled, as an edge list cannot show that one was not.
    """
    description: str
    rows: Callable[[], Rows]
    notes: tuple[str, ...] = ()
    """What is left out of the file, or how it is read. A doubt is a RefusalError instead."""
    is_undirected: bool = False
    states_direction: bool = False
    """False if the same lines could as well list the pages that link to their first name."""
    has_columns: bool = False
    """Whether --from-column, --to-column and --where were applied."""
    has_weights: bool = False
    """Whether the file shows weights, which --weights would use."""
    has_weight_column: bool = False
    """Whether --weight-column was applied."""
    least_overlap: float = 0.0
    """If less than this share of the pages with links are linked to, a warning says so.

    Almost any text has the shape of a list, so a format with weaker evidence sets this higher.
    """


@dataclass(frozen=True)
class Sample:
    file: LinkFile
    earlier_format: str | None = None
    """The format of the file before this one. One of many parts may be too small to show it."""
    first_line: int = 1
    """The number of the first line to look at. Those above it are a title or a header."""

    @property
    def settings(self) -> ConvertSettings:
        return self.file.settings

    @property
    def separators(self) -> str:
        return SEPARATORS[self.settings.separator] if self.settings.separator else "\t;, "

    @cached_property
    def start(self) -> str:
        """The first 64 kB of text, comments included."""
        return self.file.first_text.lstrip()[: 1 << 16]

    @cached_property
    def all_lines(self) -> list[Line]:
        lines = self.file.first_text.split("\n", 10 * SAMPLE_LINES + self.first_line)[:-1]
        return list(enumerate(lines, 1))[self.first_line - 1 :]

    @cached_property
    def lines(self) -> list[Line]:
        """The first lines that are neither blank nor comments."""
        lines = [line for line in self.all_lines if not is_ignored(line[1])]
        if not lines:  # In a list of hashtags, every line may start with one.
            lines = [line for line in self.all_lines if starts_with_hash_name(line[1])]
        # A line such as `sep=;` tells Excel the separator, and is not data.
        return [line for line in islice(lines, SAMPLE_LINES) if not re.fullmatch("sep=.", line[1])]

    @cached_property
    def texts(self) -> list[str]:
        return [text for _, text in self.lines]

    @property
    def first_data_line(self) -> int:
        lines = (number for number, text in self.all_lines if not re.fullmatch("sep=.", text))
        return next(lines, self.first_line)

    @property
    def is_whole(self) -> bool:
        return len(self.lines) < SAMPLE_LINES - 1 and len(self.all_lines) < 10 * SAMPLE_LINES

    def shows(self, format_: str, fits: Callable[[str], object]) -> bool:
        """Whether --input-format names this format, or without it, half of the lines fit."""
        if self.settings.input_format:
            return self.settings.input_format == format_
        return 2 * sum(1 for text in self.texts if fits(text)) >= len(self.texts) > 0

    def splitter(self, separator: str) -> Callable[[str], list[str]]:
        """Cuts a line into fields. Whether quotes belong to names is judged by these lines."""

        def has_quoted_pair(fields: list[str]) -> bool:
            return len(fields) > 1 and all(f[:1] == f[-1:] == '"' for f in fields[:2])

        # Few titles are in quotes, so where most names are, a writer has put them there.
        quoted = rows_of([text for text in self.texts if '"' in text], separator, quotes_all=False)
        quotes_most = 2 * sum(map(has_quoted_pair, quoted)) > len(self.texts)
        quotes_all = quotes_most or is_all_quoted(self.texts, separator)

        def split(line: str) -> list[str]:
            fields = split_fields(line, separator, quotes_all)
            if '"' in line and has_quoted_pair(fields):
                self.file.note("quotes are kept as part of names, as most names have none")
            return fields

        return split

    def recurs_later(self, names: list[str], separator: str) -> bool:
        """Whether a line below the sample has one of these names, and is no copy of the first."""
        last, _ = self.lines[-1]
        lines = () if self.is_whole else self.file.lines_with(names)
        texts = (text for number, text in lines if number > last and text != self.texts[0])
        return any(set(names) & set(row) for text in texts for row in rows_of([text], separator))

    def below(self, line: Line) -> "Sample":
        return replace(self, first_line=line[0] + 1)

    def line_by_line(
        self,
        read_line: Callable[[str], LinkRow],
        short_cut: ShortCut | None = None,
        has_free_names: bool = True,
    ) -> Callable[[], Rows]:
        """Return the `rows` function of a Reader, for a format with one row on each line."""
        first = self.first_data_line
        return lambda: self.file.rows_by_line(read_line, first, short_cut, has_free_names)


Format = Callable[[Sample], Reader | None]
"""A format's `recognise`. It returns None if it finds no evidence, and may raise RefusalError."""


def separator_name(separator: str) -> str:
    return next(name for name, sign in SEPARATORS.items() if sign == separator)
