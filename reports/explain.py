"""Where one page's score comes from."""

from dataclasses import asdict, dataclass
from typing import TextIO

import numpy as np

from idmap.page_search import find_page
from rank.formula import Formula
from reports.formats.aligned_text import count_text, score_format, write_table
from reports.formats.escaping import printable, to_json
from reports.provenance import Kind, LinksTo
from reports.ranking import Ranking, Row

PLAIN_WORDS = (
    ("Links to it", "Random jump", "Pages without links", "Sum"),
    ("Linked from", "Gives", "Share", "Its score", "Its links"),
)
REVERSED_WORDS = (
    ("Its own links", "Random jump", "Pages not linked to", "Sum"),
    ("Links to", "Gives", "Share", "Its score", "Its in-links"),
)


@dataclass(frozen=True)
class Giver:
    title: str
    url: str
    gives: float
    share: float
    """Of the explained page's score."""
    score: float
    out_links: int | None
    in_links: int


@dataclass(frozen=True)
class Explanation:
    page: Row
    pages: int
    percentile: float
    """The share of pages, in per cent, whose score is not higher."""
    parts: dict[str, float]
    """One more iteration, split up. Their sum is within `error_bound` of the score."""
    error_bound: float
    givers: list[Giver]
    kind: Kind


def explain(
    ranking: Ranking,
    page: str,
    formula: Formula,
    error_bound: float,
    links_to: LinksTo,
    kind: Kind,
    top: int | None,
) -> Explanation:
    doc_id = find_page(ranking.pages, page)
    scores, degrees = ranking.scores, ranking.degrees[:, kind.giving_column]
    (row,) = ranking.rows(np.array([doc_id]), np.array([ranking.position(doc_id)]))
    sources, weights = links_to(doc_id)
    gifts = formula.damping * scores[sources] / degrees[sources] * weights
    lands = formula.lands_on(doc_id)
    parts = {
        "links": float(gifts.sum()),
        "random_jump": formula.jump * lands,
        "dangling": formula.dangling_share(float(scores[degrees <= 0].sum())) * lands,
    }
    best = np.argsort(-gifts, kind="stable")[:top]
    givers = [
        Giver(
            giver.title,
            giver.url,
            gift,
            gift / (row.score or 1),
            giver.score,
            giver.out_links,
            giver.in_links,
        )
        for giver, gift in zip(ranking.rows(sources[best], best), gifts[best].tolist(), strict=True)
    ]
    percentile = 100 * int(np.count_nonzero(scores <= row.score)) / len(scores)
    return Explanation(row, len(scores), percentile, parts, error_bound, givers, kind)


def write_explanation(found: Explanation, stream: TextIO, format_: str) -> None:
    page = found.page
    if format_ == "json":
        rest = {name: value for name, value in asdict(found).items() if name != "page"}
        stream.write(to_json(page._asdict() | rest, indent=2) + "\n")
        return
    style = score_format([page.score / 10, *(giver.gives for giver in found.givers[:25])])
    out_links = "not crawled" if page.out_links is None else f"{page.out_links:,} out"
    kind = f" in the {found.kind.text} ranking" if found.kind.text else ""
    labels, headings = REVERSED_WORDS if found.kind.reversed else PLAIN_WORDS
    stream.write(
        f"{printable(page.title)}\n"
        f"position {page.position:,} of {found.pages:,}{kind} (percentile {found.percentile:.4g}), "
        f"score {page.score:{style}}\nlinks: {page.in_links:,} in, {out_links}\n\n"
    )
    amounts = (*found.parts.values(), sum(found.parts.values()))
    parts = [
        (name, f"{a:{style}}", f"{a / (page.score or 1):.1%}")
        for name, a in zip(labels, amounts, strict=True)
    ]
    write_table(stream, ("Comes from", "Score", "Share"), parts, title_column=0)
    stream.write(f"The sum differs from the score by at most {found.error_bound:.2g}.\n")
    if found.givers:
        stream.write("\n")
        rows = (_cells(giver, style, found.kind) for giver in found.givers)
        write_table(stream, headings, rows, 0)


def _cells(giver: Giver, style: str, kind: Kind) -> tuple[str, ...]:
    numbers = f"{giver.gives:{style}}", f"{giver.share:.1%}", f"{giver.score:{style}}"
    return giver.title, *numbers, count_text(giver.in_links if kind.reversed else giver.out_links)
