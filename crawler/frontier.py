"""Every title seen so far, and which to fetch next, at a cost that stays flat as they grow."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from crawler.numbering import Ints, Numbering
from crawler.outcomes import count_slugs

# Titles are kept in groups that each know their best priority, so choosing a batch looks at the
# groups and then at a few thousand titles, never at millions.
GROUP = 256
UNREACHED = np.iinfo(np.int32).max
SLUGS_AT_ONCE = 10_000


class Found(NamedTuple):
    """Titles that lie at one depth."""

    slugs: str
    """Between single spaces."""
    depth: int


class Frontier:
    """`importance` takes the most-linked titles first; ties and `breadth` go by discovery."""

    def __init__(self, order: str, max_depth: int | None) -> None:
        self._by_importance = order == "importance"
        self._max_depth = UNREACHED - 1 if max_depth is None else min(max_depth, UNREACHED - 1)
        self._numbering = Numbering()
        self._in_links = np.zeros(GROUP, np.int64)
        self._depths = np.full(GROUP, UNREACHED, np.int32)
        self._taken = np.zeros(GROUP, bool)
        self._best = np.zeros(1, np.int64)

    def __len__(self) -> int:
        return len(self._numbering)

    def add_links(self, links: Sequence[Found], count: bool = True) -> list[str]:
        """Note the links of some pages. Return the taken titles that are now found nearer."""
        ids, nearer = self._reach(links)
        np.add.at(self._in_links, ids, int(count))
        np.maximum.at(self._best, ids // GROUP, self._priorities(ids))
        return nearer

    def withdraw(self, titles: Sequence[Found]) -> list[str]:
        """Take seeds, or the targets of redirects, out of turn. Return as `add_links` does."""
        ids, nearer = self._reach(titles)
        self._take(ids)
        return nearer

    def take(self, count: int) -> list[str]:
        groups = _largest(self._best, count)
        candidates = (groups[:, None] * GROUP + np.arange(GROUP)).ravel()
        ids = candidates[_largest(self._priorities(candidates), count)]
        self._take(ids)
        return self._numbering.slugs(ids)

    def depths(self, slugs: Sequence[str]) -> list[int]:
        ids = self._ids(" ".join(slugs))
        return list(self._depths[ids].tolist())

    def has_untaken(self) -> bool:
        return not self._taken[: len(self)].all()

    def by_in_links(self) -> Iterator[str]:
        order = np.argsort(-self._in_links[: len(self)], kind="stable")
        for start in range(0, len(order), SLUGS_AT_ONCE):
            yield from self._numbering.slugs(order[start : start + SLUGS_AT_ONCE])

    def _reach(self, found: Sequence[Found]) -> tuple[Ints, list[str]]:
        ids = self._ids(" ".join(slugs for slugs, _ in found if slugs))
        depths = np.repeat(
            np.array([depth for _, depth in found], np.int32),
            [count_slugs(slugs) for slugs, _ in found],
        )
        nearer = np.unique(ids[self._taken[ids] & (depths < self._depths[ids])])
        np.minimum.at(self._depths, ids, depths)
        return ids, self._numbering.slugs(nearer)

    def _take(self, ids: Ints) -> None:
        self._taken[ids] = True
        groups = np.unique(ids // GROUP)
        members = groups[:, None] * GROUP + np.arange(GROUP)
        self._best[groups] = self._priorities(members).max(axis=1)

    def _priorities(self, ids: Ints) -> Ints:
        """Higher goes first; 0 is never taken."""
        priorities = (1 << 32) - 1 - ids
        if self._by_importance:
            priorities |= self._in_links[ids] << 32
        return priorities * (~self._taken[ids] & (self._depths[ids] <= self._max_depth))

    def _ids(self, slugs: str) -> Ints:
        ids = self._numbering.ids(slugs)
        while (size := len(self._taken)) < len(self):
            self._in_links = np.pad(self._in_links, (0, size))
            self._depths = np.pad(self._depths, (0, size), constant_values=UNREACHED)
            self._taken = np.pad(self._taken, (0, size))
            self._best = np.pad(self._best, (0, size // GROUP))
        return ids


def _largest(values: Ints, count: int) -> Ints:
    """Where the largest values above 0 are, the largest first."""
    places = np.flatnonzero(values)
    if len(places) > count:
        places = places[np.argpartition(values[places], -count)[-count:]]
    return places[np.argsort(-values[places])]
