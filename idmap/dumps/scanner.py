"""Scan the rows of an INSERT statement, `(1,0,'A'),(2,0,'B');`, in compiled code."""

import numpy as np

from idmap.pages.texts import Texts
from wikisurf_core.arrays.types import Bytes, Counts, Ints, Offsets
from wikisurf_core.system.compiled import compiled

SKIP, INTEGER, TEXT, BLOB = range(4)
"""How to read a column.

A TEXT's value is `start << 32 | end`, the span of its bytes in the input, still escaped. A BLOB is
a TEXT that may be longer than LONGEST_TEXT.
"""
NULL = np.iinfo(np.int64).min
MORE, END, MALFORMED = range(3)
"""Why a scan stopped.

MORE: the text, or the room for rows, ran out. END: the statement ended. MALFORMED: the row at the
returned position is wrong.
"""
LONGEST_TEXT = 4096
LONGEST_INTEGER = 18

_OPEN, _CLOSE, _COMMA, _SEMICOLON, _QUOTE, _BACKSLASH, _MINUS, _ZERO, _NINE, _SPACE = b"(),;'\\-09 "
_NULL_WORD = int.from_bytes(b"NULL", "big")
_ESCAPES = {"0": 0, "b": 8, "t": 9, "n": 10, "r": 13, "Z": 26}
UNESCAPED = np.array([_ESCAPES.get(chr(byte), byte) for byte in range(256)], np.uint8)
"""What each byte stands for after a backslash."""


def text_lengths(texts: Ints) -> Counts:
    return np.where(texts == NULL, 0, (texts & 0xFFFFFFFF) - (texts >> 32))


def unescaped_texts(text: Bytes, spans: Ints) -> Texts:
    """What some values of a TEXT or BLOB column stand for. None of them may be NULL."""
    data = np.empty(text_lengths(spans).sum(), np.uint8)
    bounds = _unescape(text, np.ascontiguousarray(spans), UNESCAPED, data)
    return Texts(data[: bounds[-1]], bounds)


@compiled(nogil=True)
def _unescape(text: Bytes, spans: Ints, unescaped: Bytes, data: Bytes) -> Offsets:
    bounds, used = np.zeros(len(spans) + 1, np.int64), 0
    for row, span in enumerate(spans):
        at, end = span >> 32, span & 0xFFFFFFFF
        while at < end:
            is_escape = text[at] == _BACKSLASH
            data[used] = unescaped[text[at + 1]] if is_escape else text[at]
            at, used = at + 1 + is_escape, used + 1
        bounds[row + 1] = used
    return bounds


@compiled(nogil=True)
def scan_rows(
    text: Bytes, at: int, kinds: Ints, slots: Ints, values: Ints, rows: int
) -> tuple[int, int, int]:
    """Append whole rows to `values`. Return the status, the position reached and the row count.

    The caller appends a zero byte to `text` as a sentinel, at which every loop stops.
    """
    end, last = len(text) - 1, len(kinds) - 1
    while rows < len(values):
        while at < end and text[at] <= _SPACE:
            at += 1
        start = at
        if text[at] != _OPEN:
            return (MORE if at == end else MALFORMED), start, rows
        for column in range(len(kinds)):
            at, value, kind = _value(text, at + 1, end)
            if at + 1 >= end:
                return MORE, start, rows
            if text[np.uint64(at)] != (_CLOSE if column == last else _COMMA):
                return MALFORMED, start, rows
            if kinds[column] != SKIP:
                fits = kind == kinds[column] or (kind == TEXT and kinds[column] == BLOB)
                if not fits and value != NULL:
                    return MALFORMED, start, rows
                values[np.uint64(rows), np.uint64(slots[column])] = value
        after = text[at + 1]
        if after not in (_COMMA, _SEMICOLON):
            return MALFORMED, start, rows
        at += 2
        rows += 1
        if after == _SEMICOLON:
            return END, at, rows
    return MORE, at, rows


@compiled(nogil=True, inline="always")
def _value(text: Bytes, at: int, end: int) -> tuple[int, int, int]:
    """Return the position after a value, the value, and its kind."""
    start, value = at, 0
    negative = text[np.uint64(at)] == _MINUS
    at += negative
    while _ZERO <= text[np.uint64(at)] <= _NINE:
        value = value * 10 + (text[np.uint64(at)] - _ZERO)
        at += 1
    byte = text[np.uint64(at)]
    if byte in (_COMMA, _CLOSE) and negative < at - start <= LONGEST_INTEGER:
        return at, (-value if negative else value), INTEGER
    # A float, NULL, or MySQL's `_binary ` before a string.
    word = 0
    while at < end and byte not in (_COMMA, _CLOSE, _QUOTE, _OPEN):
        word = word << 8 | byte
        at += 1
        byte = text[np.uint64(at)]
    if byte != _QUOTE:
        return at, (NULL if word == _NULL_WORD and at - start == 4 else 0), SKIP
    at += 1
    start = at
    while at < end and text[np.uint64(at)] != _QUOTE:
        at += 2 if text[np.uint64(at)] == _BACKSLASH else 1
    return at + 1, start << 32 | at, (TEXT if at - start <= LONGEST_TEXT else BLOB)
