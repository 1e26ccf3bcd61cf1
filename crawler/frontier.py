"""Every title seen so far, and which to fetch next, at a cost that stays flat as they grow."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

# Titles are kept in groups that each know their best priority, so choosing a batch looks at the
# groups and then at a few thousand titles, never at millions.
GROUP = 256
UNREACHED = np.iinfo(np.int32).max

Ids = NDArray[np.int64]


class _Numbering(dict[str, int]):
    def __init__(self) -> None:
        self.slugs: list[str] = []

    def __missing__(self, slug: str) -> int:
        self[slug] = number = len(self.slugs)
        self.slugs.append(slug)
        return number


class Frontier:
    """`importance` takes the most-linked titles first; ties and `breadth` go by discovery."""

    def __init__(self, order: str, max_depth: int | None) -> None:
        self._by_importance = order == "importance"
        self._max_depth = UNREACHED - 1 if max_depth is None else min(max_depth, UNREACHED - 1)
        self._numbering = _Numbering()
        self._in_links = np.zeros(GROUP, np.int64)
        self._depths = np.full(GROUP, UNREACHED, np.int32)
        self._taken = np.zeros(GROUP, bool)
        self._best = np.zeros(1, np.int64)

    def add_links(self, pages: Sequence[tuple[int, list[str]]], count: bool = True) -> list[str]:
        """Note each page's links, given with its depth. Return taken titles now found nearer."""
        ids = self._ids(chain.from_iterable(links for _, links in pages))
        depths = np.repeat(
            np.array([depth + 1 for depth, _ in pages], np.int32), [len(ls) for _, ls in pages]
        )
        nearer = np.unique(ids[self._taken[ids] & (depths < self._depths[ids])])
        np.add.at(self._in_links, ids, int(count))
        np.minimum.at(self._depths, ids, depths)
        np.maximum.at(self._best, ids // GROUP, self._priorities(ids))
        return self._slugs(nearer)

    def withdraw(self, slugs: Iterable[str], depth: int) -> None:
        """Take these titles out of turn: seeds, and the targets of redirects."""
        ids = self._ids(slugs)
        self._depths[ids] = np.minimum(self._depths[ids], depth)
        self._take(ids)

    def take(self, count: int) -> list[str]:
        groups = _largest(self._best, count)
        candidates = (groups[:, None] * GROUP + np.arange(GROUP)).ravel()
        ids = candidates[_largest(self._priorities(candidates), count)]
        self._take(ids)
        return self._slugs(ids)

    def depth(self, slug: str) -> int:
        return int(self._depths[self._numbering[slug]])

    def has_untaken(self) -> bool:
        return not self._taken[: len(self._numbering)].all()

    def by_in_links(self) -> Iterator[str]:
        order = np.argsort(-self._in_links[: len(self._numbering)], kind="stable")
        return (self._numbering.slugs[id_] for id_ in order)

    def _take(self, ids: Ids) -> None:
        self._taken[ids] = True
        groups = np.unique(ids // GROUP)
        members = groups[:, None] * GROUP + np.arange(GROUP)
        self._best[groups] = self._priorities(members).max(axis=1)

    def _priorities(self, ids: Ids) -> Ids:
        """Higher goes first; 0 is never taken."""
        priorities = (1 << 32) - 1 - ids
        if self._by_importance:
            priorities |= self._in_links[ids] << 32
        return priorities * (~self._taken[ids] & (self._depths[ids] <= self._max_depth))

    def _ids(self, slugs: Iterable[str]) -> Ids:
        ids = np.fromiter(map(self._numbering.__getitem__, slugs), np.int64)
        while (size := len(self._taken)) < len(self._numbering):
            self._in_links = np.pad(self._in_links, (0, size))
            self._depths = np.pad(self._depths, (0, size), constant_values=UNREACHED)
            self._taken = np.pad(self._taken, (0, size))
            self._best = np.pad(self._best, (0, size // GROUP))
        return ids

    def _slugs(self, ids: Ids) -> list[str]:
        return [self._numbering.slugs[id_] for id_ in ids.tolist()]


def _largest(values: Ids, count: int) -> Ids:
    """Where the largest values above 0 are, the largest first."""
    places = np.flatnonzero(values)
    if len(places) > count:
        places = places[np.argpartition(values[places], -count)[-count:]]
    return places[np.argsort(-values[places])]
