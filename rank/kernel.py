"""The compiled loops of one iteration. They take arrays, do no I/O and release the GIL."""

import numpy as np
from numba import njit

from rank.arrays import Floats, Ints, Offsets, Words


# "reassoc" lets a sum use vector lanes. The lanes are fixed at compile time, so runs repeat.
@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc"})
def divide(ranks: Floats, out_degrees: Words, shares: Floats) -> float:
    """Set what each page gives to each of its links. Return the rank of pages that have none."""
    dangling = 0.0
    for page in range(min(len(ranks), len(out_degrees))):
        shares[page] = ranks[page] / out_degrees[page]
        dangling += 0.0 if out_degrees[page] else ranks[page]
    return dangling


@njit(cache=True, nogil=True)
def push(
    words: Words,
    block_starts: Ints,
    tile: int,
    shares: Floats,
    sums: Floats,
    slots: Offsets,
    inflow: Floats,
) -> None:
    """Set `inflow` to the rank that these blocks, with a row of `shares` each, send to a tile."""
    # Unsigned indices spare Numba's test for negative ones. The tile's width is a power of two,
    # so masking keeps even a damaged file inside the arrays.
    mask = np.uint64(len(sums) - 1)
    sums[:] = 0.0
    for row in range(len(block_starts)):
        block = words[block_starts[row] :]
        cell = block[block[tile] : block[tile + 1]]
        given = shares[row]
        for index in range(len(cell)):
            link = np.uint64(cell[index])
            sums[link & mask] += given[(link >> np.uint64(16)) & mask]
    for page in range(len(slots)):
        inflow[page] = sums[np.uint64(slots[page]) & mask]


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def overwrite(old: Floats, new: Floats) -> tuple[float, float]:
    """Copy `new` over `old`. Return their L1 distance and the sum of `new`, from the same pass."""
    change = total = 0.0
    for page in range(min(len(old), len(new))):
        change += abs(new[page] - old[page])
        total += new[page]
        old[page] = new[page]
    return change, total
