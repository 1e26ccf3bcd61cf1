"""Read a list of pages: one a line, or a table as Wikimedia's tools export it."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from wikisurf_core.files.decoding import DecodingError, utf8_chunks
from wikisurf_core.files.input_file import InputFile
from wikisurf_core.tables.page_tables import (
    PageTable,
    json_table,
    plain_name,
    starts_as_json,
    text_table,
    whole_rows,
)
from wikisurf_core.wiki.page_props import ITEM_URL, item_number
from wikisurf_core.wiki.rules import Wiki

LINES_AT_ONCE = 100_000
TOP_LINES = 1000
"""Enough to hold a table's header, after any comments."""
URL, ITEM, TITLE = "url", "item", "title"
COLUMNS = {
    URL: ("url",),
    ITEM: ("wikidata", "item", "qid"),
    # Quarry has the database's names, such as `rc_title`. Massviews has `label` in its JSON.
    TITLE: ("title", "page", "article", r"page_?title", r"\w+_title", "label"),
}
"""The names of the columns that can give a page, each with the likeliest first."""
ARTICLE_NAMESPACE = ("", "0", "main", "(main)", "article", "articles")
# Our own CSV puts an apostrophe before what a spreadsheet would take for a formula.
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@])")
_is_page_url = re.compile(r"https?://[^/]+/wiki/(?!Special:)").match
NumberedLines = list[tuple[int, str]]
"""Texts, each with the number of its line, or of its entry in JSON."""


def page_lists(path: Path, wiki: Wiki) -> Iterator["PageList"]:
    """Yield the list in one or more parts, since it may name every page of a Wikipedia.

    `wiki` names the namespaces that a table gives by number. Any failure is a DecodingError.
    """
    file = InputFile(path)
    try:
        with file.open() as stream:
            texts = ((first, chunk.decode()) for first, chunk in utf8_chunks(stream, file.name))
            head = next(texts, (1, ""))
            if starts_as_json(head[1]):
                table = json_table("".join(text for _, text in chain([head], texts)), _named)
                yield PageList([], table, _known_columns(table, file.name), wiki, [])
                return
            every: Iterator[tuple[int, str]] = (
                pair for n, text in chain([head], texts) for pair in enumerate(text.split("\n"), n)
            )
            top, _ = next(_parts(enumerate(head[1].split("\n", TOP_LINES)[:TOP_LINES])))
            layout = text_table(top, _named)
            if layout and layout.rows_can_span_lines:
                every = whole_rows(every, layout.delimiter)
            parts = _parts(every)
            some, comments = next(parts)
            found = text_table(some, _named)
            columns = _known_columns(found, file.name) if found else {}
            yield PageList(some, found, columns, wiki, comments)
            for some, comments in parts:
                if found and found.split:
                    found = found._replace(rows=[(n, found.split(line)) for n, line in some])
                yield PageList(some, found, columns, wiki, comments)
    except (csv.Error, ValueError, RecursionError) as error:
        if isinstance(error, DecodingError):
            raise
        raise DecodingError(
            f"{file.name} is cut off or damaged ({error}); export it again"
        ) from error


def _parts(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[NumberedLines, NumberedLines]]:
    """Yield runs of lines, each with the comments that stood among them. The last may be empty."""
    some: NumberedLines = []
    comments: NumberedLines = []
    for number, line in lines:
        if start := line.lstrip()[:1]:
            (comments if start == "#" else some).append((number, line))
        if len(some) == LINES_AT_ONCE:
            yield some, comments
            some, comments = [], []
    yield some, comments


class PageList:
    def __init__(
        self,
        lines: NumberedLines,
        table: PageTable | None,
        columns: dict[str, int],
        wiki: Wiki,
        comments: NumberedLines,
    ) -> None:
        self._comments = comments
        self._lines, self._table, self._columns, self._wiki = lines, table, columns, wiki
        self._is_json = bool(table and not table.split)
        self.has_only_items = list(self._columns) == [ITEM]
        self.header = list(map(plain_name, self._table.header)) if self._table else []

    def column_among(self, names: Sequence[str]) -> str | None:
        return next((name for name in names if name in self.header), None)

    def other_columns(self) -> list[str]:
        """The names of the columns that do not give the page."""
        return [name for c, name in enumerate(self.header) if c not in self._columns.values()]

    def cells(self, column: str) -> dict[int, str]:
        """What a column holds, by the number of each row."""
        assert self._table
        place, rows = self.header.index(column), self._table.rows
        return {n: cells[place].strip() if place < len(cells) else "" for n, cells in rows}

    def overlong_rows(self) -> list[int]:
        """The numbers of the rows that fill more cells than the header names."""
        assert self._table
        return [n for n, cells in self._table.rows if "".join(cells[len(self.header) :]).strip()]

    def comments_as_pages(self) -> NumberedLines:
        """The names with which the comments start. Outside a wiki, `#MeToo` may be a page."""
        return [
            (number, (re.split("[\t,;]", line)[0] if self._table else line).strip())
            for number, line in self._comments
        ]

    def pages(self, kinds: Sequence[str] = (URL, TITLE)) -> NumberedLines:
        """The pages as they are written. A row gives the first of these columns that it fills.

        An item becomes its URL, so that it cannot be taken for a title.
        """
        if not self._table:
            return [(number, line.strip()) for number, line in self._lines]
        columns = [(kind, self._columns[kind]) for kind in kinds if kind in self._columns]
        namespace = _namespace_column(self._table.header, self._columns.get(TITLE))
        pages = (
            (number, self._page(cells, columns, namespace)) for number, cells in self._table.rows
        )
        return [(number, page) for number, page in pages if page]

    def _page(self, cells: list[str], columns: list[tuple[str, int]], namespace: int | None) -> str:
        for kind, column in columns:
            if column < len(cells) and (page := cells[column].strip()):
                if kind == ITEM:
                    number = item_number(page)
                    return f"{ITEM_URL}Q{number}" if number else page
                page = (
                    _FORMULA_GUARD.sub("", page) if page[0] == "'" and not self._is_json else page
                )
                has_namespace = kind == TITLE and namespace is not None and namespace < len(cells)
                return self._in(cells[namespace or 0].strip(), page) if has_namespace else page
        return ""

    def _in(self, namespace: str, title: str) -> str:
        """Some tools give a title with its namespace in front, and others without."""
        if namespace.lower() in ARTICLE_NAMESPACE or title.startswith(f"{namespace}:"):
            return title
        if not re.fullmatch(r"-?[0-9]{1,9}", namespace):
            return f"{namespace}:{title}"
        if self._wiki.namespace_of(title.replace("_", " ")) == int(namespace):
            return title
        return f"{self._wiki.namespaces.get(int(namespace), f'NS{namespace}')}:{title}"


def _named(header: Sequence[str]) -> dict[str, int]:
    """The columns of each kind, as far as their names tell."""
    names, found = list(map(plain_name, header)), dict[str, int]()
    for kind, patterns in COLUMNS.items():
        matches = (c for p in patterns for c, name in enumerate(names) if re.fullmatch(p, name))
        column = next(matches, None)
        if column is not None:
            found[kind] = column
    return found


def _known_columns(table: PageTable, name: str) -> dict[str, int]:
    columns = _columns(table)
    if not columns:
        raise DecodingError(
            f"{name} has the columns {', '.join(map(repr, table.header[:20]))}, "
            "and none is known to hold pages; call that column `title`, `url` or `wikidata`"
        )
    return columns


def _columns(table: PageTable) -> dict[str, int]:
    """A SPARQL query names its columns freely, so their first values count too."""
    found = _named(table.header)
    first = [
        next((cells[c] for _, cells in table.rows[:100] if cells[c:] and cells[c]), "")
        for c in range(len(table.header))
    ]
    items = [c for c, value in enumerate(first) if "://" in value and item_number(value)]
    urls = [c for c, value in enumerate(first) if _is_page_url(value) and c not in items]
    if TITLE in found and items and plain_name(table.header[found[TITLE]]) == "label":
        del found[TITLE]  # An item's label is no title.
    if urls and not found.keys() & {URL, TITLE}:
        found[TITLE] = urls[0]
    # A later column of items holds something about the page, such as its country.
    if items and (items[0] == 0 or not found):
        found.setdefault(ITEM, items[0])
    return found


def _namespace_column(header: Sequence[str], title: int | None) -> int | None:
    """Of several such columns, `rc_namespace` is the one for `rc_title`."""
    names = list(map(plain_name, header))
    own = "" if title is None else names[title].removesuffix("title") + "namespace"
    return next((names.index(n) for n in (own, "namespace", "ns") if n and n in names), None)
