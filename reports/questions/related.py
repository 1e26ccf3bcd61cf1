"""The pages that one page belongs with, by CycleRank (Consonni, Laniado and Montresor).

PageRank around a page drifts to what everything links to. A cycle needs a way back, so it does not.
"""

import math
from typing import Any, NamedTuple, TextIO

import numpy as np

from reports.formats.aligned_text import score_format, write_table
from reports.formats.escaping import to_json
from reports.formats.top_list import DELIMITERS, HEADINGS, for_people, write_delimited
from reports.indexes.links import LinkIndexes
from reports.ranking import Listed, RankedPages
from reports.settings import SHOWN_FIELDS, USUAL_FIELDS
from wikisurf_core.arrays.types import DocIds, Floats


class Related(NamedTuple):
    listed: Listed
    relatedness: list[float]
    total: int
    """How many pages are related, listed or not."""

    def added_to(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        pairs = zip(rows, self.relatedness, strict=True)
        return [row | {"relatedness": value} for row, value in pairs]


def cycle_rank(links: LinkIndexes, scores: Floats, page: int) -> tuple[DocIds, Floats]:
    """A page gets e⁻ⁿ for each cycle of n = 2 or 3 links through both. Ties go by position."""
    # Turning every link round keeps the cycles, so the search starts on the side with fewer links.
    onwards, back = sorted((links.takers, links.givers), key=lambda side: len(side.of(page)))
    seconds, is_last = onwards.of(page), np.zeros(len(scores), bool)
    seconds = seconds[seconds != page]
    is_last[back.of(page)], is_last[page] = True, False
    # A hub's neighbours have millions of links, so only those that close a cycle are traced back.
    starts, ends = onwards.starts[seconds], onwards.starts[seconds + 1]
    rows = map(slice, starts.tolist(), ends.tolist())
    thirds = np.concatenate([seconds[:0], *(onwards.ends[row] for row in rows)])
    closing = np.flatnonzero(is_last.take(thirds))
    pairs = np.array(
        [seconds[np.cumsum(ends - starts).searchsorted(closing, "right")], thirds[closing]]
    )
    of_two, of_three = seconds[is_last[seconds]], pairs[:, pairs[0] != pairs[1]].ravel()
    found, counts = np.unique(np.concatenate([of_two, of_three]), return_counts=True)
    twos = np.isin(found, of_two)
    # From whole counts, so that equal counts tie exactly.
    relatedness = twos * math.exp(-2) + (counts - twos) * math.exp(-3)
    best = np.lexsort((-scores[found], -relatedness))
    return found[best].astype(np.int64), relatedness[best]


def write_related(ranking: RankedPages, found: Related, stream: TextIO, format_: str) -> None:
    rows = found.added_to(ranking.records(found.listed, USUAL_FIELDS))
    if format_ == "json":
        stream.write(to_json(rows, indent=2) + "\n")
    elif format_ in DELIMITERS:
        columns = (*USUAL_FIELDS, "relatedness")
        write_delimited(columns, (row.values() for row in rows), stream, DELIMITERS[format_])
    elif rows:
        fields, style = (*SHOWN_FIELDS, "relatedness"), score_format(row["score"] for row in rows)
        cells = ([for_people(field, row[field], style) for field in fields] for row in rows)
        write_table(stream, [HEADINGS[field] for field in fields], cells)
