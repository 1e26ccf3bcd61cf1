"""Many short texts in one buffer, so that millions need no Python object each."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wikisurf_core.arrays.types import Bytes, Counts, Ints, Offsets


class Texts(NamedTuple):
    """Text n is the UTF-8 in `data[bounds[n] : bounds[n + 1]]`."""

    data: Bytes
    bounds: Offsets

    @classmethod
    def of(cls, strings: Iterable[str]) -> "Texts":
        encoded = [string.encode() for string in strings]
        sizes = np.fromiter(map(len, encoded), np.int64, len(encoded))
        return cls(np.frombuffer(bytearray().join(encoded), np.uint8), bounds_of(sizes))

    @property
    def sizes(self) -> Counts:
        return np.diff(self.bounds)

    def valid(self) -> "Texts":
        """Return the texts with U+FFFD in place of invalid UTF-8, which a dump may hold."""
        return self if self._is_utf8() else Texts.of(self.strings())

    def _is_utf8(self) -> bool:
        try:
            str(self.data.data, "utf-8")
        except UnicodeDecodeError:
            return False
        # The whole buffer also decodes if one text ends with half a character and the next starts
        # with the rest. So no text may start with a continuation byte.
        return not np.any(self.data[self.bounds[:-1][self.sizes > 0]] >> 6 == 0b10)

    def part(self, start: int, stop: int) -> "Texts":
        bounds = self.bounds[start : stop + 1]
        return Texts(self.data[bounds[0] : bounds[-1]], bounds - bounds[0])

    def joined(self, ending: str) -> str:
        """The texts with this ASCII character after each. Inside one, it becomes a space."""
        data = np.where(self.data == ord(ending), np.uint8(ord(" ")), self.data)
        return str(np.insert(data, self.bounds[1:], ord(ending)).data, "utf-8", "replace")

    def strings(self, indices: Ints | None = None) -> list[str]:
        data = self.data.data
        if indices is None:
            spans: Iterable[tuple[int, int]] = pairwise(self.bounds.tolist())
        else:
            spans = zip(
                self.bounds[indices].tolist(), self.bounds[indices + 1].tolist(), strict=True
            )
        return [str(data[start:end], "utf-8", "replace") for start, end in spans]


def bounds_of(sizes: Counts) -> Offsets:
    bounds = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=bounds[1:])
    return bounds
