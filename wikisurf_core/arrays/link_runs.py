"""Put links or memberships in the order of their pages, with a scratch file in place of memory."""

from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from wikisurf_core.arrays.types import Ints

LINKS_PER_RUN = 1 << 22
PAGES_AT_ONCE = 1 << 12


def by_page(links: Iterable[Ints], pages: int, scratch: IO[bytes]) -> Iterator[tuple[range, Ints]]:
    """Yield each range of pages with its links, which are keys `source << 32 | target`.

    The links are saved in sorted runs. A range then takes its share of every run, so its keys are
    not yet sorted.
    """
    firsts, offsets = np.arange(0, pages + PAGES_AT_ONCE, PAGES_AT_ONCE), []
    for run in _runs(links):
        offsets.append(scratch.tell() + run.itemsize * run.searchsorted(firsts << 32))
        scratch.write(run.data)
    for index, first in enumerate(range(0, pages, PAGES_AT_ONCE)):
        keys = bytearray()
        for start, end in (of_run[index : index + 2].tolist() for of_run in offsets):
            scratch.seek(start)
            keys += scratch.read(end - start)
        yield range(first, min(first + PAGES_AT_ONCE, pages)), np.frombuffer(keys, np.int64)


def _runs(links: Iterable[Ints]) -> Iterator[Ints]:
    run, used = np.empty(LINKS_PER_RUN, np.int64), 0
    for keys in links:
        while len(keys):
            some, keys = keys[: len(run) - used], keys[len(run) - used :]
            run[used : used + len(some)] = some
            used += len(some)
            if used == len(run):
                run.sort()
                yield run
                used = 0
    run[:used].sort()
    yield run[:used]
