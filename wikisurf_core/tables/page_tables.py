"""Find the table in a list of pages that is CSV, TSV or JSON."""

import csv
import json
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from wikisurf_core.wiki.page_props import item_number

LINES_ABOVE_HEADER = 5
PETSCAN_COLUMNS = ["number", "title", "pageid"]
starts_as_json = re.compile(r"""\s*(?:\{\s*"|\[\s*[{"\]])""").match
# The Wikidata Query Service's verbose TSV writes `<URL>` and `"text"@en`.
_RDF_TERM = re.compile(r'<(\S+)>|"(.*)"(?:@[\w-]+)?')
_is_column_name = re.compile(r'"?\??[^\W\d_][\w ()-]+"?').fullmatch
_is_sure_name = re.compile(r"url|(?:page_|[a-z]{2}_)?title").fullmatch
Named = Callable[[Sequence[str]], object]
"""Tells whether a header has a column that is known to hold pages."""


class PageTable(NamedTuple):
    header: list[str]
    rows: list[tuple[int, list[str]]]
    """Each row's cells, with the number of its line or entry."""
    split: Callable[[str], list[str]] | None = None
    """Gives the cells of a further line. None for JSON."""
    delimiter: str = ""

    @property
    def rows_can_span_lines(self) -> bool:
        return len(self.header) > 1 and not _quotes_nothing(self.header, self.delimiter)


def plain_name(column: str) -> str:
    return column.strip().strip('"').strip().lstrip("?").lower().replace(" ", "_")


def json_table(text: str, named: Named) -> PageTable:
    """The tools wrap their list in various ways, so the outermost list of pages is looked for."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        document = [json.loads(line) for line in text.split("\n") if line.strip()]
    tables, waiting = [], deque([("pages", document)])
    while waiting:
        key, value = waiting.popleft()
        if table := _as_table(key, value):
            if named(table.header):
                return table
            tables.append(table)
        if isinstance(value, dict | list):
            waiting += value.items() if isinstance(value, dict) else (("", v) for v in value[:1])
    if not tables and isinstance(document, list) and document:
        raise ValueError("its entries are not all objects, nor all titles")
    return tables[0] if tables else PageTable(list(document) or ["title"], [])


def _as_table(key: str, value: Any) -> PageTable | None:
    if (
        isinstance(value, dict)
        and _are(value.get("headers"), str)
        and _are(value.get("rows"), list)
    ):
        header, rows = value["headers"], value["rows"]  # Quarry
    elif _are(value, dict):
        header = list(dict.fromkeys(name for entry in value for name in entry))
        rows = [[entry.get(name) for name in header] for entry in value]
    elif _are(value, str) and key in ("pages", "titles"):  # PagePile
        header, rows = ["title"], [[title] for title in value]
    else:
        return None
    return PageTable(header, [(n, list(map(_text, row))) for n, row in enumerate(rows, 1)])


def _are(values: Any, kind: type) -> bool:
    return isinstance(values, list) and bool(values) and all(isinstance(v, kind) for v in values)


def _text(cell: Any) -> str:
    cell = cell.get("value") if isinstance(cell, dict) else cell  # As SPARQL results have it.
    return str(cell) if isinstance(cell, str | int | float) else ""


def text_table(lines: list[tuple[int, str]], named: Named) -> PageTable | None:
    """None for a plain list, in which a title may hold commas."""
    top = [line.strip() for _, line in lines[: 2 * LINES_ABOVE_HEADER]]
    for index, line in enumerate(top[:LINES_ABOVE_HEADER]):
        header = _header(line)
        if named(header) and _is_header(header, line, top[index + 1 :], index):
            return _table(lines[index:])
    return _table(lines) if top[1:] and _is_other_header(top) else None


def whole_rows(lines: Iterable[tuple[int, str]], delimiter: str) -> Iterator[tuple[int, str]]:
    """Join the lines of a row in which a quoted cell has line breaks, as a spreadsheet saves it.

    Some tools quote nothing, so lines stay apart unless they make a well-formed row together.
    """
    opening = ' *"[^"]*(?:""[^"]*)*'
    cell = rf'(?:{opening}"[ \r]*|(?! *")[^{delimiter}\n]*)'
    is_open = re.compile(f"(?!#)(?:{cell}{delimiter})*{opening}").fullmatch
    is_whole = re.compile(f"(?:{cell}{delimiter})*{cell}").fullmatch
    held: list[tuple[int, str]] = []
    for number, line in lines:
        if not held and not (line.count('"') % 2 and is_open(line)):
            yield number, line
            continue
        held.append((number, line))
        # A further line starts inside a quoted cell, so it reads as if it had opened that cell.
        if len(held) > 1 and '"' in line and not is_open(f'"{line}'):
            row = "\n".join(text for _, text in held)
            yield from [(held[0][0], row)] if is_whole(f'"{line}') else held
            held = []
    yield from held


def _delimiter(line: str) -> str:
    return max("\t;,", key=line.count)


def _header(line: str) -> list[str]:
    return [name.strip().strip('"') for name in line.split(_delimiter(line))]


def _table(lines: list[tuple[int, str]]) -> PageTable:
    header, delimiter = _header(lines[0][1]), _delimiter(lines[0][1])
    split = _splitter(header, delimiter)
    return PageTable(header, [(number, split(row)) for number, row in lines[1:]], split, delimiter)


def _is_header(header: list[str], line: str, below: list[str], index: int) -> bool:
    """A column's name may also be an article's title, or begin one, as in `Page, Arizona`."""
    names = list(map(plain_name, header))
    if len(header) > 1:
        if any(map(_is_sure_name, names)):
            return True
        if not re.search("[,;][ _]", line):
            return index == 0 or all(_delimiter(line) in row for row in below)
        return index == 0 and any(re.search(r"[,;] *\d+$", row) for row in below[:1])
    first = next(filter(None, (row.strip('"<>') for row in below)), "Q1")
    is_header = _is_sure_name(names[0]) or header[0] in ("page", "article")
    return index == 0 and bool(is_header or "://" in first or item_number(first))


def _is_other_header(top: list[str]) -> bool:
    """Whether the first line is plainly the header of a table, whatever its names."""
    header = _header(top[0])
    if len(header) == 1:  # The result of a SPARQL query for one variable.
        return bool(re.fullmatch(r"\??\w+", header[0])) and "wikidata.org/entity/" in top[1]
    has_columns = all(_delimiter(top[0]) in line for line in top)
    is_like_title = re.search("[,;][ _]", top[0])
    return has_columns and not is_like_title and all(map(_is_column_name, filter(None, header)))


def _is_petscan(header: list[str]) -> bool:
    return list(map(plain_name, header[: len(PETSCAN_COLUMNS)])) == PETSCAN_COLUMNS


def _quotes_nothing(header: list[str], delimiter: str) -> bool:
    """In PetScan's TSV, a quote is part of a title and opens no cell."""
    return _is_petscan(header) and delimiter == "\t"


def _splitter(header: list[str], delimiter: str) -> Callable[[str], list[str]]:
    """PetScan writes a quote as `\\"` in its CSV."""
    is_petscan, quotes_nothing = _is_petscan(header), _quotes_nothing(header, delimiter)

    def split(row: str) -> list[str]:
        if header[0].startswith("?"):
            terms = ((cell, _RDF_TERM.fullmatch(cell)) for cell in row.split(delimiter))
            return [term[1] or term[2] if term else cell for cell, term in terms]
        if len(header) == 1:
            row = row.strip()
            if not (row.startswith('"') and row.endswith('"')):
                return [row]
        if '"' not in row or quotes_nothing:
            return row.split(delimiter)
        row = row.replace('\\"', '""') if is_petscan else row
        return next(csv.reader([row], delimiter=delimiter, skipinitialspace=True))

    return split
