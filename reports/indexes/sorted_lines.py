"""Lines of UTF-8 in byte order, in which those with a given start are found by bisection."""

from bisect import bisect_left

from reports.indexes.store import Index
from wikisurf_core.arrays.rows import rows_of
from wikisurf_core.arrays.types import Bytes, Ints


class SortedLines:
    """It reads an index's arrays `text` and `line_starts`."""

    def __init__(self, index: Index) -> None:
        self._text, self._starts = index["text"], index["line_starts"].view("i8")

    def __len__(self) -> int:
        return len(self._starts) - 1

    def starting_with(self, start: bytes) -> tuple[int, int]:
        """The first such line, and the line after the last."""
        # UTF-8 never holds the byte 255, so this sorts after every line with that start.
        return self._place(start), self._place(start + b"\xff")

    def equal_to(self, line: bytes) -> tuple[int, int]:
        return self._place(line), self._place(line + b"\0")

    def between(self, first: int, end: int) -> list[str]:
        return _split(self._text[self._starts[first] : self._starts[end]])

    def picked(self, lines: Ints) -> list[str]:
        return _split(rows_of(self._text, self._starts, lines)[1])

    def _place(self, key: bytes) -> int:
        def line(number: int) -> bytes:
            start, end = self._starts[number : number + 2]
            return self._text[start : end - 1].tobytes()

        return bisect_left(range(len(self)), key, key=line)


def _split(text: Bytes) -> list[str]:
    return str(text.data, "utf-8").split("\n")[:-1]
