"""Number names in the order they are first seen, in a compiled hash table.

With millions of names, a dict waits on several cache misses for each one that it looks up.
"""

import numpy as np

from wikisurf_core.arrays.types import Bytes, Ids, Keys
from wikisurf_core.system.compiled import compiled

FIRST_SLOTS = 1 << 16
FIRST_TEXT_BYTES = 1 << 20
# A slot has 32 bits for a name's place in the text.
MOST_TEXT_BYTES = 1 << 32
FULLEST = 0.7
# This many slots and names are loaded ahead of use, so that their cache misses overlap.
LOOKAHEAD = 64

_NEWLINE = ord("\n")
_SHORT = 7
_ADD_NONE = -1


class NameTable:
    def __init__(self) -> None:
        self.count = 0
        self._arena = np.empty(FIRST_TEXT_BYTES, np.uint8)
        self._slots = np.zeros((FIRST_SLOTS, 2), np.uint64)
        self._used = 0

    @property
    def text(self) -> Bytes:
        """The names, one a line, in the order of their numbers."""
        return self._arena[: self._used]

    def numbers(self, text: Bytes, starts: Ids, ends: Ids, hashes: Keys) -> Ids:
        """The number of each name, after adding the names that are new.

        The names are spans of `text`, and `hashes` are their `fingerprints`. No name may be empty.
        """
        numbers, done = np.empty(len(starts), np.int32), 0
        while True:
            room = int(len(self._slots) * FULLEST) - self.count
            done, added, self._used, _ = _intern(
                self._slots,
                self._arena,
                self._used,
                self.count,
                room,
                text,
                starts,
                ends,
                hashes,
                numbers,
                done,
            )
            self.count += added
            if done == len(starts):
                return numbers
            if added == room:
                self._add_slots()
            else:
                self._add_text_room()

    def find(self, text: Bytes, starts: Ids, ends: Ids) -> Ids:
        """Like `numbers`, but a name that is not in the table gets -1, and is not added."""
        numbers, hashes = np.empty(len(starts), np.int32), fingerprints(text, starts, ends)
        _intern(self._slots, self._arena, 0, _ADD_NONE, 0, text, starts, ends, hashes, numbers, 0)
        return numbers

    def _add_slots(self) -> None:
        self._slots = _rehashed(self._slots, np.zeros((2 * len(self._slots), 2), np.uint64))

    def _add_text_room(self) -> None:
        if 2 * len(self._arena) > MOST_TEXT_BYTES:
            raise MemoryError
        larger = np.empty(2 * len(self._arena), np.uint8)
        larger[: self._used] = self.text
        self._arena = larger


def fingerprints(text: Bytes, starts: Ids, ends: Ids) -> Keys:
    hashes = np.empty(len(starts), np.uint64)
    _fingerprint(text, starts, ends, hashes)
    return hashes


@compiled(nogil=True)
def _fingerprint(text: Bytes, starts: Ids, ends: Ids, hashes: Keys) -> None:
    """Fill `hashes` with a fingerprint of each name.

    A short name's bytes are its fingerprint, so a match needs no comparison of the text. A longer
    name gets an FNV-1a hash.
    """
    for index in range(len(starts)):
        start, end = np.uint64(starts[index]), np.uint64(ends[index])
        if end - start <= _SHORT:
            value = np.uint64(0)
            for at in range(start, end):
                value = value << np.uint64(8) | np.uint64(text[at])
        else:
            value = np.uint64(0xCBF29CE484222325)
            for at in range(start, end):
                value = (value ^ np.uint64(text[at])) * np.uint64(0x100000001B3)
            value |= np.uint64(1 << 63)
        hashes[index] = value


@compiled(nogil=True, inline="always")
def _first_slot(hash_: np.uint64, slots: Keys) -> np.uint64:
    mixed = (hash_ ^ hash_ >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15)
    return mixed >> np.uint64(32) & np.uint64(len(slots) - 1)


@compiled(nogil=True)
def _intern(
    slots: Keys,
    arena: Bytes,
    used: int,
    first_new: int,
    room: int,
    text: Bytes,
    starts: Ids,
    ends: Ids,
    hashes: Keys,
    numbers: Ids,
    done: int,
) -> tuple[int, int, int, np.uint64]:
    """Fill `numbers` from index `done` on, adding new names until the slots or the arena are full.

    A slot holds a fingerprint, and then `place in the arena << 32 | number`.

    Returns the index reached, how many names were added, the bytes of the arena in use, and a value
    whose only purpose is to keep the compiler from removing the look-ahead's loads.
    """
    added, touched, mask = 0, np.uint64(0), np.uint64(len(slots) - 1)
    for index in range(done, len(starts)):
        if index % LOOKAHEAD == 0:
            for coming in range(index, min(index + LOOKAHEAD, len(starts))):
                touched ^= slots[_first_slot(hashes[coming], slots), 0]
            for coming in range(index, min(index + LOOKAHEAD, len(starts))):
                if ends[coming] - starts[coming] > _SHORT:
                    touched ^= arena[slots[_first_slot(hashes[coming], slots), 1] >> np.uint64(32)]
        hash_, start, size = hashes[index], starts[index], ends[index] - starts[index]
        slot = _first_slot(hash_, slots)
        while slots[slot, 0]:
            if slots[slot, 0] == hash_ and (
                size <= _SHORT
                or _is_same_name(arena, slots[slot, 1] >> np.uint64(32), text, start, size)
            ):
                break
            slot = (slot + np.uint64(1)) & mask
        if not slots[slot, 0]:
            if first_new == _ADD_NONE:
                numbers[index] = -1
                continue
            if added == room or used + size >= len(arena):
                return index, added, used, touched
            for offset in range(size):
                arena[used + offset] = text[start + offset]
            arena[used + size] = _NEWLINE
            slots[slot, 0] = hash_
            slots[slot, 1] = np.uint64(used) << np.uint64(32) | np.uint64(first_new + added)
            used += size + 1
            added += 1
        numbers[index] = slots[slot, 1] & np.uint64(0x7FFFFFFF)
    return len(starts), added, used, touched


@compiled(nogil=True, inline="always")
def _is_same_name(arena: Bytes, place: np.uint64, text: Bytes, start: int, size: int) -> bool:
    if place + np.uint64(size) >= len(arena):
        return False
    difference = arena[place + np.uint64(size)] ^ _NEWLINE
    for offset in range(np.uint64(size)):
        difference |= arena[place + offset] ^ text[np.uint64(start) + offset]
    return bool(difference == 0)


@compiled(nogil=True)
def _rehashed(slots: Keys, larger: Keys) -> Keys:
    for old in range(len(slots)):
        if slots[old, 0]:
            slot = _first_slot(slots[old, 0], larger)
            while larger[slot, 0]:
                slot = (slot + np.uint64(1)) & np.uint64(len(larger) - 1)
            larger[slot, 0], larger[slot, 1] = slots[old, 0], slots[old, 1]
    return larger
