"""A shortest chain of links, by a breadth-first search from both of its ends."""

from collections.abc import Iterator
from typing import TextIO

import numpy as np

from crawler.text.arrays import DocIds, Ids
from reports.formats.top_list import WRITERS
from reports.indexes.links import LinkIndex, LinkIndexes
from reports.ranking import Listed, RankedPages
from reports.settings import ReportSettings

LINKS_AT_ONCE = 1 << 15
"""Links are followed in batches of this size, so the search can stop in the middle of a level."""


class _Search:
    """All pages within some distance of one end, a level for each distance."""

    def __init__(self, page: int, onwards: LinkIndex, back: LinkIndex) -> None:
        self._onwards, self._back = onwards, back
        self.levels, self.seen = [np.array([page], np.int32)], np.zeros(len(back.starts) - 1, bool)
        self.seen[page] = True
        self._measure()

    def grow(self, other: "_Search") -> int | None:
        """Add a level. If it reaches the other search, return a page where it does."""
        level = [self.levels[-1][:0]]
        for pages in self._neighbours():
            if len(met := pages[other.seen[pages]]):
                self.levels.append(met)
                return int(met[0])
            new = np.sort(pages[~self.seen[pages]])
            self.seen[new] = True
            level.append(new[np.diff(new, prepend=-1) != 0])
        self.levels.append(np.concatenate(level))
        self._measure()
        return None

    def way_back(self, page: int) -> Iterator[int]:
        """Yield the pages that lead from a page of the last level back to this search's start."""
        for level in reversed(self.levels[:-1]):
            before = self._back.of(page)
            places = before.searchsorted(level).clip(max=len(before) - 1)
            yield (page := int(level[before[places] == level][0]))

    def _measure(self) -> None:
        starts, level = self._onwards.starts, self.levels[-1]
        # The running total of links over the last level's pages.
        self._ends = np.cumsum(starts[level + 1] - starts[level])
        self.links = int(self._ends[-1]) if len(level) else 0

    def _neighbours(self) -> Iterator[Ids]:
        shifts = self._onwards.starts[self.levels[-1] + 1] - self._ends
        for first in range(0, self.links, LINKS_AT_ONCE):
            links = np.arange(first, min(first + LINKS_AT_ONCE, self.links))
            yield self._onwards.ends[links + shifts[self._ends.searchsorted(links, "right")]]


def shortest_path(links: LinkIndexes, source: int, target: int) -> DocIds:
    """The docIDs from the source to the target. Empty if there is no path."""
    out_links, in_links = links.out_and_in()
    forwards, backwards = _Search(source, out_links, in_links), _Search(target, in_links, out_links)
    middle = source if source == target else None
    while middle is None:
        cheaper, other = sorted((forwards, backwards), key=lambda search: search.links)
        if not cheaper.links:
            return np.empty(0, np.int64)
        middle = cheaper.grow(other)
    return np.array([*reversed([*forwards.way_back(middle)]), middle, *backwards.way_back(middle)])


def write_path(ranking: RankedPages, path: Listed, stream: TextIO, format_: str) -> None:
    if len(path.doc_ids) or format_ == "json":
        WRITERS[format_](ranking, path, ReportSettings(format=format_).columns, stream)
