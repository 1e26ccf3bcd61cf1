"""Which pages are in which categories, and the file that keeps that with the tree."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import IO

import numpy as np

from wikisurf_core.arrays.array_file import Chunks, arrays_in, write_arrays
from wikisurf_core.arrays.link_runs import by_page
from wikisurf_core.arrays.rows import distinct, rows_of
from wikisurf_core.arrays.types import Bytes, DocIds, Flags, Ids, Ints
from wikisurf_core.categories.tree import CategoryTree
from wikisurf_core.stages import Progress

PAGES_AT_ONCE = 1 << 16

Pairs = Iterator[tuple[Ids, Ids]]
"""Batches of pages and of their categories, in any order, and perhaps with repeats."""

_TREE_TYPES = ("u1", "<i8", "<i4", "<i8", "?", "?", "<i4")


@dataclass(frozen=True)
class Memberships:
    """There are tens of millions, so `pairs` reads them anew on each call."""

    tree: CategoryTree
    pages: int
    pairs: Callable[[], Pairs]

    def renumbered(self, numbers: Ids, pages: int) -> "Memberships":
        """Give page n the number `numbers[n]`, or leave it out if that is negative."""

        def pairs() -> Pairs:
            for old, categories in self.pairs():
                new = numbers.take(old)
                yield new[new >= 0], categories[new >= 0]

        return replace(self, pages=pages, pairs=pairs)

    def members(self, is_wanted: Flags) -> Flags:
        """Mark the pages that are in any of the marked categories."""
        is_member = np.zeros(self.pages, bool)
        for pages, categories in self.pairs():
            is_member[pages[is_wanted.take(categories)]] = True
        return is_member

    def write(self, file: IO[bytes], scratch: IO[bytes], progress: Progress) -> bytes:
        """Return a digest of the file, which is the same whatever the order of the pairs."""

        def arrays() -> Chunks:
            for name, array, kind in zip(self.tree._fields, self.tree, _TREE_TYPES, strict=True):
                yield name, np.asarray(array, kind)
            bounds = np.zeros(self.pages + 1, "<i8")
            yield "categories", np.zeros(0, "<i4")
            for pages, keys in by_page(all_keys(), self.pages, scratch):
                keys, ends = distinct(keys), np.arange(pages.start, pages.stop) + 1
                bounds[ends] = bounds[pages.start] + keys.searchsorted(ends << 32)
                yield "categories", keys.astype("<i4")
                progress("writing categories", pages.stop, self.pages)
            yield "page_bounds", bounds

        def all_keys() -> Iterator[Ints]:
            for pages, categories in self.pairs():
                yield pages.astype(np.int64) << 32 | categories
                progress("writing categories", 0, self.pages)

        return write_arrays(file, arrays())


class SavedCategories:
    """What `Memberships.write` wrote."""

    def __init__(self, data: Bytes) -> None:
        """Raises ValueError if the data is damaged."""
        arrays = arrays_in(data)
        if not arrays:
            raise ValueError("its checksum is wrong")
        kinds = zip(CategoryTree._fields, _TREE_TYPES, strict=True)
        self.tree = CategoryTree._make(arrays[name].view(kind) for name, kind in kinds)
        self._categories = arrays["categories"].view("<i4")
        self._bounds = arrays["page_bounds"].view("<i8")

    @property
    def memberships(self) -> Memberships:
        return Memberships(self.tree, len(self._bounds) - 1, self._pairs)

    def of(self, pages: DocIds) -> tuple[Ints, Ints]:
        """A pair for each own category of these pages: the page's place among them, and it."""
        return rows_of(self._categories, self._bounds, pages)

    def names(self, pages: DocIds) -> list[tuple[str, ...]]:
        """Each page's own categories in order, without hidden ones."""
        places, categories = self.of(pages)
        is_shown = ~self.tree.is_hidden[categories]
        places, categories = places[is_shown], categories[is_shown]
        _, text = rows_of(self.tree.names, self.tree.name_bounds, categories)
        names = text.tobytes().decode(errors="replace").split("\n")
        bounds = places.searchsorted(np.arange(len(pages) + 1)).tolist()
        return [tuple(names[start:end]) for start, end in pairwise(bounds)]

    def _pairs(self) -> Pairs:
        for first in range(0, len(self._bounds) - 1, PAGES_AT_ONCE):
            bounds = self._bounds[first : first + PAGES_AT_ONCE + 1]
            pages = np.arange(first, first + len(bounds) - 1, dtype=np.int32)
            yield pages.repeat(np.diff(bounds)), self._categories[bounds[0] : bounds[-1]]
