"""Join the categories that were typed in a dump's pages, and in its category pages."""

from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crawler.wikitext.batches import CATEGORY_PAGE, ScannedCategories
from crawler.wikitext.targets import Respell
from wikisurf_core.arrays.lines import spans
from wikisurf_core.arrays.types import Flags, Ids
from wikisurf_core.categories.memberships import Memberships
from wikisurf_core.categories.numbering import NO_IDS, CategoryNumbering
from wikisurf_core.categories.tree import NAMES_AT_ONCE
from wikisurf_core.stages import Progress
from wikisurf_core.wiki.slug_bytes import slug_lines, title_lines


class _CategoryPages(NamedTuple):
    """An entry for each scanned category page, and one for each of its parents."""

    categories: Ids
    facts: NDArray[np.void]
    children: Ids
    """The place of the child's page in `categories`."""
    parents: Ids


class TypedCategories:
    def __init__(self, scratch: IO[bytes]) -> None:
        self._numbering, self._count = CategoryNumbering(scratch), 0
        self._batches = [_CategoryPages(NO_IDS, np.zeros(0, CATEGORY_PAGE), NO_IDS, NO_IDS)]

    def add(self, batch: ScannedCategories, first_page: int) -> None:
        """`first_page` is the place of the batch's first page among all that were scanned."""
        numbers = self._numbering.numbers
        members, children = (np.frombuffer(ids, "<i4") for ids in (batch.members, batch.children))
        self._numbering.add_members(members + first_page, numbers(batch.categories))
        facts = np.frombuffer(batch.category_facts, CATEGORY_PAGE)
        if len(facts):
            own, parents = numbers(batch.category_titles), numbers(batch.parents)
            self._batches.append(_CategoryPages(own, facts, children + self._count, parents))
            self._count += len(facts)

    def joined(self, pages: int, respell: Respell | None, progress: Progress) -> Memberships:
        """As for other pages, the newest revision of a category's page counts."""
        own, facts, children, parents = map(np.concatenate, zip(*self._batches, strict=True))
        self._batches, order = [], np.lexsort((facts["revision"], facts["time"], own))
        is_newest = np.zeros(len(own), bool)
        is_newest[order[np.diff(own[order], append=-1) != 0]] = True
        counts = is_newest[children]
        self._numbering.add_subcategories(parents[counts], own[children[counts]])
        del children, parents, counts
        own, facts = own[is_newest], facts[is_newest]
        has_page = np.zeros(self._numbering.table.count, bool)
        has_page[own] = True
        return self._numbering.sorted(
            pages,
            progress,
            own_pages=(own, facts["id"]),
            hidden=own[facts["is_hidden"]],
            # An export of articles alone says nothing of the tree.
            listed=None if len(own) else NO_IDS,
            same_as=self._in_other_scripts(respell, has_page) if respell else None,
        )

    def _in_other_scripts(self, respell: Respell, has_page: Flags) -> Ids:
        """As in MediaWiki, a name without a page stands for a spelling of it that has one."""
        table, same_as = self._numbering.table, np.arange(len(has_page), dtype=np.int32)
        starts, ends = spans(table.text, "\n")
        red = np.flatnonzero(~has_page)
        for some in (red[at : at + NAMES_AT_ONCE] for at in range(0, len(red), NAMES_AT_ONCE)):
            names = [table.text[starts[number] : ends[number]].tobytes() for number in some]
            for slugs in reversed(list(respell(slug_lines(names).split()))):
                text = np.frombuffer(f"{title_lines(slugs)}\n".encode(), np.uint8)
                found = table.find(text, *spans(text, "\n"))
                is_page = (found >= 0) & has_page[found]
                same_as[some[is_page]] = found[is_page]
        return same_as
