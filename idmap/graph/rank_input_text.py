"""Print sorted link keys as lines of rank-input."""

import numpy as np

from wikisurf_core.arrays.lines import spans
from wikisurf_core.arrays.types import Bytes, Floats, Ids, Keys
from wikisurf_core.system.compiled import compiled

_ZERO, _COMMA = b"0,"
_BEFORE_LINKS, _AFTER_LINKS = tuple(b"\t[1.0,{"), tuple(b"}]\n")


def print_lines(
    pages: range, keys: Keys, weights: Floats | None, digits: int
) -> tuple[Bytes, Ids, Ids]:
    """Return the text, each page's number of links, and the targets. Repeats are printed once."""
    # repr is the shortest text that reads back exactly. Most graphs have few distinct weights, so
    # each distinct one is formatted only once.
    distinct, which = np.unique([] if weights is None else weights, return_inverse=True)
    printed = "".join([f":{weight!r}\n" for weight in distinct.tolist()])
    suffixes = np.frombuffer(printed.encode(), np.uint8)
    starts, ends = (bounds[which] for bounds in spans(suffixes, "\n"))
    room = len(keys) * (digits + 1) + len(pages) * (digits + 10) + int((ends - starts).sum())
    text = np.empty(room, np.uint8)
    out_links, targets = np.zeros(len(pages), np.int32), np.empty(len(keys), np.int32)
    size, links = _print(keys, suffixes, starts, ends, pages.start, out_links, targets, text)
    return text[:size], out_links, targets[:links]


@compiled(nogil=True, inline="always")
def print_number(number: np.uint32, text: Bytes, at: int) -> int:
    end, bound = at + 1, 10
    while number >= bound:
        end, bound = end + 1, bound * 10
    for place in range(end - 1, at - 1, -1):
        rest = np.uint32(number // np.uint32(10))
        text[np.uint64(place)] = _ZERO + (number - rest * 10)
        number = rest
    return end


@compiled(nogil=True)
def _print(
    keys: Keys,
    suffixes: Bytes,
    starts: Ids,
    ends: Ids,
    first: int,
    out_links: Ids,
    targets: Ids,
    text: Bytes,
) -> tuple[int, int]:
    """Print a line for each page, and return the numbers of bytes and of links.

    With weights, `suffixes[starts[n] : ends[n]]` is printed after the target of key n.
    """
    at = index = links = 0
    for offset in range(len(out_links)):
        at = print_number(np.uint32(first + offset), text, at)
        for byte in _BEFORE_LINKS:
            text[at] = byte
            at += 1
        while index < len(keys) and np.int64(keys[index] >> np.uint64(32)) == first + offset:
            if index == 0 or keys[index] != keys[index - 1]:
                if out_links[offset]:
                    text[at] = _COMMA
                    at += 1
                targets[links] = np.uint32(keys[index])
                at = print_number(np.uint32(keys[index]), text, at)
                if len(starts):
                    for place in range(starts[index], ends[index]):
                        text[at] = suffixes[place]
                        at += 1
                out_links[offset] += 1
                links += 1
            index += 1
        for byte in _AFTER_LINKS:
            text[at] = byte
            at += 1
    return at, links
