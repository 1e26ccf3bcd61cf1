"""Pick and reorder texts in compiled code, from a file that need not fit into memory."""

from collections.abc import Callable

import numpy as np

from idmap.pages.texts import Texts, bounds_of
from wikisurf_core.arrays.types import Bytes, Ints, Offsets
from wikisurf_core.system.compiled import compiled

BYTES_PER_READ = 1 << 20

ReadSpan = Callable[[int, int], Bytes]
"""A function that returns a file's bytes between two offsets."""


def gather_from_file(read: ReadSpan, starts: Offsets, ends: Offsets) -> Texts:
    """Return the texts in these spans, which must not overlap. The file is read once, forwards."""
    bounds = bounds_of(ends - starts)
    gathered, filled = np.empty(bounds[-1], np.uint8), np.flatnonzero(ends > starts)
    # Group the spans by the stretch of the file in which they start. One read serves each group.
    keys = np.sort(starts[filled] // BYTES_PER_READ << 32 | filled)
    for some in np.split(keys & 0xFFFFFFFF, np.flatnonzero(np.diff(keys >> 32)) + 1):
        if len(some):
            firsts, lasts = starts[some], ends[some]
            offset = int(firsts.min())
            data = read(offset, int(lasts.max()))
            copy_spans(data, firsts - offset, lasts - offset, gathered, bounds[some])
    return Texts(gathered, bounds)


@compiled(nogil=True)
def copy_spans(source: Bytes, starts: Offsets, ends: Offsets, target: Bytes, places: Ints) -> None:
    for index in range(len(starts)):
        start, place = np.uint64(starts[index]), np.uint64(places[index])
        for offset in range(np.uint64(ends[index] - starts[index])):
            target[place + offset] = source[start + offset]
