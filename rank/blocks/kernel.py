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
# Links are taken in groups of one cache line of float64. Once for each group, the entries this far
# ahead are asked for, as the processor's own prefetcher stops at the end of each page of memory.
GROUP, AHEAD = 8, np.uint64(128)
FAR_AHEAD = np.uint64(512)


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


def _emit_stream(typing_context: Any, array: Any, index: Any, first: Any, second: Any) -> Any:
    """Store two float64 at an even index, past the cache: their line need not be read first."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        pair = ir.Constant(ir.VectorType(ir.DoubleType(), 2), None)
        for lane, value in enumerate(arguments[2:]):
            pair = builder.insert_element(pair, value, cgutils.int32_t(lane))
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pair.type.as_pointer())
        hint = builder.module.add_metadata([cgutils.int32_t(1)])
        builder.store(pair, address, align=16).set_metadata("nontemporal", hint)

    return void(array, index, first, second), generate


_prefetch: Any = intrinsic(_emit_prefetch)
_stream: Any = intrinsic(_emit_stream)


# "reassoc" lets a sum use vector lanes. The lanes are fixed at compile time, so runs repeat.
@njit(cache=ON_DISK, nogil=True, error_model="numpy", fastmath={"reassoc"})
def divide(ranks: Floats, out_degrees: Words, shares: Floats) -> float:
    """Set what each page gives to each of its links. Return the rank of pages that have none."""
    dangling = 0.0
    for page in range(min(len(ranks), len(out_degrees))):
        shares[page] = ranks[page] / out_degrees[page]
        dangling += 0.0 if out_degrees[page] else ranks[page]
    return dangling


# In the loops below, unsigned indices spare Numba's test for negative ones. A tile's width is a
# power of two, so masking keeps even a damaged file inside the arrays.


@njit(cache=ON_DISK, nogil=True)
def push(halves: Offsets, floats: Floats | None, cells: Ints, shares: Floats, sums: Floats) -> None:
    """Add to a tile's sums what some cells send to it. Each cell has a row of `shares`.

    A row of `cells` is the number of links, and where their sources, slots and weights start.
    """
    mask = np.uint64(len(sums) - 1)
    for row in range(len(cells)):
        count, sources, slots, weights = cells[row].astype(np.uint64)
        given, grouped = shares[row], count - count % np.uint64(GROUP)
        for first in range(np.uint64(0), grouped, np.uint64(GROUP)):
            _prefetch(halves, sources + first + FAR_AHEAD)
            _prefetch(halves, slots + first + FAR_AHEAD)
            # Shares are read in order but at uneven steps, which the processor does not foresee.
            _prefetch(given, halves[sources + first] + AHEAD)
            _prefetch(given, halves[sources + first + np.uint64(GROUP // 2)] + AHEAD)
            if floats is not None:
                _prefetch(floats, weights + first + AHEAD)
            for index in range(GROUP):
                link = first + np.uint64(index)
                weight = 1.0 if floats is None else floats[weights + link]
                sums[halves[slots + link] & mask] += given[halves[sources + link] & mask] * weight
        for last in range(grouped, count):
            weight = 1.0 if floats is None else floats[weights + last]
            sums[halves[slots + last] & mask] += given[halves[sources + last] & mask] * weight


@njit(cache=ON_DISK, nogil=True)
def fill_bins(sources: Offsets, weights: Floats | None, shares: Floats, bins: Floats) -> None:
    """Write down what each link of a block carries. The arrays are padded to whole groups."""
    mask, one = np.uint64(len(shares) - 1), np.uint64(1)
    for first in range(np.uint64(0), np.uint64(len(sources)), np.uint64(GROUP)):
        _prefetch(sources, first + FAR_AHEAD)
        if weights is not None:
            _prefetch(weights, first + AHEAD)
        for index in range(0, GROUP, 2):
            link = first + np.uint64(index)
            even, odd = shares[sources[link] & mask], shares[sources[link + one] & mask]
            if weights is not None:
                even, odd = even * weights[link], odd * weights[link + one]
            _stream(bins, link, even, odd)


@njit(cache=ON_DISK, nogil=True)
def empty_bins(halves: Offsets, cells: Ints, bins: Floats, sums: Floats) -> None:
    """Add to a tile's sums what `fill_bins` wrote down for some cells.

    A row of `cells` is the number of links, and where their bin and their slots start.
    """
    mask = np.uint64(len(sums) - 1)
    for row in range(len(cells)):
        count, carried, slots, _ = cells[row].astype(np.uint64)
        grouped = count - count % np.uint64(GROUP)
        for first in range(np.uint64(0), grouped, np.uint64(GROUP)):
            _prefetch(bins, carried + first + AHEAD)
            _prefetch(halves, slots + first + FAR_AHEAD)
            for index in range(GROUP):
                link = first + np.uint64(index)
                sums[halves[slots + link] & mask] += bins[carried + link]
        for last in range(grouped, count):
            sums[halves[slots + last] & mask] += bins[carried + last]


@njit(cache=ON_DISK, nogil=True)
def in_order_of_pages(sums: Floats, slots: Offsets, inflow: Floats) -> None:
    mask = np.uint64(len(sums) - 1)
    for page in range(min(len(slots), len(inflow))):
        inflow[page] = sums[slots[page] & mask]


@njit(cache=ON_DISK, nogil=True, fastmath={"reassoc"})
def overwrite(old: Floats, new: Floats) -> tuple[float, float]:
    """Copy `new` over `old`. Return their L1 distance and the sum of `new`, from the same pass."""
    change = total = 0.0
    for page in range(min(len(old), len(new))):
        change += abs(new[page] - old[page])
        total += new[page]
        old[page] = new[page]
    return change, total
