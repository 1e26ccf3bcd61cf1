"""One ranking with its indexes, and the questions that it answers.

Each question is written here once, so a command, the explorer and Python give the same answer.
"""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

import numpy as np

from idmap import ConvertError
from idmap.pages.lookup import NO_PAGE, UNKNOWN_OUT_LINKS
from reports.errors import ReportError
from reports.indexes.links import LinkIndexes
from reports.indexes.order import OrderIndex
from reports.indexes.store import Store
from reports.indexes.titles import TitleIndex
from reports.provenance import Provenance, RankingKind
from reports.questions.finding import PageFinder
from reports.questions.path import ShortestPaths, shortest_paths
from reports.questions.related import Related, cycle_rank
from reports.ranking import Listed, RankedPages, largest
from reports.settings import Top
from reports.subgraph import RankInput
from wikisurf_core.arrays.rows import followed_by
from wikisurf_core.arrays.types import DocIds, Flags, Ids

if TYPE_CHECKING:
    from reports.indexes.title_globs import GlobIndex
    from reports.questions.categories import Categories, Standing
    from reports.questions.explain import Explainer, Explanation
    from reports.questions.narrowing import Narrowed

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

    @abstractmethod
    def require_categories(self) -> None:
        """Raises a ReportError that says how to get them, if there are none."""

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
        return self.once("about", self._provenance)

    def order(self) -> OrderIndex:
        return self.once("order", lambda: OrderIndex(self.ranked, self._of_ranking))

    def titles(self) -> TitleIndex:
        return self.once("titles", lambda: TitleIndex(self.ranked.pages, self._of_graph))

    def links(self) -> LinkIndexes:
        return self.once("links", self._link_indexes)

    def finder(self) -> PageFinder:
        return self.once("finder", lambda: PageFinder(self.ranked.pages, self.titles))

    def categories(self) -> "Categories":
        from reports.questions.categories import Categories  # Numba is slow to import.

        self.require_categories()
        return self.once("categories", lambda: Categories(self.ranked.pages, self._of_graph))

    def _globs(self) -> "GlobIndex":
        from reports.indexes.title_globs import GlobIndex

        return self.once("globs", lambda: GlobIndex(self.ranked.pages, self._of_graph))

    def prepare(self) -> None:
        """Build every index and load the compiled code now, so that no question waits for them."""
        self.titles().prepare()
        if self.ranked.pages.categories:
            self.categories().names.prepare()
            self.categories().index.in_any(np.zeros(0, np.int64))
        self.narrowed(None, "*", 0)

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
        return self.finder().doc_ids(pages)

    def find(self, page: str) -> int | None:
        doc_id = int(self.doc_ids([page])[0])
        return None if doc_id == NO_PAGE else doc_id

    def explain(self, doc_id: int, top: Top) -> "Explanation":
        return self.once("explainer", self._explainer).explain(doc_id, self.links().givers, top)

    def near(self, page: str) -> Listed:
        return self.order().listed(np.array(self.finder().near(page), np.int64))

    def search(self, text: str, limit: int) -> Listed:
        """The pages whose title or redirect starts with the text, and then those with its words.

        Between the two groups comes the page whose URL or Wikidata id the text is.
        """
        from reports.questions.narrowing import best_among, best_marked  # Numba is slow to import.

        order, titles = self.order(), self.titles()
        found = best_among(order, titles.starting_with(text), limit)
        if len(found) < limit:
            named = self.doc_ids([text])
            with_words = best_marked(order, titles.with_words(text), limit).doc_ids
            found = followed_by(followed_by(found, named[named != NO_PAGE]), with_words)
        return order.listed(found[:limit])

    def narrowed(self, is_wanted: Flags | None, match: str | None, count: int) -> "Narrowed":
        """The best pages that are marked, or of all, and whose titles match the glob."""
        from idmap.pages.compiled_glob import CompiledGlob
        from reports.questions.narrowing import Narrowed, best_marked, best_matching

        order, pages = self.order(), len(self.ranked.scores)
        if match is not None:
            glob = CompiledGlob(match, self.ranked.pages.is_wiki)
            is_wanted = np.ones(pages, bool) if is_wanted is None else is_wanted
            return best_matching(order, is_wanted, self._globs(), glob, count)
        if is_wanted is None:
            return Narrowed(order.doc_ids[:count], pages)
        return best_marked(order, is_wanted, count)

    def standings(self, doc_id: int) -> list["Standing"]:
        """The page's position in each of its categories."""
        has_any = self.ranked.pages.categories
        return self.categories().standings(doc_id, self.order()) if has_any else []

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

    def paths(self, source: int, target: int) -> ShortestPaths:
        return shortest_paths(self.links(), self.ranked.scores, source, target)

    def path(self, source: int, target: int) -> Listed:
        """The first of the shortest paths. It is empty if there is none."""
        return self._placed(next(self.paths(source, target).each(), np.zeros(0, np.int64)))

    def related(self, doc_id: int, top: Top) -> Related:
        pages, relatedness = cycle_rank(self.links(), self.ranked.scores, doc_id)
        best = slice(None if top == "all" else top)
        return Related(self._placed(pages[best]), relatedness[best].tolist(), len(pages))

    def related_or_why_none(self, doc_id: int, top: Top) -> Related:
        found = self.related(doc_id, top)
        if not found.total and self._is_crawled(doc_id):
            title = self.ranked.pages.title(doc_id)
            log.info(f"no page is related to {title}: no two or three links lead back to it")
        return found

    def links_from(self, doc_id: int) -> Listed:
        """The best first, like `links_to`."""
        self._is_crawled(doc_id)
        return self._by_position(self.links().out_links.of(doc_id))

    def links_to(self, doc_id: int) -> Listed:
        return self._by_position(self.links().in_links.of(doc_id))

    def positions_of(self, names: Sequence[str]) -> list[int | None]:
        """The positions here of pages that another ranking calls so. Their graphs may differ."""
        doc_ids = self.ranked.pages.doc_ids(names)
        pairs = zip(doc_ids.tolist(), self.order().positions[doc_ids].tolist(), strict=True)
        return [None if doc_id == NO_PAGE else position for doc_id, position in pairs]

    def _is_crawled(self, doc_id: int) -> bool:
        """If not, this says why an answer that needs the page's links is empty."""
        if self.ranked.degrees[doc_id, 1] == UNKNOWN_OUT_LINKS:
            log.warning(
                f"the links of {self.ranked.pages.title(doc_id)} are not known, as it was not "
                "crawled or had no text; a crawl that has it as a seed gets them"
            )
            return False
        return True

    def _placed(self, doc_ids: DocIds) -> Listed:
        # A command asks only once, and a few passes over the scores cost less than an index.
        listed: Listed = self._kept.get("order", self.ranked).listed(doc_ids)
        return listed

    def _by_position(self, doc_ids: Ids) -> Listed:
        return self._placed(doc_ids[largest(self.ranked.scores[doc_ids], "all")].astype(np.int64))
