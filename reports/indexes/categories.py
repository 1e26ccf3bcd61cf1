"""Each category's pages and parents. The graph keeps only the opposite directions."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from idmap.pages.lookup import IdMap
from rank.settings import Progress
from reports.indexes.grouping import grouped, mark_members
from reports.indexes.store import Store
from wikisurf_core.arrays.array_file import Chunks
from wikisurf_core.arrays.types import Counts, Flags, Floats, Ids, Ints
from wikisurf_core.wiki.category_names import USUAL_DEPTH


class CategoryIndex:
    def __init__(self, pages: IdMap, store: Store) -> None:
        memberships = pages.categories.read().memberships
        self.tree, self._pages = memberships.tree, memberships.pages

        def build(scratch: Path, progress: Progress) -> Chunks:
            def pairs() -> Iterator[tuple[Ids, Ids]]:
                for members, categories in memberships.pairs():
                    yield members, categories
                    progress("indexing categories", int(members.max(initial=0)), self._pages)

            names, size = ("members", "bounds", "parents", "parent_bounds"), self.tree.size
            arrays = *grouped(pairs, size), *self.tree.parents(np.ones(size, bool))
            yield from zip(names, arrays, strict=True)

        index = store("categories", build)
        self._members, self._parents = (index[name].view("i4") for name in ("members", "parents"))
        self._bounds = index["bounds"].view(np.int64)
        self._parent_bounds = index["parent_bounds"].view(np.int64)

    def members(self, category: int) -> Ids:
        """Its own pages."""
        return self._members[self._bounds[category] : self._bounds[category + 1]]

    def sizes(self, categories: Ids | Ints) -> Counts:
        """How many pages of its own each has."""
        return self._bounds[categories + 1] - self._bounds[categories]

    def in_any(self, categories: Ints) -> Flags:
        is_member = np.zeros(self._pages, bool)
        mark_members(self._members, self._bounds, categories, is_member)
        return is_member

    def parents(self, category: int) -> Ids:
        return self._parents[self._parent_bounds[category] : self._parent_bounds[category + 1]]

    def breadths(self) -> Floats:
        """Each one's pages down to the usual depth. A page counts once for each way to it."""
        own = breadths = np.diff(self._bounds).astype(float)
        for _ in range(USUAL_DEPTH):
            totals = np.append(0, breadths[self.tree.children].cumsum())
            breadths = own + np.diff(totals[self.tree.child_bounds])
        return breadths
