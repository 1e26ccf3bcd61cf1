"""Find the lines in UTF-8 that is held as an array."""

from collections.abc import Iterable

import numpy as np

from wikisurf_core.arrays.types import Bytes, Ids, Offsets


def line_bounds(chunks: Iterable[Bytes], ending: str = "\n") -> Offsets:
    """Find where the lines of a text start: line n is `text[bounds[n] : bounds[n + 1]]`.

    Each line includes its ending. A long text is given in chunks, because the search takes as much
    memory again as the array that it searches.
    """
    bounds, size = [np.zeros(1, np.int64)], 0
    for chunk in chunks:
        bounds.append(np.flatnonzero(chunk == ord(ending)))
        bounds[-1] += size + 1
        size += len(chunk)
    return np.concatenate(bounds)


def spans(text: Bytes, ending: str) -> tuple[Ids, Ids]:
    """Where each name starts and ends, in a text that has this character after each name."""
    bounds = line_bounds([text], ending).astype(np.int32)
    return bounds[:-1], bounds[1:] - 1
