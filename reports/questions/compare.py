"""How two rankings differ, joined by URL."""

from dataclasses import asdict, dataclass
from io import StringIO
from typing import TextIO

import numpy as np

from idmap.pages.shared_pages import shared_pages
from reports.formats.aligned_text import count_text, write_table
from reports.formats.escaping import to_json
from reports.ranking import Listed, RankedPages
from wikisurf_core.arrays.types import DocIds, Ints

LISTED = 10


@dataclass(frozen=True)
class Move:
    title: str
    url: str
    before: int | None
    after: int | None


@dataclass(frozen=True)
class Comparison:
    top: int
    overlap: int
    """How many pages are in the top of both."""
    kendall_tau: float | None
    """Computed over all pages that both rankings have."""
    shared_pages: int
    new_pages: int
    gone_pages: int
    risers: list[Move]
    """The pages in the second ranking's top that gained the most places."""
    fallers: list[Move]
    new: list[Move]
    gone: list[Move]

    def __str__(self) -> str:
        text = StringIO()
        write_comparison(self, text, "table")
        return text.getvalue()


def compare(first: RankedPages, second: RankedPages, top: int | None) -> Comparison:
    from reports.questions.kendall import kendall_tau

    old_ids, new_ids = shared_pages(first.pages, second.pages)
    old_positions, new_positions = first.positions, second.positions
    before, after = old_positions[old_ids], new_positions[new_ids]
    most = max(len(first.scores), len(second.scores))
    top = min(top or most, most)

    def moved(gains: Ints, positions: Ints) -> list[Move]:
        found = np.flatnonzero((gains > 0) & (positions <= top))
        found = found[np.lexsort((positions[found], -gains[found]))[:LISTED]]
        listed = Listed(new_ids[found], after[found])
        rows = zip(second.rows(listed), before[found].tolist(), strict=True)
        return [Move(row.title, row.url, earlier, row.position) for row, earlier in rows]

    def only_in(
        ranking: RankedPages, positions: Ints, shared: DocIds
    ) -> list[tuple[str, str, int]]:
        ids = np.delete(np.arange(len(positions)), shared)
        ids = ids[np.argsort(positions[ids])[:LISTED]]
        rows = ranking.rows(Listed(ids, positions[ids]))
        return [(row.title, row.url, row.position) for row in rows]

    return Comparison(
        top=top,
        overlap=int(np.count_nonzero((before <= top) & (after <= top))),
        kendall_tau=kendall_tau(first.scores[old_ids], second.scores[new_ids]),
        shared_pages=len(old_ids),
        new_pages=len(second.scores) - len(new_ids),
        gone_pages=len(first.scores) - len(old_ids),
        risers=moved(before - after, after),
        fallers=moved(after - before, before),
        new=[Move(t, url, None, at) for t, url, at in only_in(second, new_positions, new_ids)],
        gone=[Move(t, url, at, None) for t, url, at in only_in(first, old_positions, old_ids)],
    )


def write_comparison(found: Comparison, stream: TextIO, format_: str) -> None:
    if format_ == "json":
        stream.write(to_json(asdict(found), indent=2) + "\n")
        return
    tau = "undefined" if found.kendall_tau is None else f"{found.kendall_tau:.4f}"
    stream.write(
        f"top {found.top:,}: {found.overlap:,} pages in both ({found.overlap / found.top:.0%})\n"
        f"Kendall's tau: {tau}, over {found.shared_pages:,} shared pages\n"
        f"{found.new_pages:,} pages are new and {found.gone_pages:,} are gone\n"
    )
    for heading in ("risers", "fallers", "new", "gone"):
        if moves := getattr(found, heading):
            stream.write("\n")
            rows = ((m.title, count_text(m.before), count_text(m.after)) for m in moves)
            write_table(stream, (heading.capitalize(), "Before", "After"), rows, title_column=0)
