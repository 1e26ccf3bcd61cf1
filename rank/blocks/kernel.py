"""The compiled loops of one iteration. They take arrays, do no I/O and release the GIL."""

from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, void
from numba.core import cgutils
from numba.extending import intrinsic

from rank.arrays import Floats, Ints, Offsets, Words

# On a cluster this file is inside a zip that lives for one job, so caching it would be no use.
ON_DISK = Path(__file__).exists()
SOURCE_SHIFT = np.uint64(16)
# Once for every GROUP links, the links and shares this far AHEAD are asked for. Shares are read
# in order but at uneven steps, which the processor does not foresee by itself.
GROUP, AHEAD = 4, np.uint64(384)


def _emit_prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """A hint to load `array[index]` into the cache. It is harmless beyond the array's end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        flags = [cgutils.int32_t(value) for value in (0, 3, 1)]  # Read; keep close; data.
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(flag.type for flag in flags)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *flags])

    return void(array, index), generate


_prefetch: Any = intrinsic(_emit_prefetch)


# "reassoc" lets a sum use vector lanes. The lanes are fixed at compile time, so runs repeat.
@njit(cache=ON_DISK, nogil=True, error_model="numpy", fastmath={"reassoc"})
def divide(ranks: Floats, out_degrees: Words, shares: Floats) -> float:
    """Set what each page gives to each of its links. Return the rank of pages that have none."""
    dangling = 0.0
    for page in range(min(len(ranks), len(out_degrees))):
        shares[page] = ranks[page] / out_degrees[page]
        dangling += 0.0 if out_degrees[page] else ranks[page]
    return dangling


@njit(cache=ON_DISK, nogil=True)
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
        grouped = len(cell) - len(cell) % GROUP
        for first in range(0, grouped, GROUP):
            _prefetch(cell, np.uint64(first) + AHEAD)
            _prefetch(given, (np.uint64(cell[np.uint64(first)]) >> SOURCE_SHIFT) + AHEAD)
            for index in range(GROUP):
                link = np.uint64(cell[np.uint64(first + index)])
                sums[link & mask] += given[(link >> SOURCE_SHIFT) & mask]
        for last in cell[grouped:]:
            sums[last & mask] += given[(last >> SOURCE_SHIFT) & mask]
    for page in range(len(slots)):
        inflow[page] = sums[np.uint64(slots[page]) & mask]


@njit(cache=ON_DISK, nogil=True, fastmath={"reassoc"})
def overwrite(old: Floats, new: Floats) -> tuple[float, float]:
    """Copy `new` over `old`. Return their L1 distance and the sum of `new`, from the same pass."""
    change = total = 0.0
    for page in range(min(len(old), len(new))):
        change += abs(new[page] - old[page])
        total += new[page]
        old[page] = new[page]
    return change, total
