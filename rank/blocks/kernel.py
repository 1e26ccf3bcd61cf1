"""The compiled loops of one iteration. They take arrays, do no I/O and release the GIL."""

import sys
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types, void
from numba.core import cgutils
from numba.extending import intrinsic

from rank.arrays import Floats, Ints, Uint16s, Uint32s
from rank.compiled import compiled

# Links are taken a cache line of float64 at a time. The entries this far ahead are asked for early,
# as the processor's own prefetcher stops at the end of each page of memory.
LINE = 8
FLOATS_AHEAD, HALVES_AHEAD = np.uint64(192), np.uint64(512)
_LINE, _ZERO, _ONE, _TWO, _THREE, _FOUR = map(np.uint64, (LINE, 0, 1, 2, 3, 4))

Four = tuple[np.uint64, np.uint64, np.uint64, np.uint64]
FourFloats = tuple[float, float, float, float]


def _emit_prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """A hint to load `array[index]` into the cache. It is harmless beyond the array's end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        # The flags mean: for reading, keep in every level of cache, and data rather than code.
        flags = [cgutils.int32_t(value) for value in (0, 3, 1)]
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(flag.type for flag in flags)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *flags])

    return void(array, index), generate


def _emit_stream(typing_context: Any, array: Any, index: Any, values: Any) -> Any:
    """Store a whole cache line of float64 past the cache, so that it need not be read first."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        line = ir.Constant(ir.VectorType(ir.DoubleType(), LINE), None)
        for lane, value in enumerate(cgutils.unpack_tuple(builder, arguments[2])):
            line = builder.insert_element(line, value, cgutils.int32_t(lane))
        address = builder.bitcast(builder.gep(data, [arguments[1]]), line.type.as_pointer())
        hint = builder.module.add_metadata([cgutils.int32_t(1)])
        builder.store(line, address, align=64).set_metadata("nontemporal", hint)

    return void(array, index, values), generate


def _emit_load_four(typing_context: Any, array: Any, index: Any) -> Any:
    """`array[index : index + 4]`, of 16 bits each, in one load."""
    result = types.UniTuple(types.uint64, 4)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data, word = context.make_array(array)(context, builder, arguments[0]).data, ir.IntType(64)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), word.as_pointer())
        four = builder.load(address, align=2)
        shifts = (0, 16, 32, 48)[:: 1 if sys.byteorder == "little" else -1]
        values = [builder.and_(builder.lshr(four, word(shift)), word(0xFFFF)) for shift in shifts]
        return context.make_tuple(builder, result, values)

    return result(array, index), generate


_load_four: Any = intrinsic(_emit_load_four)
_prefetch: Any = intrinsic(_emit_prefetch)
_stream: Any = intrinsic(_emit_stream)


# "reassoc" lets a sum use vector lanes. The lanes are fixed at compile time, so runs repeat.
@compiled(nogil=True, error_model="numpy", fastmath={"reassoc"})
def divide(ranks: Floats, out_degrees: Uint32s, shares: Floats) -> float:
    """Set what each page gives to each of its links. Return the rank of pages that have none."""
    dangling = 0.0
    for page in range(min(len(ranks), len(out_degrees))):
        shares[page] = ranks[page] / out_degrees[page]
        dangling += 0.0 if out_degrees[page] else ranks[page]
    return dangling


# In the loops below, unsigned indices spare Numba's test for negative ones. A tile's width is a
# power of two, so masking keeps even a damaged file inside the arrays.


@compiled(nogil=True, inline="always")
def _gather(shares: Floats, sources: Four, mask: np.uint64) -> FourFloats:
    a, b, c, d = sources
    return shares[a & mask], shares[b & mask], shares[c & mask], shares[d & mask]


@compiled(nogil=True, inline="always")
def _four(floats: Floats, at: int | np.uint64) -> FourFloats:
    return floats[at], floats[at + _ONE], floats[at + _TWO], floats[at + _THREE]


@compiled(nogil=True, inline="always")
def _times(a: FourFloats, b: FourFloats) -> FourFloats:
    return a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]


@compiled(nogil=True, inline="always")
def _scatter(sums: Floats, slots: Four, mask: np.uint64, values: FourFloats) -> None:
    sums[slots[0] & mask] += values[0]
    sums[slots[1] & mask] += values[1]
    sums[slots[2] & mask] += values[2]
    sums[slots[3] & mask] += values[3]


@compiled(nogil=True)
def push(halves: Uint16s, floats: Floats | None, cells: Ints, shares: Floats, sums: Floats) -> None:
    """Add to a tile's sums what some cells send to it. Each cell has a row of `shares`.

    A row of `cells` is the number of links, and where their sources, slots and weights start.
    `halves` and `floats` are the blocks file, viewed as 16-bit integers and as float64.
    """
    mask = np.uint64(len(sums) - 1)
    for row in range(len(cells)):
        count, sources, slots, weights = cells[row].view(np.uint64)
        given, whole = shares[row], count - count % _LINE
        for line in range(_ZERO, whole, _LINE):
            _prefetch(halves, sources + line + HALVES_AHEAD)
            _prefetch(halves, slots + line + HALVES_AHEAD)
            if floats is not None:
                _prefetch(floats, weights + line + FLOATS_AHEAD)
            for half in range(2):
                link = line + _FOUR * np.uint64(half)
                from_, to = _load_four(halves, sources + link), _load_four(halves, slots + link)
                # Shares are read in order but at uneven steps, which the processor cannot foresee.
                _prefetch(given, from_[0] + FLOATS_AHEAD)
                carried = _gather(given, from_, mask)
                if floats is not None:
                    carried = _times(carried, _four(floats, weights + link))
                _scatter(sums, to, mask, carried)
        for last in range(whole, count):
            weight = 1.0 if floats is None else floats[weights + last]
            sums[halves[slots + last] & mask] += given[halves[sources + last] & mask] * weight


@compiled(nogil=True)
def fill_bins(sources: Uint16s, weights: Floats | None, shares: Floats, bins: Floats) -> None:
    """Write down what each link of a block carries. The arrays are padded to whole lines."""
    mask = np.uint64(len(shares) - 1)
    for line in range(_ZERO, np.uint64(len(sources)), _LINE):
        _prefetch(sources, line + HALVES_AHEAD)
        first = _gather(shares, _load_four(sources, line), mask)
        second = _gather(shares, _load_four(sources, line + _FOUR), mask)
        if weights is not None:
            _prefetch(weights, line + FLOATS_AHEAD)
            first = _times(first, _four(weights, line))
            second = _times(second, _four(weights, line + _FOUR))
        _stream(bins, line, first + second)


@compiled(nogil=True)
def empty_bins(halves: Uint16s, cells: Ints, bins: Floats, sums: Floats) -> None:
    """Add to a tile's sums what `fill_bins` wrote down for some cells.

    A row of `cells` is the number of links, and where their bin and their slots start.
    """
    mask = np.uint64(len(sums) - 1)
    for row in range(len(cells)):
        count, carried, slots, _ = cells[row].view(np.uint64)
        whole = count - count % _LINE
        for line in range(_ZERO, whole, _LINE):
            _prefetch(bins, carried + line + FLOATS_AHEAD)
            _prefetch(halves, slots + line + HALVES_AHEAD)
            first, second = (
                _load_four(halves, slots + line),
                _load_four(halves, slots + line + _FOUR),
            )
            _scatter(sums, first, mask, _four(bins, carried + line))
            _scatter(sums, second, mask, _four(bins, carried + line + _FOUR))
        for last in range(whole, count):
            sums[halves[slots + last] & mask] += bins[carried + last]


@compiled(nogil=True)
def put_aside(sums: Floats, place: Floats) -> None:
    """Copy `sums` to `place`, bypassing the cache. `place` must start at a cache line."""
    for line in range(_ZERO, np.uint64(len(sums)), _LINE):
        _stream(place, line, _four(sums, line) + _four(sums, line + _FOUR))


@compiled(nogil=True)
def in_order_of_pages(sums: Floats, slots: Uint16s, inflow: Floats) -> None:
    mask = np.uint64(len(sums) - 1)
    for page in range(min(len(slots), len(inflow))):
        inflow[page] = sums[slots[page] & mask]


@compiled(nogil=True, fastmath={"reassoc"})
def overwrite(old: Floats, new: Floats) -> tuple[float, float]:
    """Copy `new` over `old`. Return their L1 distance and the sum of `new`, from the same pass."""
    change = total = 0.0
    for page in range(min(len(old), len(new))):
        change += abs(new[page] - old[page])
        total += new[page]
        old[page] = new[page]
    return change, total
