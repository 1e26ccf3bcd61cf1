"""Print a column of numbers or of texts without a Python call for each cell."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from idmap.pages.gathering import copy_spans
from idmap.pages.texts import Texts, bounds_of
from wikisurf_core.arrays.types import Bytes, Flags, Floats, Ints, Offsets
from wikisurf_core.system.compiled import compiled

_COMMA = ord(",")
# orjson and Python choose different notations for numbers from _LARGE up, and in _AWKWARD_DECADE.
_LARGE, _AWKWARD_DECADE = 1e16, (1e-5, 1e-4)
_PROBES = (0.0, 1.0, 123456.5, 1e15, 0.0001, 1.5e-6, 1e-9, 2.5e-10, 5e-324)


class PrintedCells(NamedTuple):
    """Cell n is `data[starts[n] : ends[n]]`."""

    data: Bytes
    starts: Offsets
    ends: Offsets

    @classmethod
    def of(cls, texts: Texts) -> "PrintedCells":
        return cls(texts.data, texts.bounds[:-1], texts.bounds[1:])

    @classmethod
    def constant(cls, text: str, where: Flags) -> "PrintedCells":
        data = np.frombuffer(bytearray(text.encode()), np.uint8)
        return cls(data, np.zeros(len(where), np.int64), where * len(data))

    def only(self, where: Flags) -> "PrintedCells":
        """Return these cells, emptied wherever `where` is false."""
        return self._replace(ends=np.where(where, self.ends, self.starts))

    def replaced(self, rows: Ints, strings: Iterable[str]) -> "PrintedCells":
        if not len(rows):
            return self
        new, starts, ends = Texts.of(strings), self.starts.copy(), self.ends.copy()
        starts[rows], ends[rows] = new.bounds[:-1] + len(self.data), new.bounds[1:] + len(self.data)
        return PrintedCells(np.concatenate([self.data, new.data]), starts, ends)


def joined(columns: list[PrintedCells]) -> Bytes:
    """Join the columns into one text, row after row, with nothing between the cells."""
    sizes = [column.ends - column.starts for column in columns]
    bounds = bounds_of(sum(sizes[1:], sizes[0]))
    text, places = np.empty(bounds[-1], np.uint8), bounds[:-1]
    for column, size in zip(columns, sizes, strict=True):
        copy_spans(*column, text, places)
        places += size
    return text


def integers(values: NDArray[np.integer[Any]]) -> PrintedCells:
    return _split(_as_json(values))


def floats(values: Floats) -> PrintedCells:
    """Print numbers as `repr` does. orjson finds the same shortest digits, far faster."""
    low, high = _AWKWARD_DECADE
    is_plain = (values >= 0) & (values < _LARGE) & ((values < low) | (values >= high))
    others = np.flatnonzero(~(is_plain & _agrees_with_repr()))
    return _split(_with_long_exponents(values)).replaced(others, map(repr, values[others].tolist()))


def pair_table(has: Callable[[str], object]) -> Flags:
    """Return a table, indexed by a character's first two UTF-8 bytes, of those `has` may accept.

    `has` is asked only about characters below U+3100.
    """
    table = np.zeros((256, 256), bool)
    for character in filter(has, map(chr, range(0x3100))):
        table[tuple(character.encode()[:2])] = True
    return table


@compiled(nogil=True)
def marks_in(data: Bytes, bounds: Offsets, anywhere: Bytes, at_start: Bytes) -> Bytes:
    """Return for each text the OR of the bits that its characters have in two pair tables.

    Every character is looked up in `anywhere`, and the first one also in `at_start`.
    """
    marks = np.zeros(len(bounds) - 1, np.uint8)
    for row in range(len(marks)):
        found, following = 0, 0
        for at in range(bounds[row + 1] - 1, bounds[row] - 1, -1):
            byte = data[np.uint64(at)]
            found |= anywhere[byte, np.uint8(following)]
            if at == bounds[row]:
                found |= at_start[byte, np.uint8(following)]
            following = byte
        marks[row] = found
    return marks


def _as_json(values: NDArray[Any]) -> bytes:
    return orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)


def _with_long_exponents(values: Floats) -> bytes:
    """Print numbers with orjson, but with Python's two-digit exponents: `1e-07`, not `1e-7`."""
    text = _as_json(values)[:-1] + b","
    for digit in range(6, 10):
        if np.any((values >= float(f"1e-{digit}")) & (values < float(f"1e-{digit - 1}"))):
            text = text.replace(b"e-%d," % digit, b"e-0%d," % digit)
    return text


def _split(array: bytes) -> PrintedCells:
    data = np.frombuffer(bytearray(array), np.uint8)
    data[0] = data[-1] = _COMMA
    commas = np.flatnonzero(data == _COMMA)
    return PrintedCells(data, commas[:-1] + 1, commas[1:])


@cache
def _agrees_with_repr() -> bool:
    """Whether this release of orjson gives the expected notations. If not, `repr` prints all."""
    return _with_long_exponents(np.array(_PROBES)).decode() == f"[{','.join(map(repr, _PROBES))},"
