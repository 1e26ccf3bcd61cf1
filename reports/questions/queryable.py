"""One ranking with its indexes: all that the explorer can be asked."""

import threading
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from idmap.pages.page_search import guess_page, typed_title
from reports.errors import ReportError
from reports.html.plots import Plot
from reports.html.render import figures
from reports.indexes.index_file import Store
from reports.indexes.links import LinkIndexes
from reports.indexes.order import OrderIndex
from reports.indexes.titles import TitleIndex
from reports.provenance import Provenance
from reports.questions.explain import Explainer
from reports.questions.path import shortest_path
from reports.ranking import Listed

T = TypeVar("T")

_DRAWING = threading.Lock()
"""Matplotlib's style is global."""


Records = list[dict[str, Any]]


class Neighbours(NamedTuple):
    """The side that gives the page its rank has `gives` and `share`, and is in their order."""

    parts: dict[str, float]
    linked_from: Records
    links_to: Records


class QueryableRanking:
    """Threads share it. It keeps to the ranking that it was made with."""

    def __init__(
        self, explainer: Explainer, about: Provenance, links: Callable[[], LinkIndexes],
        of_ranking: Store, of_graph: Store,
    ) -> None:  # fmt: skip
        """`links` raises a ReportError that says why, if they are gone."""
        self.ranking, self.about, self._explainer = explainer.ranking, about, explainer
        self.order = _once(lambda: OrderIndex(self.ranking, of_ranking))
        self.titles = _once(lambda: TitleIndex(self.ranking.pages, of_graph))
        self.links = _once(lambda: _with_both_sides(links()))
        self.figures = _once(self._figures)

    @property
    def why_no_links(self) -> str | None:
        try:
            self.links()
        except ReportError as error:
            return str(error)
        return None

    def find(self, page: str) -> int | None:
        pages = self.ranking.pages
        if (doc_id := guess_page(pages, page)) is None and pages.is_wiki:
            same = set(self.titles().spelled(typed_title(pages, page)).tolist())
            return same.pop() if len(same) == 1 else None
        return doc_id

    def near(self, page: str) -> Listed:
        title = typed_title(self.ranking.pages, page)
        return self.order().listed(np.array(self.titles().near(title), np.int64))

    def search(self, start: str, limit: int) -> Listed:
        return self.order().best_of(self.titles().starting_with(start), limit)

    def neighbours(
        self, doc_id: int, limit: int, rows_of: Callable[[Listed], Records]
    ) -> Neighbours:
        links, order = self.links(), self.order()
        inflow = self._explainer.inflow(doc_id, links.givers, limit)
        givers = rows_of(order.listed(inflow.givers))
        for giver, (gift, share) in zip(givers, inflow.gifts, strict=True):
            giver |= {"gives": gift, "share": share}
        takers = rows_of(order.best_of(links.takers.of(doc_id), limit))
        sides = (takers, givers) if self.about.kind.reversed else (givers, takers)
        return Neighbours(inflow.parts, *sides)

    def path(self, source: int, target: int) -> Listed:
        return self.order().listed(shortest_path(self.links(), source, target))

    def position_of(self, name: str) -> int | None:
        """For a page's name in another ranking, which may be of another graph."""
        doc_id = self.ranking.pages.doc_id(name)
        return None if doc_id is None else int(self.order().listed(np.array([doc_id])).positions[0])

    def _figures(self) -> list[Plot]:
        with _DRAWING:
            return figures(self.ranking, self.about.kind)


def _with_both_sides(links: LinkIndexes) -> LinkIndexes:
    links.out_and_in()
    return links


def _once(make: Callable[[], T]) -> Callable[[], T]:
    """Other threads wait for the first one's result. A failure is not kept."""
    lock, cached = threading.Lock(), cache(make)

    def get() -> T:
        with lock:
            return cached()

    return get
