"""One ranking with its indexes, and the questions that it answers.

Each question is written here once, so a command, the explorer and Python give the same answer.
"""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

import numpy as np

from crawler.text.arrays import DocIds, Ids
from idmap import ConvertError
from idmap.pages.lookup import NO_PAGE, UNKNOWN_OUT_LINKS
from idmap.pages.page_search import typed_title
from reports.errors import ReportError
from reports.indexes.links import LinkIndexes
from reports.indexes.order import OrderIndex
from reports.indexes.store import Store
from reports.indexes.titles import TitleIndex
from reports.provenance import Provenance, RankingKind
from reports.questions.finding import PageFinder
from reports.questions.path import shortest_path
from reports.questions.related import Related, cycle_rank
from reports.ranking import Listed, RankedPages, largest
from reports.settings import Top
from reports.subgraph import RankInput

if TYPE_CHECKING:
    from reports.questions.explain import Explainer, Explanation

log = logging.getLogger(__name__)

T = TypeVar("T")
Records = list[dict[str, Any]]


class Neighbours(NamedTuple):
    """The rows of the pages that give this page its rank also have `gives` and `share`."""

    parts: dict[str, float]
    linked_from: Records
    links_to: Records


class QueryableRanking(ABC):
    """Threads may share one. A subclass knows where the links and the facts come from."""

    def __init__(
        self, ranked: RankedPages, kind: RankingKind, of_ranking: Store, of_graph: Store
    ) -> None:
        self.kind, self._of_ranking, self._of_graph = kind, of_ranking, of_graph
        self._open: RankedPages | None = ranked
        self._kept: dict[str, Any] = {}
        self._locks: dict[str, threading.Lock] = {}

    @abstractmethod
    def _provenance(self) -> Provenance: ...

    @abstractmethod
    def _explainer(self) -> "Explainer": ...

    @abstractmethod
    def _link_indexes(self) -> LinkIndexes:
        """Raises a ReportError that says why, if the links are gone."""

    @abstractmethod
    def rank_input(self) -> RankInput:
        """Likewise."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """A mapped file is let go when nothing refers to its array."""
        if self._open:
            self.ranked.pages.close()
        self._open, self._kept = None, {}

    def once(self, name: str, make: Callable[[], T]) -> T:
        """Keep a result until `close`. Other threads wait for it, and a failure is not kept."""
        with self._locks.setdefault(name, threading.Lock()):
            if name not in self._kept:
                self._kept[name] = make()
            kept: T = self._kept[name]
            return kept

    @property
    def ranked(self) -> RankedPages:
        if not self._open:
            raise ConvertError("the ranking is closed; open it again")
        return self._open

    @property
    def about(self) -> Provenance:
        """This is not kept, as it holds the ranker's packed links, which a writer may replace."""
        return self._provenance()

    def order(self) -> OrderIndex:
        return self.once("order", lambda: OrderIndex(self.ranked, self._of_ranking))

    def titles(self) -> TitleIndex:
        return self.once("titles", lambda: TitleIndex(self.ranked.pages, self._of_graph))

    def links(self) -> LinkIndexes:
        return self.once("links", self._link_indexes)

    @property
    def why_no_links(self) -> str | None:
        """This opens the links of both directions, which then outlast a change of the graph."""
        try:
            self.once("both directions", self.links().out_and_in)
        except ReportError as error:
            return str(error)
        return None

    def doc_ids(self, pages: Sequence[str]) -> DocIds:
        """For pages as a user typed them. An unknown page gets NO_PAGE."""
        finder = self.once("finder", lambda: PageFinder(self.ranked.pages, self.titles))
        return finder.doc_ids(pages)

    def find(self, page: str) -> int | None:
        doc_id = int(self.doc_ids([page])[0])
        return None if doc_id == NO_PAGE else doc_id

    def explain(self, doc_id: int, top: Top) -> "Explanation":
        return self.once("explainer", self._explainer).explain(doc_id, self.links().givers, top)

    def near(self, page: str) -> Listed:
        title = typed_title(self.ranked.pages, page)
        return self.order().listed(np.array(self.titles().near(title), np.int64))

    def search(self, start: str, limit: int) -> Listed:
        return self.order().best_of(self.titles().starting_with(start), limit)

    def neighbours(
        self, doc_id: int, limit: int, rows_of: Callable[[Listed], Records]
    ) -> Neighbours:
        links, order = self.links(), self.order()
        inflow = self.once("explainer", self._explainer).inflow(doc_id, links.givers, limit)
        givers = rows_of(order.listed(inflow.givers))
        for giver, (gift, share) in zip(givers, inflow.gifts, strict=True):
            giver |= {"gives": gift, "share": share}
        takers = rows_of(order.best_of(links.takers.of(doc_id), limit))
        sides = (takers, givers) if self.kind.reversed else (givers, takers)
        return Neighbours(inflow.parts, *sides)

    def path(self, source: int, target: int) -> Listed:
        return self._placed(shortest_path(self.links(), source, target))

    def related(self, doc_id: int, top: Top) -> Related:
        pages, relatedness = cycle_rank(self.links(), self.ranked.scores, doc_id, top)
        if not len(pages) and self._is_crawled(doc_id):
            title = self.ranked.pages.title(doc_id)
            log.warning(f"no page is related to {title}: no two or three links lead back to it")
        return Related(self._placed(pages), relatedness.tolist())

    def links_from(self, doc_id: int) -> Listed:
        """The best first, like `links_to`."""
        self._is_crawled(doc_id)
        return self._by_position(self.links().out_links.of(doc_id))

    def links_to(self, doc_id: int) -> Listed:
        return self._by_position(self.links().in_links.of(doc_id))

    def position_of(self, name: str) -> int | None:
        """The position here of a page that another ranking calls so. Their graphs may differ."""
        doc_id = self.ranked.pages.doc_id(name)
        return None if doc_id is None else int(self.order().listed(np.array([doc_id])).positions[0])

    def _is_crawled(self, doc_id: int) -> bool:
        """If not, this says why an answer that needs the page's links is empty."""
        if self.ranked.degrees[doc_id, 1] == UNKNOWN_OUT_LINKS:
            log.warning(
                f"{self.ranked.pages.title(doc_id)} is only linked to, and was not crawled, so its "
                "own links are not known; a crawl that has it as a seed gets them"
            )
            return False
        return True

    def _placed(self, doc_ids: DocIds) -> Listed:
        # A command asks only once, and a few passes over the scores cost less than an index.
        listed: Listed = self._kept.get("order", self.ranked).listed(doc_ids)
        return listed

    def _by_position(self, doc_ids: Ids) -> Listed:
        return self._placed(doc_ids[largest(self.ranked.scores[doc_ids], "all")].astype(np.int64))
