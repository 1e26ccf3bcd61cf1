"""Sort millions of names by their bytes, without a Python object for each."""

import numpy as np
from numba import njit

from crawler.text.arrays import Bytes, Ids, Offsets

_NEWLINE = ord("\n")
_FEW = 24


def byte_order(text: Bytes, starts: Offsets) -> Ids:
    """The indices of the names that start at these places, sorted by name.

    The names must be distinct. Each ends with a line feed, and holds no smaller byte.
    """
    order = np.arange(len(starts), dtype=np.int32)
    _sort(text, starts, order, np.empty_like(order), np.empty(len(order), np.uint8))
    return order


@njit(cache=True, nogil=True)
def _sort(text: Bytes, starts: Offsets, order: Ids, spare: Ids, letters: Bytes) -> None:
    """A radix sort. A waiting group is a span of `order` whose first `depth` bytes are the same."""
    waiting, places = [(0, len(order), 0)], np.empty(256, np.int64)
    while waiting:
        first, end, depth = waiting.pop()
        if end - first <= _FEW:
            _insertion_sort(text, starts, order, first, end, depth)
            continue
        places[:] = 0
        for at in range(first, end):
            letters[at] = text[starts[order[at]] + depth]
        for at in range(first, end):
            spare[at] = order[at]
            places[letters[at]] += 1
        place = first
        for letter in range(_NEWLINE, 256):
            count, places[letter] = places[letter], place
            if count > 1:
                waiting.append((place, place + count, depth + 1))
            place += count
        for at in range(first, end):
            order[places[letters[at]]] = spare[at]
            places[letters[at]] += 1


@njit(cache=True, nogil=True)
def _insertion_sort(
    text: Bytes, starts: Offsets, order: Ids, first: int, end: int, depth: int
) -> None:
    for unsorted in range(first + 1, end):
        for at in range(unsorted, first, -1):
            left, right = starts[order[at - 1]] + depth, starts[order[at]] + depth
            while text[left] == text[right]:
                left, right = left + 1, right + 1
            if text[left] < text[right]:
                break
            order[at - 1], order[at] = order[at], order[at - 1]
