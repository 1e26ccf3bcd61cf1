"""The one form in which every format's reader hands over its names."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from idmap.errors import BadLineError
from idmap.formats.weights import NO_WEIGHT, WeightedRow
from wikisurf_core.arrays.lines import spans
from wikisurf_core.arrays.types import Bytes, Flags, Floats, Ids

LONGEST_NAME_BYTES = 1 << 16


ROWS_AT_ONCE = 100_000

LinkRow = Sequence[str]
"""A page, and then any of its links."""


class NameBatch(NamedTuple):
    """Names as spans of UTF-8 text. Each is a page, or a link of the last page before it."""

    text: Bytes
    starts: Ids
    ends: Ids
    is_page: Flags
    weights: Floats | None = None
    """A weight for each name. Pages, and links that were given no weight, have NO_WEIGHT."""


class BatchBuilder:
    def __init__(self, keeps_weights: bool = False) -> None:
        self._weights: list[float] | None = [] if keeps_weights else None
        self._rows: list[bytes] = []
        self._sizes: list[int] = []
        self.size = 0

    def add(self, row: LinkRow) -> None:
        self._rows.append(_encoded(row))
        self._sizes.append(len(row))
        self.size += len(self._rows[-1])
        if self._weights is not None:
            given = row.weights if isinstance(row, WeightedRow) else [NO_WEIGHT] * (len(row) - 1)
            self._weights += [NO_WEIGHT, *given]

    def build(self) -> NameBatch:
        text = np.frombuffer(b"\n".join([*self._rows, b""]), np.uint8)
        starts, ends = spans(text, "\n")
        sizes = np.array(self._sizes, np.int64)
        is_page = np.zeros(len(ends), bool)
        is_page[np.cumsum(sizes) - sizes] = True
        weights = None if self._weights is None else np.array(self._weights)
        return NameBatch(text, starts, ends, is_page, weights)


def in_batches(rows: Iterator[LinkRow], keeps_weights: bool = False) -> Iterator[NameBatch]:
    while some := list(islice(rows, ROWS_AT_ONCE)):
        builder = BatchBuilder(keeps_weights)
        for row in some:
            builder.add(row)
        yield builder.build()


def renamed(row: LinkRow, names: LinkRow) -> LinkRow:
    """The same links under other names, with their weights if they have any."""
    return row.renamed(names) if isinstance(row, WeightedRow) else names


def rows_in(batch: NameBatch) -> Iterator[LinkRow]:
    text, row = batch.text.tobytes(), list[str]()
    for start, end, is_page in zip(*(part.tolist() for part in batch[1:4]), strict=True):
        if is_page and row:
            yield row
            row = []
        row.append(text[start:end].decode())
    if row:
        yield row


def checked_name(name: str) -> str:
    _encoded([name])
    return name


def _encoded(row: LinkRow) -> bytes:
    text = "\n".join(row)
    if "\t" in text or "\r" in text or "\0" in text or text.count("\n") >= len(row):
        raise BadLineError("a name holds a tab, a line break or a zero byte")
    if "" in row:
        raise BadLineError("a name is empty")
    try:
        encoded = text.encode()
    except UnicodeEncodeError as error:
        raise BadLineError("a name holds half of a surrogate pair") from error
    limit = LONGEST_NAME_BYTES
    if len(encoded) > limit and max(map(len, encoded.split(b"\n"))) > limit:
        raise BadLineError(f"a name is over the limit of {limit >> 10} KiB")
    return encoded
