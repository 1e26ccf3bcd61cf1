"""How CSV, TSV and JSON write a column of texts.

The rare cell that may need escapes is marked ODD, and goes through `reports.formats.escaping`.
"""

from collections.abc import Sequence

import numpy as np

from idmap.pages.texts import Texts
from reports.export.cells import PrintedCells, marks_in, pair_table
from reports.formats.escaping import CONTROL, FORMULA_STARTS, to_json
from reports.formats.top_list import SPREADSHEET_ESCAPES
from wikisurf_core.arrays.types import Flags

ODD, HAS_DELIMITER = np.uint8(1), np.uint8(2)


class DelimitedStyle:
    def __init__(self, fields: Sequence[str], delimiter: str) -> None:
        self.head, self.tail = delimiter.join(fields), "\n"
        self.before = ["\n", *[delimiter] * (len(fields) - 1)]
        """What stands before each field of a row."""
        self.after, self.between_rows = "", ""
        # With one field, an empty cell would make a blank line, which CSV readers skip.
        self.null = '""' if len(fields) == 1 else ""
        self._delimiter = delimiter
        self._anywhere = ODD * pair_table(lambda c: c == '"' or CONTROL.match(c))
        self._anywhere |= HAS_DELIMITER * pair_table(delimiter.__eq__)
        self._at_start = ODD * pair_table(lambda c: c.isspace() or c in FORMULA_STARTS)

    def texts(self, field: str, texts: Texts, is_known: Flags) -> list[PrintedCells]:
        marks = marks_in(*texts, self._anywhere, self._at_start) * is_known
        odd = np.flatnonzero(marks & ODD)
        escaped = map(SPREADSHEET_ESCAPES[field], texts.strings(odd))
        cells = PrintedCells.of(texts).only(is_known).replaced(odd, map(self._quoted, escaped))
        return self.quoted(cells, marks == HAS_DELIMITER, is_known)

    def quoted(
        self, cells: PrintedCells, needs_quotes: Flags, is_known: Flags
    ) -> list[PrintedCells]:
        quotes = PrintedCells.constant('"', needs_quotes | (~is_known & bool(self.null)))
        return [quotes, cells, quotes]

    def names(self, names: tuple[str, ...] | None) -> str:
        return self._quoted(SPREADSHEET_ESCAPES["categories"](names)) if names else self.null

    def _quoted(self, text: str) -> str:
        needs_quotes = '"' in text or self._delimiter in text
        return '"' + text.replace('"', '""') + '"' if needs_quotes else text


class JsonStyle:
    def __init__(self, fields: Sequence[str]) -> None:
        self.head, self.tail, self.null = "[", "\n]\n", "null"
        self.before = [f'\n{{"{fields[0]}": ', *(f', "{field}": ' for field in fields[1:])]
        self.after, self.between_rows = "}", ","
        self._anywhere = ODD * pair_table(lambda c: c in '"\\' or CONTROL.match(c))
        self._at_start = np.zeros_like(self._anywhere)

    def texts(self, field: str, texts: Texts, is_known: Flags) -> list[PrintedCells]:
        odd = np.flatnonzero(marks_in(*texts, self._anywhere, self._at_start) * is_known)
        escaped = (to_json(text)[1:-1] for text in texts.strings(odd))
        cells = PrintedCells.of(texts).only(is_known).replaced(odd, escaped)
        # An unknown URL is empty, and not null.
        return self.quoted(cells, is_known, is_known | (field == "url"))

    def names(self, names: tuple[str, ...] | None) -> str:
        return to_json(names)

    def quoted(
        self, cells: PrintedCells, needs_quotes: Flags, is_known: Flags
    ) -> list[PrintedCells]:
        """Quote every known cell, as JSON requires, whatever `needs_quotes` says."""
        quotes = PrintedCells.constant('"', is_known)
        return [quotes, cells, quotes, PrintedCells.constant(self.null, ~is_known)]
