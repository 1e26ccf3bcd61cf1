"""Give each raw name a provisional number, within a share of memory.

When the table reaches its share it is written out and emptied. A name may then get a second
number; sorting the names merges them later, as it does different spellings.
"""

from pathlib import Path
from typing import Self

from crawler.text.arrays import Bytes, Ids, Keys
from crawler.text.name_table import NameTable
from idmap.errors import ConvertError
from idmap.formats.batches import LONGEST_NAME_BYTES
from idmap.line_files import read_names

MOST_NAMES = 2**31 - 1
SLOT_BYTES = 16


class SpillingTable(NameTable):
    """Writes the names to a file, one a line, in the order of their numbers."""

    def __init__(self, path: Path, memory: int) -> None:
        super().__init__(min(memory // 2, 2**31) + 2 * LONGEST_NAME_BYTES)
        self._path, self._file = path, path.open("wb")
        self._most_slots = memory // 3 // SLOT_BYTES

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with self._file:
            self._file.write(self.text.data)
            del self._arena, self._slots

    def numbers(self, text: Bytes, starts: Ids, ends: Ids, hashes: Keys) -> Ids:
        numbers = super().numbers(text, starts, ends, hashes)
        if self.count > MOST_NAMES:
            raise ConvertError(f"the input has more than the limit of {MOST_NAMES:,} names")
        return numbers

    def among(self, names: set[str]) -> set[str]:
        """Those of these names that have been given a number."""
        self._spill()
        self._file.flush()
        return {name for _, some in read_names(self._path) for name in names.intersection(some)}

    def _add_slots(self) -> None:
        if 2 * len(self._slots) <= self._most_slots:
            super()._add_slots()
        else:
            self._spill()

    def _add_text_room(self) -> None:
        self._spill()

    def _spill(self) -> None:
        self._file.write(self.text.data)
        self._slots[:] = 0
        self._held = self._used = 0
