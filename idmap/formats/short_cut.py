"""A compiled short cut for lists and tables without quotes, comments or mistakes.

It gives up on anything else, and the format's own reader then takes that chunk.
"""

import numpy as np
from numba import njit

from crawler.text.arrays import Bytes, Flags, Ids
from idmap.formats.batches import LONGEST_NAME_BYTES, Batch

_TAB, _NEWLINE, _SPACE, _HASH, _PERCENT, _COMMA, _SEMICOLON = b"\t\n #%,;"
_NO_BREAK_SPACE = 0xC2, 0xA0
_GAVE_UP = -1


def read_plain(chunk: bytes, separator: str, width: int) -> Batch | None:
    """Each line has `width` columns, of which two count; or with 0, any number, which all count."""
    if b'"' in chunk:
        return None
    text, most = np.frombuffer(chunk, np.uint8), len(chunk) // 2 + 1
    starts, ends, is_page = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, bool)
    count = _split(text, ord(separator), width, LONGEST_NAME_BYTES, starts, ends, is_page)
    return None if count == _GAVE_UP else Batch(text, starts[:count], ends[:count], is_page[:count])


@njit(cache=True, nogil=True)
def _split(
    text: Bytes, separator: int, width: int, longest: int, starts: Ids, ends: Ids, is_page: Flags
) -> int:
    """The text ends in a line feed."""
    count = column = start = 0
    for at in range(len(text)):
        byte = text[at]
        if byte > _SPACE and byte != separator:
            continue
        if byte not in (separator, _NEWLINE) and not (byte == _TAB and separator == _SPACE):
            if byte == _SPACE:
                continue
            return _GAVE_UP
        first, end, start = start, at, at + 1
        while first < end and text[first] == _SPACE:
            first += 1
        while first < end and text[end - 1] == _SPACE:
            end -= 1
        if first < end:
            if end - first > longest or _needs_the_rules(text, first, end):
                return _GAVE_UP
            if column < 2 or not width:
                starts[count], ends[count], is_page[count] = first, end, column == 0
                count += 1
            column += 1
        elif separator != _SPACE and byte != _NEWLINE:
            return _GAVE_UP
        if byte == _NEWLINE:
            if width and column and column != width:
                return _GAVE_UP
            column = 0
    return count


@njit(cache=True, nogil=True, inline="always")
def _needs_the_rules(text: Bytes, first: int, end: int) -> bool:
    """Whether a field may be a comment, filler, or padded with a no-break space."""
    lead, second = text[first], text[first + 1]
    return bool(
        lead in (_HASH, _COMMA, _SEMICOLON)
        or (lead == _PERCENT and second <= _PERCENT)
        or (lead == _NO_BREAK_SPACE[0] and second == _NO_BREAK_SPACE[1])
        or (text[end - 1] == _NO_BREAK_SPACE[1] and text[end - 2] == _NO_BREAK_SPACE[0])
    )
