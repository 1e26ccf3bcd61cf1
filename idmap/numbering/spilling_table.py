"""Give each distinct raw name one number, while the names themselves go straight to a file.

Memory holds only a 96-bit hash of each name. The hash is multilinear, with factors that are drawn
at random for each table, so no input makes a collision likelier than another does: two names
collide with a chance of 2**-96. That any two do has a chance of 2e-15 among 18M names, and of 3e-11
among MOST_NAMES. The numbers follow the order of the input, and do not depend on the factors.
"""

import os
from pathlib import Path
from tempfile import TemporaryFile
from typing import Self

import numpy as np

from idmap.errors import ConvertError
from idmap.line_files import read_names
from wikisurf_core.arrays.types import Bytes, Ids, Keys
from wikisurf_core.system.compiled import compiled

MOST_NAMES = 2**31 - 1
FIRST_SLOTS, MOST_SLOTS = 1 << 16, 1 << 32
SLOT_BYTES = 16
SLOTS_PER_READ = 1 << 18
FULLEST = 0.7
# This many slots are loaded ahead of use, so that their cache misses overlap.
LOOKAHEAD = 64

_NEWLINE = ord("\n")
_HALF = np.uint64(32)
_LOW, _HIGH = np.uint64(0xFFFFFFFF), np.uint64(0xFFFFFFFF << 32)


class SpillingTable:
    """Writes the names to a file, one a line, in the order of their numbers.

    It takes `memory`, or 35 bytes a name if that is more.
    """

    def __init__(self, path: Path, memory: int) -> None:
        self.count = 0
        self._path, self._file, self._memory = path, path.open("wb"), memory
        self._slots = np.zeros((FIRST_SLOTS, 2), np.uint64)
        self._factors = np.empty((0, 3), np.uint64)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._file.close()
        del self._slots

    def numbers(self, text: Bytes, starts: Ids, ends: Ids) -> Ids:
        """The number of each name, after adding those that are new. Names are spans of `text`."""
        numbers, sizes, done = np.empty(len(starts), np.int32), ends - starts, 0
        self._draw_factors(int(sizes.max(initial=0)) // 4 + 3)
        lines = np.empty(int(sizes.sum(dtype=np.int64)) + len(sizes), np.uint8)
        while True:
            most = min(int(len(self._slots) * FULLEST), MOST_NAMES)
            done, self.count, used, _ = _number(
                self._slots,
                self._factors,
                self.count,
                most,
                text,
                starts,
                ends,
                numbers,
                done,
                lines,
            )
            self._file.write(lines[:used].data)
            if done == len(starts):
                return numbers
            if self.count == MOST_NAMES:
                raise ConvertError(f"the input has more than the limit of {MOST_NAMES:,} names")
            self._add_slots()

    def among(self, names: set[str]) -> set[str]:
        """Those of these names that have been given a number."""
        self._file.flush()
        return {name for _, some in read_names(self._path) for name in names.intersection(some)}

    def _draw_factors(self, rows: int) -> None:
        lacking = rows - len(self._factors)
        if lacking > 0:
            more = np.frombuffer(os.urandom(3 * 8 * lacking), np.uint64).reshape(-1, 3)
            self._factors = np.concatenate([self._factors, more])

    def _add_slots(self) -> None:
        """Double the slots while they fit in memory, and after that add only half."""
        size = len(self._slots)
        size = min(max(size * 3 // 2, min(size * 2, self._memory // SLOT_BYTES)), MOST_SLOTS)
        if (size + len(self._slots)) * SLOT_BYTES <= self._memory:
            old, self._slots = self._slots, np.zeros((size, 2), np.uint64)
            _move(old, self._slots)
            return
        # The old slots wait on disk, so that memory never holds both them and the new ones.
        with TemporaryFile(dir=self._path.parent) as file:
            file.write(self._slots.data)
            file.seek(0)
            self._slots = np.zeros((size, 2), np.uint64)  # It takes memory only as it is filled.
            while data := file.read(SLOTS_PER_READ * SLOT_BYTES):
                _move(np.frombuffer(bytearray(data), np.uint64).reshape(-1, 2), self._slots)


@compiled(nogil=True)
def _number(
    slots: Keys,
    factors: Keys,
    count: int,
    most: int,
    text: Bytes,
    starts: Ids,
    ends: Ids,
    numbers: Ids,
    done: int,
    lines: Bytes,
) -> tuple[int, int, int, np.uint64]:
    """Fill `numbers` from index `done` on, up to a count of `most` names. New ones go in `lines`.

    A slot holds 64 bits of a hash, and then `the other 32 bits << 32 | number + 1`.

    Returns the index reached, the count of names, the bytes of `lines` in use, and a value whose
    only purpose is to keep the compiler from removing the look-ahead's loads.
    """
    hashes, used, touched = np.empty((LOOKAHEAD, 2), np.uint64), 0, np.uint64(0)
    for first in range(done, len(starts), LOOKAHEAD):
        size = min(LOOKAHEAD, len(starts) - first)
        for at in range(size):
            start, end = np.uint64(starts[first + at]), np.uint64(ends[first + at])
            hashes[at, 0], hashes[at, 1] = _hash(text, start, end, factors)
        for at in range(size):
            touched ^= slots[_first_slot(hashes[at, 0], len(slots)), 1]
        for at in range(size):
            index, head, tail = first + at, hashes[at, 0], hashes[at, 1]
            slot = _first_slot(head, len(slots))
            while slots[slot, 1] and (slots[slot, 0] != head or slots[slot, 1] & _HIGH != tail):
                slot = _next_slot(slot, len(slots))
            if not slots[slot, 1]:
                if count == most:
                    return index, count, used, touched
                count += 1
                slots[slot, 0], slots[slot, 1] = head, tail | np.uint64(count)
                for place in range(np.uint64(starts[index]), np.uint64(ends[index])):
                    lines[np.uint64(used)] = text[place]
                    used += 1
                lines[used] = _NEWLINE
                used += 1
            numbers[index] = (slots[slot, 1] & _LOW) - np.uint64(1)
    return len(starts), count, used, touched


@compiled(nogil=True)
def _hash(
    text: Bytes, start: np.uint64, end: np.uint64, factors: Keys
) -> tuple[np.uint64, np.uint64]:
    """The high halves of three sums, over 1, the name's size, and each four of its bytes."""
    a = factors[0, 0] + factors[1, 0] * (end - start)
    b = factors[0, 1] + factors[1, 1] * (end - start)
    c = factors[0, 2] + factors[1, 2] * (end - start)
    row, at = np.uint64(2), start
    while at < end:
        word = np.uint64(0)
        if at + np.uint64(4) <= np.uint64(len(text)):
            for byte in range(4):  # The compiler makes this one load.
                word |= np.uint64(text[at + np.uint64(byte)]) << np.uint64(8 * byte)
            word &= _LOW >> (_HALF - np.uint64(8) * min(end - at, np.uint64(4)))
        else:
            for place in range(at, end):
                word |= np.uint64(text[place]) << np.uint64(8) * (np.uint64(place) - at)
        a += factors[row, 0] * word
        b += factors[row, 1] * word
        c += factors[row, 2] * word
        row, at = row + np.uint64(1), at + np.uint64(4)
    # Sums of similar names lie in patterns that would crowd the slots. This mixing loses no bit.
    head = a & _HIGH | b >> _HALF
    return (head ^ head >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15), c & _HIGH


@compiled(nogil=True, inline="always")
def _first_slot(head: np.uint64, size: int) -> np.uint64:
    return (head >> _HALF) * np.uint64(size) >> _HALF


@compiled(nogil=True, inline="always")
def _next_slot(slot: np.uint64, size: int) -> np.uint64:
    return slot + np.uint64(1) if slot < np.uint64(size - 1) else np.uint64(0)


@compiled(nogil=True)
def _move(old: Keys, slots: Keys) -> None:
    for row in range(len(old)):
        if old[row, 1]:
            slot = _first_slot(old[row, 0], len(slots))
            while slots[slot, 1]:
                slot = _next_slot(slot, len(slots))
            slots[slot, 0], slots[slot, 1] = old[row, 0], old[row, 1]
