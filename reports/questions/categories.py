"""Find categories, go up and down their tree, and place a page among the pages of each."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from idmap.pages.lookup import IdMap
from idmap.pages.topics import find_category, near_categories
from reports.indexes.categories import CategoryIndex
from reports.indexes.order import OrderIndex
from reports.indexes.store import Store
from reports.indexes.titles import TitleIndex
from reports.ranking import largest
from wikisurf_core.arrays.rows import followed_by
from wikisurf_core.arrays.types import Ids, Ints
from wikisurf_core.wiki.category_names import category_title


class Standing(NamedTuple):
    """A page's position among the pages that are in a category itself, not in its subcategories."""

    name: str
    position: int
    pages: int


class Categories:
    """Hidden categories can be named, but are never listed."""

    def __init__(self, pages: IdMap, store: Store) -> None:
        self._saved, self._wiki = pages.categories.read(), pages.wikis[0]
        self.tree, self.index = self._saved.tree, CategoryIndex(pages, store)
        self.names = TitleIndex(pages, store, of_categories=True)

    def find(self, name: str) -> int | None:
        return find_category(self.tree, self._wiki, name, self._similar)

    def near(self, name: str) -> list[str]:
        return near_categories(self._wiki, name, self._similar)

    def search(self, text: str, limit: int) -> Ints:
        """Those whose names start with the text, and then those that have its words."""
        # A namespace or a URL is dropped. Other texts keep their spaces, which end a word.
        title = (":" in text and category_title(self._wiki, text)) or text
        found = self.largest(self.names.starting_with(title), limit)
        if len(found) < limit:
            found = followed_by(
                found, self.largest(np.flatnonzero(self.names.with_words(title)), limit)
            )
        return found[:limit]

    def rows(self, categories: Ints) -> Iterator[tuple[str, int, int]]:
        """Each one's name, and its numbers of own pages and of subcategories."""
        counts = self.index.sizes(categories), self.tree.child_counts(categories)
        for category, pages, children in zip(categories, *counts, strict=True):
            yield self.tree.name(category), int(pages), int(children)

    def largest(self, categories: Ids | Ints, limit: int) -> Ints:
        """Those with the most pages of their own come first."""
        shown = self.shown(categories)
        return shown[largest(self.index.sizes(shown).astype(float), limit)]

    def shown(self, categories: Ids | Ints) -> Ints:
        return categories[~self.tree.is_hidden[categories]].astype(np.int64)

    def standings(self, doc_id: int, order: OrderIndex) -> list[Standing]:
        position, found = order.positions[doc_id], []
        for category in self.shown(self._saved.of(np.array([doc_id]))[1]).tolist():
            members = self.index.members(category)
            above = int(np.count_nonzero(order.positions.take(members) < position))
            found.append(Standing(self.tree.name(category), above + 1, len(members)))
        return found

    def _similar(self, title: str) -> Iterable[str]:
        return map(self.tree.name, np.sort(self.names.similar(title)).tolist())
