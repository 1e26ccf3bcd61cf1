"""Where one page's score comes from."""

from dataclasses import asdict, dataclass
from functools import cached_property
from io import StringIO
from typing import NamedTuple, TextIO

import numpy as np

from rank.formula import Formula
from reports.formats.aligned_text import count_text, score_format, write_table
from reports.formats.escaping import printable, to_json
from reports.indexes.links import LinkIndex
from reports.provenance import RankingKind
from reports.questions.giving_categories import GivingCategory, giving_categories
from reports.ranking import Listed, RankedPages, Row, largest
from reports.settings import Top
from wikisurf_core.arrays.types import DocIds, Floats
from wikisurf_core.system.spelling import options
from wikisurf_core.wiki.page_props import ITEM_URL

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
    """What `gives` is as a share of the explained page's score."""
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
    """What one more iteration would give the page. The sum is within `error_bound` of its score."""
    error_bound: float
    givers: list[Giver]
    kind: RankingKind
    wikidata: str | None
    description: str | None
    categories: tuple[str, ...] | None
    giving_categories: list[GivingCategory]

    def __str__(self) -> str:
        text = StringIO()
        write_explanation(self, text, "table")
        return text.getvalue()


class Inflow(NamedTuple):
    parts: dict[str, float]
    givers: DocIds
    """The docIDs of the pages that give most, the largest gift first."""
    gifts: list[tuple[float, float]]
    """What each gives, and what share of the score that is."""


@dataclass
class Explainer:
    ranking: RankedPages
    formula: Formula
    error_bound: float
    kind: RankingKind

    def inflow(self, doc_id: int, givers: LinkIndex, top: Top) -> Inflow:
        sources, gifts = self._gifts(doc_id, givers)
        weight = self.formula.weight_of(doc_id)
        parts = {
            "links": float(gifts.sum()),
            "random_jump": self.formula.jump * weight,
            "dangling": self._dangling_share * weight,
        }
        best, score = largest(gifts, top), float(self.ranking.scores[doc_id]) or 1
        return Inflow(parts, sources[best], [(gift, gift / score) for gift in gifts[best].tolist()])

    def explain(self, doc_id: int, givers: LinkIndex, top: Top) -> Explanation:
        ranking, listed = self.ranking, self.ranking.listed(np.array([doc_id]))
        (row,), (parts, sources, gifts) = ranking.rows(listed), self.inflow(doc_id, givers, top)
        fields = "percentile", "wikidata", "description", "categories"
        ((percentile, item, description, own),) = ranking.values(listed, fields)
        unplaced = Listed(sources, np.zeros_like(sources))  # Their positions are not shown.
        about = ranking.values(unplaced, ("title", "url", "score", "out_links", "in_links"))
        strongest = [
            Giver(title, url, gift, share, *numbers)
            for (title, url, *numbers), (gift, share) in zip(about, gifts, strict=True)
        ]
        topics = []
        if stored := ranking.pages.categories:
            topics = giving_categories(stored.read(), *self._gifts(doc_id, givers), row.score or 1)
        return Explanation(
            row,
            len(ranking.scores),
            percentile,
            parts,
            self.error_bound,
            strongest,
            self.kind,
            item,
            description,
            own,
            topics,
        )

    def _gifts(self, doc_id: int, givers: LinkIndex) -> tuple[DocIds, Floats]:
        sources, weights = givers.with_weights(doc_id)
        degrees = self.ranking.degrees[:, self.kind.giving_column][sources]
        return sources, self.formula.damping * self.ranking.scores[sources] / degrees * weights

    @cached_property
    def _dangling_share(self) -> float:
        has_no_links = self.ranking.degrees[:, self.kind.giving_column] <= 0
        return self.formula.dangling_share(float(self.ranking.scores[has_no_links].sum()))


def part_labels(kind: RankingKind) -> tuple[str, ...]:
    """A label for each part of a score, and a last one for their sum."""
    return (REVERSED_WORDS if kind.reversed else PLAIN_WORDS)[0]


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
    about = (page.title, found.description, found.wikidata and ITEM_URL + found.wikidata)
    stream.writelines(f"{printable(line)}\n" for line in about if line)
    stream.write(
        f"position {page.position:,} of {found.pages:,}{kind} (percentile {found.percentile:.4g}), "
        f"score {page.score:{style}}\nlinks: {page.in_links:,} in, {out_links}\n"
    )
    own = printable(" | ".join(found.categories or ()))
    stream.write(f"categories: {own}\n\n" if own else "\n")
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
    if topics := found.giving_categories:
        stream.write("\n")
        lines = [(t.name, f"{t.gives:{style}}", f"{t.share:.1%}", f"{t.pages:,}") for t in topics]
        write_table(stream, ("From the category", "Gives", "Share", "Pages"), lines, 0)
        stream.write(
            "Each includes one level of subcategories. To rank without the first, give "
            f"{printable(options(exclude_category=topics[0].name))}\n"
        )


def _cells(giver: Giver, style: str, kind: RankingKind) -> tuple[str, ...]:
    numbers = f"{giver.gives:{style}}", f"{giver.share:.1%}", f"{giver.score:{style}}"
    return giver.title, *numbers, count_text(giver.in_links if kind.reversed else giver.out_links)
