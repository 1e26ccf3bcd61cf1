"""Kendall's tau-b in O(n log n). SciPy has one, but it would be installed for this alone."""

import math

import numpy as np
from numpy.typing import NDArray

from wikisurf_core.system.compiled import compiled


def kendall_tau(first: NDArray[np.float64], second: NDArray[np.float64]) -> float | None:
    """Return the rank correlation of two sets of scores, or None if either is all ties."""
    x, y = (np.unique(scores, return_inverse=True)[1] for scores in (first, second))
    both = np.sort(x << 32 | y)
    pairs = len(x) * (len(x) - 1) // 2
    tied_x, tied_y, tied_both = map(_tied_pairs, (x, y, both))
    if pairs in (tied_x, tied_y):
        return None
    discordant = _inversions(both & 0xFFFFFFFF, np.zeros(len(x) + 1, np.int32))
    concordant = pairs - tied_x - tied_y + tied_both - discordant
    return (concordant - discordant) / math.sqrt((pairs - tied_x) * (pairs - tied_y))


def _tied_pairs(values: NDArray[np.int64]) -> int:
    counts = np.unique(values, return_counts=True)[1]
    return int((counts * (counts - 1) // 2).sum())


@compiled()
def _inversions(values: NDArray[np.int64], tree: NDArray[np.int32]) -> int:
    """Count the pairs that are out of order. `tree` is a Fenwick tree of the values seen so far."""
    total = 0
    for seen, value in enumerate(values):
        total += seen
        node = value + 1
        while node:
            total -= tree[node]
            node &= node - 1
        node = value + 1
        while node < len(tree):
            tree[node] += 1
            node += node & -node
    return total
