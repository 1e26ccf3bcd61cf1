"""Maps a SQL table's ids to resolved ids. It is an array, since the table's ids are dense."""

from pathlib import Path

import numpy as np

from idmap.errors import ConvertError
from idmap.graph.resolved_ids import Drop
from idmap.graph.writer import Conversion
from wikisurf_core.arrays.types import Ids, Ints

LARGEST_ID = 2**31 - 1
STORED_AS_ZERO = int(Drop.UNKNOWN_ID)
"""Subtracted from each value before it is stored, so that a zero means "unknown id"."""
IDS_AT_ONCE = 1 << 22


class IdTable:
    def __init__(self, dump: Path, name: str, conversion: Conversion) -> None:
        """A table that outgrows its share of --memory moves to a scratch file, called by `name`."""
        self._dump, self._spill = dump, conversion.scratch / f"{name}-ids"
        self._memory = conversion.settings.memory_bytes // 5
        self.stored: Ids = np.zeros(1024, np.int32)

    def set(self, ids: Ints, resolved: Ids | int) -> None:
        if not len(ids):
            return
        if ids.min() < 0 or ids.max() > LARGEST_ID:
            raise ConvertError(
                f"{self._dump} has an id that is NULL, or not in 0 to {LARGEST_ID:,}"
            )
        if ids.max() >= len(self.stored):
            self._grow(min(int(ids.max()) * 5 // 4 + 1, LARGEST_ID + 1))
        self.stored[ids] = resolved - np.int32(STORED_AS_ZERO)

    def get(self, ids: Ints) -> Ids:
        known = (ids >= 0) & (ids < len(self.stored))
        return np.where(known, self.stored[ids * known], 0) + np.int32(STORED_AS_ZERO)

    def _grow(self, size: int) -> None:
        if 4 * size <= self._memory:
            larger = np.zeros(size, np.int32)
            larger[: len(self.stored)] = self.stored
            self.stored = larger
            return
        # The zeros are written out, so that a full disk raises an error here. In a sparse file, it
        # would kill the process at a later write through the memory mapping.
        with self._spill.open("ab") as file:
            if not file.tell():
                file.write(self.stored.data)
            for start in range(len(self.stored), size, IDS_AT_ONCE):
                file.write(bytes(4 * min(IDS_AT_ONCE, size - start)))
        self.stored = np.asarray(np.memmap(self._spill, np.int32, "r+"))
