"""A compiled short cut for lists and tables without quotes, comments or mistakes.

It gives up on anything else, and the format's own reader then takes that chunk.
"""

import numpy as np

from idmap.formats.batches import LONGEST_NAME_BYTES, NameBatch
from idmap.formats.weights import NO_WEIGHT
from wikisurf_core.arrays.types import Bytes, Flags, Ids
from wikisurf_core.system.compiled import compiled

_TAB, _NEWLINE, _SPACE, _HASH, _PERCENT, _COMMA, _SEMICOLON = b"\t\n #%,;"
_NO_BREAK_SPACE = 0xC2, 0xA0
_GAVE_UP = -1


def read_plain(
    chunk: bytes, separator: str, width: int, has_weights: bool = False
) -> NameBatch | None:
    """Read a whole chunk of lines, or return None if it needs the format's own reader.

    Each line must have `width` columns, of which the first two are names. If `width` is 0, a line
    may have any number of names. With `has_weights`, the third column is the link's weight.
    """
    if b'"' in chunk:
        return None
    text, most = np.frombuffer(chunk, np.uint8), len(chunk) // 2 + 1
    starts, ends, is_page = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, bool)
    count = _split(
        text, ord(separator), width, 2 + has_weights, LONGEST_NAME_BYTES, starts, ends, is_page
    )
    if count == _GAVE_UP:
        return None
    batch = NameBatch(text, starts[:count], ends[:count], is_page[:count])
    return _with_weights(chunk, batch) if has_weights else batch


def _with_weights(chunk: bytes, triples: NameBatch) -> NameBatch | None:
    spans = zip(triples.starts[2::3].tolist(), triples.ends[2::3].tolist(), strict=True)
    fields = [chunk[start:end] for start, end in spans]
    if b"_" in b"".join(fields):  # Python would read 1_0 as 10.
        return None
    weights = np.full(2 * len(fields), NO_WEIGHT)
    try:
        weights[1::2] = list(map(float, fields))
    except ValueError:
        return None
    if not ((weights[1::2] >= 0) & (weights[1::2] < np.inf)).all():
        return None
    is_name = np.arange(len(triples.starts)) % 3 < 2
    starts, ends = triples.starts[is_name], triples.ends[is_name]
    return NameBatch(triples.text, starts, ends, triples.is_page[is_name], weights)


@compiled(nogil=True)
def _split(
    text: Bytes,
    separator: int,
    width: int,
    kept: int,
    longest: int,
    starts: Ids,
    ends: Ids,
    is_page: Flags,
) -> int:
    """Store the span of each field that is kept, and return their number or _GAVE_UP.

    The text must end in a line feed.
    """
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
            if column < kept or not width:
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


@compiled(nogil=True, inline="always")
def _needs_the_rules(text: Bytes, first: int, end: int) -> bool:
    """Whether a field may be a comment, a run of separators, or padded with a no-break space."""
    lead, second = text[first], text[first + 1]
    return bool(
        lead in (_HASH, _COMMA, _SEMICOLON)
        or (lead == _PERCENT and second <= _PERCENT)
        or (lead == _NO_BREAK_SPACE[0] and second == _NO_BREAK_SPACE[1])
        or (text[end - 1] == _NO_BREAK_SPACE[1] and text[end - 2] == _NO_BREAK_SPACE[0])
    )
