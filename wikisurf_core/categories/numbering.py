"""Collect categories from any source, under provisional numbers, and then sort them by name."""

from collections.abc import Iterator
from typing import IO

import numpy as np

from wikisurf_core.arrays.lines import line_bounds, spans
from wikisurf_core.arrays.name_order import byte_order
from wikisurf_core.arrays.name_table import NameTable, fingerprints
from wikisurf_core.arrays.rows import distinct, rows_of
from wikisurf_core.arrays.types import Bytes, Flags, Ids
from wikisurf_core.categories.memberships import Memberships, Pairs
from wikisurf_core.categories.tree import NAMES_AT_ONCE, CategoryTree
from wikisurf_core.stages import Progress

PAIRS_AT_ONCE = 1 << 19
NO_IDS: Ids = np.zeros(0, np.int32)


class CategoryNumbering:
    def __init__(self, scratch: IO[bytes]) -> None:
        """The memberships wait in `scratch`, which must stay open while they are used."""
        self.table, self._scratch = NameTable(), scratch
        self._subcategories = [np.zeros((2, 0), np.int32)]

    def numbers(self, lines: bytes) -> Ids:
        """For names without their namespace, each followed by a line feed. None may be empty."""
        text = np.frombuffer(lines, np.uint8)
        return self.numbers_in(text, *spans(text, "\n"))

    def numbers_in(self, text: Bytes, starts: Ids, ends: Ids) -> Ids:
        return self.table.numbers(text, starts, ends, fingerprints(text, starts, ends))

    def add_members(self, pages: Ids, categories: Ids) -> None:
        pairs = np.stack([pages, categories], axis=1, dtype=np.int32)
        self._scratch.write(pairs.tobytes())

    def add_subcategories(self, parents: Ids, children: Ids) -> None:
        self._subcategories.append(np.stack([parents, children], dtype=np.int32))

    def sorted(
        self,
        pages: int,
        progress: Progress,
        *,
        own_pages: tuple[Ids, Ids] = (NO_IDS, NO_IDS),
        hidden: Ids = NO_IDS,
        listed: Ids | None = None,
        same_as: Ids | None = None,
    ) -> Memberships:
        """Finish, and free the table. A name that has no page, member or relative is left out.

        `own_pages` are the categories that have a page, and those pages' ids. `listed` are those
        whose subcategories are known, unless all are. `same_as` gives each number the one that it
        is another spelling of, or else itself.
        """
        text, count, self.table = self.table.text, self.table.count, NameTable()
        same_as = np.arange(count, dtype=np.int32) if same_as is None else same_as
        family, self._subcategories = same_as.take(np.concatenate(self._subcategories, axis=1)), []
        is_real = np.zeros(count, bool)
        for categories in (own_pages[0], family, NO_IDS if listed is None else listed):
            is_real[categories] = True
        for _, categories in self._pairs(same_as):
            is_real[categories] = True
        bounds, real = line_bounds([text]), np.flatnonzero(is_real)
        order = real[byte_order(text, bounds[real], lambda *n: progress("sorting categories", *n))]
        numbers = np.zeros(count, np.int32)
        numbers[order] = np.arange(len(order))
        keys = distinct(numbers[family[0]].astype(np.int64) << 32 | numbers[family[1]])
        page_ids = np.zeros(len(order), np.int32)
        page_ids[numbers[own_pages[0]]] = own_pages[1]

        def marked(categories: Ids) -> Flags:
            flags = np.zeros(count, bool)
            flags[categories] = True
            return flags[order]

        def names() -> Iterator[Bytes]:
            for first in range(0, len(order) + 1, NAMES_AT_ONCE):
                yield rows_of(text, bounds, order[first : first + NAMES_AT_ONCE])[1]

        tree = CategoryTree(
            names=np.concatenate(list(names())),
            name_bounds=np.append(0, np.diff(bounds)[order].cumsum()),
            children=keys.astype(np.int32),
            child_bounds=keys.searchsorted(np.arange(len(order) + 1) << 32),
            is_hidden=marked(hidden),
            is_listed=np.ones(len(order), bool) if listed is None else marked(listed),
            page_ids=page_ids,
        )
        final = numbers[same_as]
        return Memberships(tree, pages, lambda: self._pairs(final))

    def _pairs(self, numbers: Ids) -> Pairs:
        self._scratch.seek(0)
        while chunk := self._scratch.read(8 * PAIRS_AT_ONCE):
            pages, categories = np.frombuffer(chunk, np.int32).reshape(-1, 2).T
            yield pages, numbers.take(categories)
