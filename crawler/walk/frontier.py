"""Every title seen so far, and which to fetch next, at a cost that stays flat as they grow."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import compress, islice
from typing import NamedTuple

import numpy as np

from crawler.store.outcomes import count_slugs
from crawler.walk import title_queue
from crawler.walk.title_queue import DEPTH, IN_LINKS, TAKEN, UNREACHED
from wikisurf_core.arrays.lines import line_bounds, spans
from wikisurf_core.arrays.name_table import NameTable, fingerprints
from wikisurf_core.arrays.types import Ids

SLUGS_AT_ONCE = 10_000


class Found(NamedTuple):
    """Titles that lie at one depth."""

    slugs: str
    """One string, with a single space between slugs."""
    depth: int


class Frontier:
    """The titles that have been seen, in the order in which to fetch them.

    The order `importance` takes the most-linked titles first. Its ties, and all titles in the order
    `breadth`, are taken in the order in which they were found.
    """

    def __init__(self, order: str, max_depth: int | None) -> None:
        deepest = UNREACHED - 1 if max_depth is None else min(max_depth, UNREACHED - 1)
        self._queue = title_queue.empty(order == "importance", deepest)
        self._numbering = Numbering()

    def __len__(self) -> int:
        return len(self._numbering)

    def add_links(self, links: Sequence[Found], count: bool = True) -> list[str]:
        """Note the links of some pages. Return the taken titles whose depth has fallen."""
        return self._reach(links, count)[1]

    def withdraw(self, titles: Sequence[Found]) -> list[str]:
        """Mark seeds or redirect targets as taken, so that they are not queued.

        Like `add_links`, return the titles that were taken already and whose depth has fallen.
        """
        ids, nearer = self._reach(titles, count=False)
        title_queue.withdraw(self._queue, ids)
        return nearer

    def take(self, count: int) -> list[str]:
        ids = np.empty(count, np.int32)
        return self._numbering.slugs(ids[: title_queue.take(self._queue, ids)])

    def depths(self, slugs: Sequence[str]) -> list[int]:
        ids = self._ids(" ".join(slugs))
        return list(self._queue.titles[ids, DEPTH].tolist())

    def has_untaken(self) -> bool:
        return not self._queue.titles[: len(self), TAKEN].all()

    def by_in_links(self) -> Iterator[str]:
        order = np.argsort(-self._queue.titles[: len(self), IN_LINKS], kind="stable")
        for part in np.array_split(order.astype(np.int32), len(order) // SLUGS_AT_ONCE + 1):
            yield from self._numbering.slugs(part)

    def _reach(self, found: Sequence[Found], count: bool) -> tuple[Ids, list[str]]:
        ids = self._ids(" ".join(slugs for slugs, _ in found if slugs))
        depths = np.repeat(
            np.array([depth for _, depth in found], np.int32),
            [count_slugs(slugs) for slugs, _ in found],
        )
        is_nearer = np.empty(len(ids), bool)
        title_queue.reach(self._queue, ids, depths, count, is_nearer)
        return ids, self._numbering.slugs(np.unique(ids[is_nearer]))

    def _ids(self, slugs: str) -> Ids:
        ids = self._numbering.ids(slugs)
        while len(self._queue.titles) < len(self):
            self._queue = title_queue.doubled(self._queue)
        return ids


class Numbering:
    def __init__(self) -> None:
        self._table = NameTable()
        self._starts = array("q", [0])

    def __len__(self) -> int:
        return self._table.count

    def ids(self, slugs: str) -> Ids:
        """The number of each slug, after numbering the new ones.

        The slugs are separated by single spaces, which is how a page's links are saved.
        """
        text = np.frombuffer(f"{slugs} ".encode() if slugs else b"", np.uint8)
        starts, ends = spans(text, " ")
        ids = self._table.numbers(text, starts, ends, fingerprints(text, starts, ends))
        known = self._starts[-1]
        self._starts.extend((known + line_bounds([self._table.text[known:]])[1:]).tolist())
        return ids

    def unknown(self, slugs: Iterator[str]) -> Iterator[str]:
        """Yield the slugs that have no number, without giving them one."""
        while some := list(islice(slugs, SLUGS_AT_ONCE)):
            text = np.frombuffer(" ".join([*some, ""]).encode(), np.uint8)
            yield from compress(some, (self._table.find(text, *spans(text, " ")) < 0).tolist())

    def slugs(self, ids: Ids) -> list[str]:
        text, starts = self._table.text.data, self._starts
        return [str(text[starts[id_] : starts[id_ + 1] - 1], "utf-8") for id_ in ids.tolist()]
