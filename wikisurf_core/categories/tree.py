"""The categories of a wiki, and the subcategories of each. The tree may have loops."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wikisurf_core.arrays.rows import distinct, rows_of
from wikisurf_core.arrays.types import Bytes, Counts, Flags, Ids, Ints, Offsets

NAMES_AT_ONCE = 1 << 16


class CategoryTree(NamedTuple):
    """Categories are numbered in the byte order of their names, which have no namespace."""

    names: Bytes
    """A line of UTF-8 for each category."""
    name_bounds: Offsets
    children: Ids
    """Those of category n are `children[child_bounds[n] : child_bounds[n + 1]]`."""
    child_bounds: Offsets
    is_hidden: Flags
    is_listed: Flags
    """Whether a category's subcategories are known. A crawl of single pages knows only some."""
    page_ids: Ids
    """The wiki's own id of each category's page, or 0. It is for joining `page_props`."""

    @property
    def size(self) -> int:
        return len(self.is_hidden)

    def name(self, category: int) -> str:
        return self._name(category).decode(errors="replace")

    def all_names(self) -> Iterator[str]:
        for first in range(0, self.size, NAMES_AT_ONCE):
            start, end = self.name_bounds[[first, min(first + NAMES_AT_ONCE, self.size)]]
            yield from str(self.names[start : end - 1].data, "utf-8", "replace").split("\n")

    def find(self, name: str) -> int | None:
        wanted = name.encode(errors="replace")
        place = bisect_left(range(self.size), wanted, key=self._name)
        return place if place < self.size and self._name(place) == wanted else None

    def children_of(self, category: int) -> Ids:
        return self.children[slice(*self.child_bounds[category : category + 2])]

    def child_counts(self, categories: Ids | Ints) -> Counts:
        return self.child_bounds[categories + 1] - self.child_bounds[categories]

    def below(self, category: int, depth: float) -> tuple[Flags, int]:
        """Mark a category, and its subcategories down to a depth. Each is visited once.

        Also returns at how many of them the descent ended because `is_listed` is false.
        """
        is_below, level, unlisted = np.zeros(self.size, bool), np.array([category]), 0
        is_below[category] = True
        while depth > 0 and len(level):
            unlisted += int(np.count_nonzero(~self.is_listed[level]))
            _, children = rows_of(self.children, self.child_bounds, level)
            level, depth = distinct(children[~is_below[children]]), depth - 1
            is_below[level] = True
        return is_below, unlisted

    def parents(self, is_asked: Flags) -> tuple[Ids, Offsets]:
        """The sorted parents of the marked categories, in the form of `children` and its bounds."""
        links = np.flatnonzero(is_asked.take(self.children))
        keys = self.children[links].astype(np.int64) << 32
        keys |= self.child_bounds.searchsorted(links, "right") - 1
        keys.sort()
        return keys.astype(np.int32), np.append(
            0, np.bincount(keys >> 32, None, self.size).cumsum()
        )

    def _name(self, category: int) -> bytes:
        start, end = self.name_bounds[category : category + 2].tolist()
        return bytes(self.names.data[start : end - 1])
