"""Read a list of pages: one a line, or a table with a `url`, `title` or `wikidata` column."""

import csv
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from crawler.text.decoding import DecodingError, utf8_chunks
from crawler.text.input_file import InputFile
from crawler.wiki.page_props import ITEM_URL, item_number

NAME_COLUMNS = ("url", "title")
ITEM_COLUMNS = ("wikidata", "item", "qid")
LINES_ABOVE_HEADER = 5
PETSCAN_COLUMNS = ["number", "title", "pageid"]
ARTICLE_NAMESPACE = ("", "0", "main", "(main)", "article", "articles")

# Our own CSV puts an apostrophe before what a spreadsheet would take for a formula.
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@])")

NumberedLines = list[tuple[int, str]]
"""Each with its number in the file."""


class PageList:
    """Every failure is a DecodingError."""

    def __init__(self, path: Path) -> None:
        self._file = InputFile(path)
        with self._file.open() as stream:
            text = b"".join(chunk for _, chunk in utf8_chunks(stream, self._file.name)).decode()
        numbered = enumerate(text.split("\n"), 1)
        self._lines = [(n, line) for n, line in numbered if line.lstrip()[:1] not in ("", "#")]

    def pages(self, columns: tuple[str, ...] = NAME_COLUMNS) -> NumberedLines:
        """As they are written; of a table's row, from the first of these columns that it fills.

        A cell of an item column becomes the item's URL, so that it cannot be taken for a title.
        """
        try:
            return [(number, page) for number, page in _pages(self._lines, columns) if page]
        except csv.Error as error:
            raise DecodingError(f"{self._file.name} is not a readable CSV file: {error}") from error


def _pages(lines: NumberedLines, wanted: tuple[str, ...]) -> Iterator[tuple[int, str]]:
    for index, (_, line) in enumerate(lines[:LINES_ABOVE_HEADER]):
        delimiter = max("\t;,", key=line.count)
        header = [name.strip().strip('"').strip().lower() for name in line.split(delimiter)]
        columns = [header.index(name) for name in wanted if name in header]
        # `URL` or `Title` alone below the first line is no header, but the article of that name.
        is_table = columns and (index == 0 or len(header) > 1)
        if is_table and (len(header) > 1 or header[0] in NAME_COLUMNS or _has_items(lines)):
            split = _splitter(header, delimiter)
            return ((n, _page(split(row), header, columns)) for n, row in lines[index + 1 :])
    return ((number, line.strip()) for number, line in lines)


def _has_items(lines: NumberedLines) -> bool:
    """Whether an id comes first below the header. Otherwise that is the article `Wikidata`."""
    cells = (line.strip().strip('"') for _, line in lines[1:])
    return bool(item_number(next(filter(None, cells), "Q1")))


def _splitter(header: list[str], delimiter: str) -> Callable[[str], list[str]]:
    """PetScan quotes nothing in its TSV, and writes a quote as `\\"` in its CSV."""
    is_petscan = header[: len(PETSCAN_COLUMNS)] == PETSCAN_COLUMNS

    def split(row: str) -> list[str]:
        if len(header) == 1:
            row = row.strip()
            if not (row.startswith('"') and row.endswith('"')):
                return [row]
        if '"' not in row or (is_petscan and delimiter == "\t"):
            return row.split(delimiter)
        row = row.replace('\\"', '""') if is_petscan else row
        return next(csv.reader([row], delimiter=delimiter, skipinitialspace=True))

    return split


def _page(cells: list[str], header: list[str], columns: list[int]) -> str:
    for column in columns:
        if column < len(cells) and (page := cells[column].strip()):
            break
    else:
        return ""
    if header[column] in ITEM_COLUMNS:
        return f"{ITEM_URL}Q{number}" if (number := item_number(page)) else page
    page = _FORMULA_GUARD.sub("", page) if page[0] == "'" else page
    if header[column] == "title" and "namespace" in header[: len(cells)]:
        namespace = cells[header.index("namespace")].strip()
        if namespace.lower() not in ARTICLE_NAMESPACE and not page.startswith(f"{namespace}:"):
            return page if ":" in page and namespace.isdecimal() else f"{namespace}:{page}"
    return page
