"""Rows of any length that are kept in one array, such as each page's links."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wikisurf_core.arrays.types import Ids, Ints, Offsets


def rows_of(values: NDArray[Any], bounds: Offsets, rows: Ids | Ints) -> tuple[Ints, NDArray[Any]]:
    """All `values[bounds[row] : bounds[row + 1]]`, each with its row's place in `rows`."""
    sizes = bounds[rows + 1] - bounds[rows]
    places = np.arange(len(rows)).repeat(sizes)
    shifts = bounds[rows] - (sizes.cumsum() - sizes)
    return places, values[np.arange(len(places)) + shifts[places]]


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """Sorts its argument. `np.unique` would hash, which takes several times the memory and time."""
    values.sort()
    return np.concatenate([values[:1], values[1:][values[1:] != values[:-1]]])


def followed_by(first: NDArray[Any], more: NDArray[Any]) -> NDArray[Any]:
    """`first`, and then those of `more` that it lacks, all in their order."""
    return np.append(first, more[~np.isin(more, first)])
