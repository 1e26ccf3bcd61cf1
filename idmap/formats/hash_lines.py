"""Decide whether a line such as `#MeToo p2` is a link or a comment.

Only the rest of the input can tell, so such lines wait in a scratch file until all of it is read.
The answer then does not depend on where a line stands.
"""

import json
import math
from collections import Counter
from collections.abc import Iterator, Set
from pathlib import Path
from typing import NamedTuple

from idmap.errors import ConvertError
from idmap.formats.batches import LinkRow
from idmap.formats.weights import WeightedRow


class HashLine(NamedTuple):
    """A line that starts with `#`, and that its format can read."""

    row: LinkRow
    place: str


class HashLines:
    def __init__(self, scratch: Path) -> None:
        self._path, self._waiting = scratch / "hash-lines", list[str]()
        self.names = set[str]()
        """The held lines' pages. `links` needs to know which of them other lines have too."""
        self._linked = set[str]()

    def hold(self, line: HashLine) -> None:
        page, *targets = line.row
        self.names.add(page)
        self._linked.update(name for name in targets if name.startswith("#"))
        self._waiting.append(json.dumps([*line, getattr(line.row, "weights", None)]) + "\n")
        if len(self._waiting) > 10_000:
            self._flush()

    def links(self, known: Set[str], dropped: Counter[str]) -> Iterator[LinkRow]:
        """Yield the lines whose page is named elsewhere too. Stop if another could be a link."""
        self._flush()
        known = known | self._linked
        doubts, first_doubt = 0, None
        with self._path.open(encoding="ascii") as file:
            for row, place, weights in map(json.loads, file):
                # In a table, the `#` may be in a column that holds no page.
                if row[0].startswith("#") and row[0] in known:
                    yield row if weights is None else _weighted(row, weights)
                elif row[1:]:
                    doubts += 1
                    first_doubt = first_doubt or place
                else:
                    dropped["comment"] += 1
        if doubts:
            raise ConvertError(
                f"{first_doubt} may be a comment or a link ({doubts:,} such); put a space after "
                'the # of a comment, or put the first name or cell of a link in "quotes"'
            )

    def _flush(self) -> None:
        with self._path.open("a", encoding="ascii") as file:
            file.writelines(self._waiting)
        self._waiting = []


def _weighted(row: LinkRow, weights: list[float]) -> WeightedRow:
    return WeightedRow(row, (None if math.isnan(weight) else weight for weight in weights))
