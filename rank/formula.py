"""The three formulas. Each is `new rank = damping * inflow + jump + dangling share`."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rank.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Jump:
    """Where the random jump, and the rank of pages without links, land.

    `pages` ascend. The largest of `weights` is 1, so their sum cannot overflow, and equal weights
    give the same bits whatever their size was.
    """

    pages: Ints
    weights: Floats

    @classmethod
    def around(cls, pages: Collection[int]) -> "Jump | None":
        distinct = np.array(sorted(set(pages)), np.int64)
        return cls(distinct, np.ones(len(distinct))) if pages else None

    @classmethod
    def weighted(cls, by_page: Floats) -> "Jump":
        pages = np.flatnonzero(by_page)
        return cls(pages, by_page[pages] / by_page.max())

    @cached_property
    def total(self) -> float:
        return float(self.weights.sum())

    @property
    def nbytes(self) -> int:
        return self.pages.nbytes + self.weights.nbytes

    def weight_of(self, page: int) -> float:
        place = self.pages.searchsorted(page)
        is_listed = place < len(self.pages) and self.pages[place] == page
        return float(self.weights[place]) if is_listed else 0.0

    def add_to(self, ranks: Floats, first: int, amount: float) -> None:
        """Give `amount` times its weight to each page of `ranks`, which begins at page `first`."""
        part = slice(*self.pages.searchsorted([first, first + len(ranks)]))
        np.add.at(ranks, self.pages[part] - first, amount * self.weights[part])


@dataclass(frozen=True)
class Formula:
    name: str
    damping: float
    pages: int
    landing: Jump | None = None
    """Where the random jump lands. None gives every page the weight 1."""

    @property
    def start(self) -> float:
        return 1 / self.pages if self.name == "standard" else 1.0

    def weight_of(self, page: int) -> float:
        return self.landing.weight_of(page) if self.landing else 1.0

    @property
    def jump(self) -> float:
        """What the random jump gives to a page of weight 1."""
        if self.name == "standard":
            return (1 - self.damping) / self._total_weight
        per_page = 1 - self.damping if self.name == "classic" else 1.0
        return per_page * (self.pages / self._total_weight)

    def dangling_share(self, dangling: float) -> float:
        """What a page of weight 1 gets of the rank of pages without links."""
        return self.damping * dangling / self._total_weight if self.name == "standard" else 0.0

    @property
    def _total_weight(self) -> float:
        return self.landing.total if self.landing else self.pages


def error_bound(damping: float, change: float) -> float:
    """The L1 distance to the limit is at most this, as each iteration shrinks it by `damping`."""
    return damping / (1 - damping) * change
