"""Sort millions of names by their bytes, without a Python object for each."""

from collections.abc import Callable

import numpy as np

from wikisurf_core.arrays.types import Bytes, Ids, Ints, Offsets
from wikisurf_core.system.compiled import compiled

STEPS_AT_ONCE = 1 << 22

_NEWLINE = ord("\n")
_FEW = 24


def byte_order(text: Bytes, starts: Offsets, on_done: Callable[[int, int], None]) -> Ids:
    """The indices of the names that start at these places, sorted by name.

    The names must be distinct. Each ends with a line feed, and holds no smaller byte.
    `on_done` is told now and then how many of how many are in place.
    """
    count = len(starts)
    order, letters = np.arange(count, dtype=np.int32), np.empty(count, np.uint8)
    # Memory that is never touched costs nothing, so the stack is as long as it could ever get.
    spare, stack, waiting = np.empty_like(order), np.empty((count // 2 + 1, 3), np.int64), 1
    stack[0] = 0, count, 0
    while waiting:
        on_done(count - int(stack[waiting - 1, 1]), count)
        waiting = _sort(text, starts, order, spare, letters, stack, waiting, STEPS_AT_ONCE)
    return order


@compiled(nogil=True)
def _sort(
    text: Bytes,
    starts: Offsets,
    order: Ids,
    spare: Ids,
    letters: Bytes,
    stack: Ints,
    waiting: int,
    steps: int,
) -> int:
    """Go on with a radix sort for about so many steps, and return how many groups still wait.

    A row of the stack is a span of `order`, and the number of bytes with which all its names start.
    """
    places = np.empty(256, np.int64)
    while waiting and steps > 0:
        waiting -= 1
        first, end, depth = stack[waiting, 0], stack[waiting, 1], stack[waiting, 2]
        steps -= end - first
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
                stack[waiting, 0], stack[waiting, 1] = place, place + count
                stack[waiting, 2], waiting = depth + 1, waiting + 1
            place += count
        for at in range(first, end):
            order[places[letters[at]]] = spare[at]
            places[letters[at]] += 1
    return waiting


@compiled(nogil=True)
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
