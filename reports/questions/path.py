"""All shortest chains of links, by a breadth-first search from both of their ends."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, TextIO

import numpy as np

from reports.formats.top_list import WRITERS
from reports.indexes.links import LinkIndex, LinkIndexes
from reports.ranking import Listed, RankedPages, largest
from reports.settings import ReportSettings
from wikisurf_core.arrays.rows import distinct
from wikisurf_core.arrays.types import DocIds, Floats, Ids, Ints

LINKS_AT_ONCE = 1 << 15
"""Links are followed in batches of this size, which bounds the memory of a search."""


class ShortestPaths(NamedTuple):
    layers: list[DocIds]
    """The pages that such a path reaches with 0, 1, 2… clicks, the best first. Empty if no path."""
    steps: list[tuple[Ints, Ints]]
    """The links from each layer to the next, as sorted pairs of places in the two layers."""

    @property
    def number(self) -> int:
        ways = np.ones(min(len(self.layers), 1), np.int64)
        for layer, (sources, targets) in zip(self.layers[1:], self.steps, strict=True):
            # Each layer can multiply the number, so it may outgrow 64 bits.
            fits = int(ways.max()) * len(sources) < 1 << 63
            before, ways = ways, np.zeros(len(layer), np.int64 if fits else object)
            np.add.at(ways, targets, before.astype(ways.dtype)[sources])
        return int(ways.sum())

    def each(self) -> Iterator[DocIds]:
        """The paths, in order of their first click's rank, then of their second's, and so on."""
        places: list[int] = []
        waiting = [(0, 0)] if self.layers else []
        while waiting:
            depth, place = waiting.pop()
            places[depth:] = [place]
            if depth == len(self.steps):
                yield np.array([layer[at] for layer, at in zip(self.layers, places, strict=True)])
            else:
                sources, targets = self.steps[depth]
                onwards = targets[slice(*sources.searchsorted([place, place + 1]))]
                waiting += [(depth + 1, target) for target in onwards[::-1].tolist()]


def shortest_paths(links: LinkIndexes, scores: Floats, source: int, target: int) -> ShortestPaths:
    out_links, in_links = links.out_and_in()
    forwards, backwards = _Search(source, out_links, in_links), _Search(target, in_links, out_links)
    middle = forwards.levels[0] if source == target else forwards.levels[0][:0]
    while not len(middle):
        cheaper, other = sorted((forwards, backwards), key=lambda search: search.cost)
        if not cheaper.cost:
            return ShortestPaths([], [])
        middle = cheaper.grow(other)
    ascending = [*reversed([*forwards.way_back(middle)]), middle, *backwards.way_back(middle)]
    layers = [pages[largest(scores[pages], "all")].astype(np.int64) for pages in ascending]
    steps = []
    for before, after in pairwise(layers):
        sources, targets = _links_between(before, after, out_links, in_links)
        order = np.lexsort((targets, sources))
        steps.append((sources[order], targets[order]))
    return ShortestPaths(layers, steps)


class _Search:
    """All pages within some distance of one end, a level for each distance."""

    def __init__(self, page: int, onwards: LinkIndex, back: LinkIndex) -> None:
        self._onwards, self._back = onwards, back
        self.levels, self.seen = [np.array([page], np.int32)], np.zeros(len(back.starts) - 1, bool)
        self.seen[page] = True
        self.cost = _count(self.levels[0], onwards)
        """The number of links to follow for the next level."""

    def grow(self, other: "_Search") -> Ids:
        """Add a level, and return the pages at which it reaches the other search."""
        level, met = [self.levels[-1][:0]], [self.levels[-1][:0]]
        for _, pages in _links_of(self.levels[-1], self._onwards):
            shared = pages[other.seen[pages]]
            if len(shared):
                met.append(shared)
            elif len(met) == 1:  # Once the searches have met, the rest of the level is of no use.
                new = distinct(pages[~self.seen[pages]])
                level.append(new)
                self.seen[new] = True
        self.levels.append(np.concatenate(level))
        self.cost = _count(self.levels[-1], self._onwards)
        return distinct(np.concatenate(met))

    def way_back(self, pages: Ids) -> Iterator[Ids]:
        """Yield from each level the pages that lead to these, which are of the last level."""
        for level in reversed(self.levels[:-1]):
            leading, _ = _links_between(level, pages, self._onwards, self._back)
            pages = distinct(level[leading])
            yield pages


def _links_between(
    sources: Ids | Ints, targets: Ids | Ints, onwards: LinkIndex, back: LinkIndex
) -> tuple[Ints, Ints]:
    """Each link's places among the sources and the targets. It reads the side with fewer links."""
    if _count(targets, back) < _count(sources, onwards):
        return _links_between(targets, sources, back, onwards)[::-1]
    is_target, order, found = np.zeros(len(back.starts) - 1, bool), targets.argsort(), []
    is_target[targets] = True
    for places, ends in _links_of(sources, onwards):
        kept = is_target[ends]
        found.append([places[kept], order[targets.searchsorted(ends[kept], sorter=order)]])
    of_sources, of_targets = np.concatenate(found, axis=1)
    return of_sources, of_targets


def _count(pages: Ids | Ints, links: LinkIndex) -> int:
    return int((links.starts[pages + 1] - links.starts[pages]).sum())


def _links_of(pages: Ids | Ints, links: LinkIndex) -> Iterator[tuple[Ints, Ids]]:
    """Batches of the pages' links: each one's place in `pages`, and its other end."""
    totals = np.cumsum(links.starts[pages + 1] - links.starts[pages])
    shifts = links.starts[pages + 1] - totals
    for first in range(0, totals[-1], LINKS_AT_ONCE):
        numbers = np.arange(first, min(first + LINKS_AT_ONCE, totals[-1]))
        places = totals.searchsorted(numbers, "right")
        yield places, links.ends[numbers + shifts[places]]


def write_path(ranking: RankedPages, path: Listed, stream: TextIO, format_: str) -> None:
    if len(path.doc_ids) or format_ == "json":
        WRITERS[format_](ranking, path, ReportSettings(format=format_).columns, stream)
