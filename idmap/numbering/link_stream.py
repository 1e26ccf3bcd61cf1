"""The input as provisional numbers on disk: `~number` for a page, then one for each link."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from idmap.graph.resolved_ids import Drop
from wikisurf_core.arrays.types import Counts, Flags, Floats, Ids, Keys
from wikisurf_core.stages import Progress
from wikisurf_core.system.compiled import compiled

NUMBERS_PER_READ = 1 << 21


class LinkStream:
    def __init__(self, scratch: Path, progress: Progress) -> None:
        self._progress = progress
        self._path, self._weights_path = scratch / "links", scratch / "weights"
        self._path.touch()
        self._weights_path.touch()

    def append(self, numbers: Ids, is_page: Flags, weights: Floats | None) -> None:
        """Either every call gives weights, one for each number, or none does."""
        with self._path.open("ab") as file:
            file.write((numbers ^ -is_page.view(np.int8)).data)
        if weights is not None:
            with self._weights_path.open("ab") as file:
                file.write(weights.data)

    def roles(self, resolved: Ids, pages: int) -> tuple[Flags, Flags]:
        """Return which pages have their links listed, and which are linked from a kept page."""
        listed, linked = np.zeros((2, pages), bool)
        page = 0
        for numbers in self._read("finding pages in links"):
            page = _mark(numbers, resolved, page, listed, linked)
        return listed, linked

    def keys(
        self, resolved: Ids, keep_self_links: bool, drops: Counts
    ) -> Iterator[tuple[Keys, Floats | None]]:
        page, self_link_drop = 0, _self_link_drop(keep_self_links)
        with self._weights_path.open("rb") as file:
            for numbers in self._read("numbering links"):
                keys = np.empty(len(numbers), np.uint64)
                weights = np.fromfile(file, np.float64, len(numbers))
                count, page = _to_keys(
                    numbers, resolved, page, self_link_drop, keys, weights, drops
                )
                if len(weights):
                    kept = np.flatnonzero(weights[:count])
                    drops[Drop.ZERO_WEIGHT] += count - len(kept)
                    yield keys[kept], weights[kept]
                else:
                    yield keys[:count], None

    def _read(self, task: str) -> Iterator[Ids]:
        done, total = 0, self._path.stat().st_size // np.int32().nbytes
        with self._path.open("rb") as file:
            while len(numbers := np.fromfile(file, np.int32, NUMBERS_PER_READ)):
                yield numbers
                done += len(numbers)
                self._progress(task, done, total)


def keys_of_pairs(pairs: Ids, keep_self_links: bool, drops: Counts) -> Keys:
    """The link keys for rows of two resolved ids: a source and a target."""
    keys = np.empty(len(pairs), np.uint64)
    return keys[: _pair_up(pairs, _self_link_drop(keep_self_links), keys, drops)]


def _self_link_drop(keep_self_links: bool) -> int:
    return 0 if keep_self_links else int(Drop.SELF_LINK)


@compiled(nogil=True)
def _pair_up(pairs: Ids, self_link_drop: int, keys: Keys, drops: Counts) -> int:
    count = 0
    for row in range(len(pairs)):
        count = _add_link(pairs[row, 0], pairs[row, 1], self_link_drop, keys, count, drops)
    return count


@compiled(nogil=True)
def _mark(numbers: Ids, resolved: Ids, page: int, listed: Flags, linked: Flags) -> int:
    for number in numbers:
        if number < 0:
            page = resolved[~number]
            if page >= 0:
                listed[page] = True
        elif page >= 0 and resolved[number] >= 0:
            linked[resolved[number]] = True
    return page


@compiled(nogil=True)
def _to_keys(
    numbers: Ids,
    resolved: Ids,
    page: int,
    self_link_drop: int,
    keys: Keys,
    weights: Floats,
    drops: Counts,
) -> tuple[int, int]:
    """Write the keys of the links that are kept. Return their number, and the current page.

    Any weights are compacted in place, so that each has the same index as its key.
    """
    count = 0
    for index, number in enumerate(numbers):
        if number < 0:
            page = resolved[~number]
        else:
            if len(weights):
                weights[count] = weights[index]
            count = _add_link(page, resolved[number], self_link_drop, keys, count, drops)
    return count, page


@compiled(nogil=True, inline="always")
def _add_link(
    source: int, target: int, self_link_drop: int, keys: Keys, count: int, drops: Counts
) -> int:
    """Append the link between two resolved ids, or count it as dropped. Return the key count."""
    if source < 0 or target < 0:
        drops[source if source < 0 else target] += 1
    elif source == target and self_link_drop:
        drops[self_link_drop] += 1
    else:
        keys[count] = np.uint64(source) << np.uint64(32) | np.uint64(target)
        count += 1
    return count
