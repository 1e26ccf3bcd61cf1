"""Groups of numbers, such as the pages of each category, as rows of one array."""

from collections.abc import Callable, Iterable

import numpy as np

from wikisurf_core.arrays.types import Flags, Ids, Ints, Offsets
from wikisurf_core.system.compiled import compiled

Pairs = Callable[[], Iterable[tuple[Ids, Ids]]]
"""Gives batches of members and of their groups. It is called twice."""


def grouped(pairs: Pairs, groups: int) -> tuple[Ids, Offsets]:
    """Return the members by group, in their given order, and the bounds of each group's row."""
    bounds = np.zeros(groups + 2, np.int64)
    for _, of_members in pairs():
        np.add.at(bounds[2:], of_members, 1)
    np.cumsum(bounds, out=bounds)
    members = np.empty(bounds[-1], np.int32)
    for some, of_members in pairs():
        # Each row's start moves on as the row fills, and so ends up as the next row's start.
        _place(some.astype(np.int32), of_members.astype(np.int32), bounds[1:], members)
    return members, bounds[:-1]


def marked(numbers: Ids, size: int) -> Flags:
    """Like NumPy's `flags[numbers] = True`, but without first widening the numbers to 64 bits."""
    is_member = np.zeros(size, bool)
    mark_members(numbers, np.array([0, len(numbers)]), np.zeros(1, np.int64), is_member)
    return is_member


@compiled(nogil=True)
def _place(members: Ids, groups: Ids, next_free: Offsets, rows: Ids) -> None:
    for pair in range(len(members)):
        rows[next_free[groups[pair]]] = members[pair]
        next_free[groups[pair]] += 1


@compiled(nogil=True)
def mark_members(members: Ids, bounds: Offsets, groups: Ints, is_member: Flags) -> None:
    for group in groups:
        for member in members[bounds[group] : bounds[group + 1]]:
            is_member[np.uint32(member)] = True


@compiled(nogil=True)
def mark_values(values: Ids, places: Ids, is_among: Flags) -> None:
    """As `is_among[values[places]] = True`, without the arrays in between."""
    for place in places:
        is_among[np.uint32(values[np.uint32(place)])] = True


@compiled(nogil=True)
def only_marked(numbers: Ids, is_wanted: Flags) -> Ids:
    kept, count = np.empty(len(numbers), np.int32), 0
    for number in numbers:
        kept[count] = number
        count += is_wanted[np.uint32(number)]
    return kept[:count]
