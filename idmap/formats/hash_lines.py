"""Decide whether a line such as `#MeToo p2` is a link or a comment.

Only the rest of the input can tell, so such lines wait in a scratch file until all of it is read.
The answer then does not depend on where a line stands.
"""

import json
import logging
from collections import Counter
from collections.abc import Iterator, Set
from pathlib import Path
from typing import NamedTuple

from idmap.formats.batches import LinkRow
from idmap.formats.fields import is_number, is_url
from idmap.formats.weights import WeightedRow

log = logging.getLogger(__name__)

SKIPPED = 'taken for comments, such as {}; if they are links, put the name in "quotes"'
READ = "read as links, such as {}; if they are comments, put a space after the #"


class HashLine(NamedTuple):
    """A line that starts with `#`, and that its format can read."""

    row: LinkRow
    place: str
    is_in_table: bool


class HashLines:
    def __init__(self, scratch: Path) -> None:
        self._path, self._waiting = scratch / "hash-lines", list[str]()
        self.names = set[str]()
        """The names in the held lines. `links` needs to know which of them other lines have too."""
        self._linked = set[str]()

    def hold(self, line: HashLine) -> None:
        page, *targets = line.row
        self.names.update(line.row, [page.removeprefix("#")])
        self._linked.update(name for name in targets if name.startswith("#"))
        self._waiting.append(json.dumps([*line, getattr(line.row, "weights", None)]) + "\n")
        if len(self._waiting) > 10_000:
            self._flush()

    def links(self, known: Set[str], dropped: Counter[str]) -> Iterator[LinkRow]:
        """Yield the lines that are links. Those whose meaning stays in doubt get a notice."""
        self._flush()
        known, doubts, examples = known | self._linked, Counter[str](), dict[str, str]()
        with self._path.open(encoding="ascii") as file:
            for row, place, is_in_table, weights in map(json.loads, file):
                is_link = _is_link(row, is_in_table, known)
                if row[1:] and not (row[0].startswith("#") and row[0] in known):
                    doubts[doubt := READ if is_link else SKIPPED] += 1
                    examples.setdefault(doubt, place)
                if not is_link:
                    dropped["comment"] += 1
                elif weights is None:
                    yield row
                else:  # NaN stands for a link without a weight.
                    yield WeightedRow(row, (w if w == w else None for w in weights))
        for doubt, count in doubts.items():
            how = doubt.format(examples[doubt])
            log.warning(f"{count:,} of the lines that start with # are {how}")

    def _flush(self) -> None:
        with self._path.open("a", encoding="ascii") as file:
            file.writelines(self._waiting)
        self._waiting = []


def _is_link(row: LinkRow, is_in_table: bool, known: Set[str]) -> bool:
    page, *targets = row
    if page in known or not page.startswith("#"):  # In a table, the `#` may be in another column.
        return True
    is_commented_out = page[1:] in known or is_number(page[1:]) or is_url(page[1:])
    # A header such as `#source target` names no page. Tables seldom have comments at all.
    # Numbers are known in any numbered graph, and so prove nothing of `#Nodes 3`.
    has_known_targets = known >= set(targets) and not all(map(is_number, targets))
    return bool(targets) and not is_commented_out and (is_in_table or has_known_targets)
