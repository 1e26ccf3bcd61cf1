"""A ranking folder, with its scores joined to its own copy of the pages."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import starmap
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from idmap.pages.globs import titles_matching
from idmap.pages.lookup import DEGREES_FILE, UNKNOWN_OUT_LINKS, IdMap
from idmap.pages.page_copy import pages_of
from idmap.pages.shared_file import mapped_array
from idmap.pages.texts import Texts
from idmap.pages.topics import stored_pages_of_topics
from rank.convergence import Iteration, read_convergence
from rank.stage import CONVERGENCE_FILE, SCORES_FILE
from reports.errors import ReportError
from reports.formats.escaping import is_web_address
from reports.settings import USUAL_FIELDS, ReportSettings, Top
from wikisurf_core.arrays.types import DocIds, Floats, Ints
from wikisurf_core.errors import raising_as
from wikisurf_core.system.spelling import command

if TYPE_CHECKING:
    from idmap.pages.name_texts import NameTexts

log = logging.getLogger(__name__)

ROWS_AT_ONCE = 5000
MANY_PAGES = 50_000
"""With this many pages, compiled code saves more time than it takes to load."""
# Sorting the scores costs about as much as this many passes over them.
PASSES_PER_SORT = 40

History = tuple[Sequence[Iteration], Sequence[int]]
"""The iterations, and the docIDs that they trace."""


class Row(NamedTuple):
    position: int
    title: str
    score: float
    in_links: int
    out_links: int | None
    """None for a page that was linked but not crawled."""
    url: str
    """Empty for a page without an http(s) address."""
    doc_id: int


class Listed(NamedTuple):
    """The pages of a list, in its order."""

    doc_ids: DocIds
    positions: Ints

    def parts(self, size: int) -> Iterator["Listed"]:
        for start in range(0, len(self.doc_ids), size):
            yield self.part(start, start + size)

    def part(self, start: int, stop: int) -> "Listed":
        return Listed(self.doc_ids[start:stop], self.positions[start:stop])


class RankedPages:
    """All files are opened at the start, so the answers stay the same if they are replaced."""

    def __init__(self, folder: Path | str, pages: Path | str | None = None) -> None:
        self.folder = Path(folder)
        pages = Path(pages or pages_of(self.folder))
        self.scores: Floats = _mapped(self.folder / SCORES_FILE)
        self.degrees: NDArray[np.int32] = _mapped(pages / DEGREES_FILE)
        if len(self.scores) != len(self.degrees):
            raise ReportError(f"{self.folder} was not made from {pages}; run {command('rank')}")
        self.pages, self._passes = IdMap(pages), 0
        self._history: History | None = None
        with suppress(ValueError, IndexError, FileNotFoundError):  # Only the plots need it.
            self._history = read_convergence(self.folder / CONVERGENCE_FILE)
        if len(self.pages) != len(self.scores):
            raise ReportError(f"the ID map in {pages} is of another graph; run {command('rank')}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.pages.close()

    @property
    def history(self) -> History:
        if self._history is None:
            path = self.folder / CONVERGENCE_FILE
            raise ReportError(f"{path} is missing or damaged; run {command('rank')} again")
        return self._history

    @cached_property
    def uncrawled(self) -> int:
        """How many pages are only linked to, so that their links and categories are unknown."""
        return int(np.count_nonzero(self.degrees[:, 1] == UNKNOWN_OUT_LINKS))

    def best(self, count: Top) -> DocIds:
        return largest(self.scores, count)

    def position(self, doc_id: int) -> int:
        score = self.scores[doc_id]
        above = np.count_nonzero(self.scores > score)
        return int(above + np.count_nonzero(self.scores[:doc_id] == score)) + 1

    @cached_property
    def positions(self) -> Ints:
        """Each page's position, by docID."""
        return positions_in(self.best("all"))

    def listed(self, doc_ids: DocIds) -> Listed:
        if self._is_worth_sorting(len(doc_ids)):
            return Listed(doc_ids, self.positions[doc_ids])
        return Listed(doc_ids, np.array([self.position(page) for page in doc_ids], np.int64))

    def percentiles(self, doc_ids: DocIds) -> Floats:
        """The share of pages, in per cent, whose score is not higher."""
        scores = self.scores[doc_ids]
        if self._is_worth_sorting(len(scores)):
            counts = self._ascending.searchsorted(scores, "right")
        else:
            counts = np.array([np.count_nonzero(self.scores <= score) for score in scores])
        return np.asarray(100 * counts / len(self.scores))

    def select(
        self,
        top: Top,
        globs: Sequence[str] = (),
        among: DocIds | None = None,
        topics: Sequence[str] = (),
    ) -> Listed:
        """The best pages that match any glob, are among those given, and are in any topic."""
        if not globs and among is None and not topics:
            order = self.best(top)
            return Listed(order, np.arange(1, len(order) + 1))
        is_wanted = np.full(len(self.scores), among is None)
        if among is not None:
            is_wanted[among] = True
        if topics:
            is_wanted &= stored_pages_of_topics(self.pages, topics)
        if globs:
            is_wanted &= np.logical_or.reduce([self._matching(glob) for glob in globs])
        order = self.best("all")
        places = np.flatnonzero(is_wanted[order])[: None if top == "all" else top]
        return Listed(order[places], places + 1)

    def values(self, listed: Listed, fields: Sequence[str]) -> Iterator[tuple[Any, ...]]:
        """A tuple of these fields for each page."""
        for part in listed.parts(ROWS_AT_ONCE):
            columns = self._columns(part)
            yield from zip(*(columns[field]() for field in fields), strict=True)

    def records(self, listed: Listed, fields: Sequence[str]) -> list[dict[str, Any]]:
        return [dict(zip(fields, row, strict=True)) for row in self.values(listed, fields)]

    def rows(self, listed: Listed) -> Iterator[Row]:
        return starmap(Row, self.values(listed, USUAL_FIELDS))

    def categories(self, doc_ids: DocIds) -> list[tuple[str, ...] | None]:
        """Each page's own, or None if they are not known."""
        if not self.pages.categories:
            return [None] * len(doc_ids)
        is_known = (self.degrees[doc_ids, 1] != UNKNOWN_OUT_LINKS).tolist()
        names = self.pages.categories.read().names(doc_ids)
        return [own if known else None for own, known in zip(names, is_known, strict=True)]

    def node_names(self, listed: Listed) -> Texts:
        """What a graph calls these pages: their titles, unless two editions share one."""
        urls = self.names.urls(listed.doc_ids)
        titles = self.names.titles(listed.doc_ids, urls).valid()
        if len(self.pages.wikis) > 1 and len(set(titles.strings())) < len(listed.doc_ids):
            log.info("some pages of different editions have the same title, so all go by URL")
            return urls
        return titles

    @cached_property
    def names(self) -> "NameTexts":
        from idmap.pages.name_texts import NameTexts

        return NameTexts(self.pages)

    @cached_property
    def _ascending(self) -> Floats:
        return np.sort(self.scores)

    def _matching(self, glob: str) -> NDArray[np.bool_]:
        if len(self.scores) < MANY_PAGES:
            matches = titles_matching(self.pages, [glob])
        else:
            from idmap.pages.compiled_glob import many_titles_matching

            matches = many_titles_matching(self.pages, self.names, glob)
        if not matches.any():
            log.info(
                f"no title matches {glob!r}; a pattern minds capitals and covers the whole "
                "title, as '*Chess*' does"
            )
        return matches

    def _is_worth_sorting(self, pages: int) -> bool:
        """Placing one page takes a pass over the scores. Sort once such passes would cost more."""
        self._passes += pages
        return self._passes > PASSES_PER_SORT

    def _columns(self, listed: Listed) -> dict[str, Callable[[], list[Any]]]:
        """A function for each field, so that only the wanted ones are read."""
        ids, props = listed.doc_ids, self.pages.props
        names = cache(lambda: self.pages.urls(ids.tolist()))
        return {
            "position": listed.positions.tolist,
            "title": lambda: list(map(self.pages.title_of, names())),
            "score": lambda: self.scores[ids].tolist(),
            "in_links": lambda: self.degrees[ids, 0].tolist(),
            "out_links": lambda: [
                None if count == UNKNOWN_OUT_LINKS else count
                for count in self.degrees[ids, 1].tolist()
            ],
            "url": lambda: [name if is_web_address(name) else "" for name in names()],
            "doc_id": ids.tolist,
            "wikidata": lambda: [f"Q{n}" if n else None for n in props.items(ids).tolist()],
            "description": lambda: [text or None for text in props.descriptions(ids)],
            "percentile": lambda: self.percentiles(ids).tolist(),
            "categories": lambda: self.categories(ids),
        }


def largest(values: Floats, count: Top) -> Ints:
    """Indices from the highest value down. Ties go by index."""
    if count == "all" or count >= len(values):
        # Twice as fast as a stable sort: an unstable one, and then one of integers for the ties.
        order = np.argsort(values)[::-1]
        descending = values[order]
        keys = np.zeros(len(order), np.int64)
        np.cumsum(descending[1:] != descending[:-1], out=keys[1:])
        keys <<= 32
        keys |= order
        keys.sort()
        keys &= 0xFFFFFFFF
        return keys
    if not count:
        return np.empty(0, np.int64)
    # A sample's cut-off is no higher than the true one, and rules out most values cheaply.
    sample = values[:: max(1, len(values) // (count * 1000))]
    candidates = np.flatnonzero(values >= np.partition(sample, -count)[-count])
    return candidates[np.argsort(-values[candidates], kind="stable")[:count]]


def positions_in(order: Ints) -> Ints:
    positions = np.empty(len(order), np.int64)
    positions[order] = np.arange(1, len(order) + 1)
    return positions


def top_pages(
    ranking: Path | str, settings: ReportSettings | None = None, *, pages: Path | str | None = None
) -> Iterator[Row]:
    """The rows of a top list. `pages` is the graph folder, if the ranking has no `pages/`."""
    settings = settings or ReportSettings()
    with raising_as(ReportError), RankedPages(ranking, pages) as opened:
        yield from opened.rows(opened.select(settings.top, settings.match, None, settings.category))


def _mapped(path: Path) -> Any:
    try:
        return mapped_array(path)
    except (FileNotFoundError, ValueError, EOFError) as error:
        raise ReportError(f"{path} is missing or damaged; run {command('rank')} again") from error
