"""Slugs to numbers and back, in the order of discovery, without a Python object for each."""

from array import array

import numpy as np

from crawler.name_table import Ids, NameTable, fingerprints, spans


class Numbering:
    def __init__(self) -> None:
        self._table = NameTable()
        self._starts = array("q", [0])

    def __len__(self) -> int:
        return self._table.count

    def ids(self, slugs: str) -> Ids:
        """For slugs between single spaces, which is how a page's links are saved."""
        text = np.frombuffer(f"{slugs} ".encode() if slugs else b"", np.uint8)
        starts, ends = spans(text, " ")
        ids = self._table.numbers(text, starts, ends, fingerprints(text, starts, ends))
        known = self._starts[-1]
        new_ends = np.flatnonzero(self._table.text[known:] == ord("\n"))
        self._starts.extend((known + new_ends + 1).tolist())
        return ids

    def slugs(self, ids: Ids) -> list[str]:
        text, starts = self._table.text.data, self._starts
        return [str(text[starts[id_] : starts[id_ + 1] - 1], "utf-8") for id_ in ids.tolist()]
