"""A ranking folder, with its scores joined to its own copy of the pages."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from idmap.errors import ConvertError
from idmap.lookup import DEGREES_FILE, UNKNOWN_OUT_LINKS, IdMap
from idmap.page_copy import pages_of
from idmap.page_search import glob_pattern
from rank.stage import SCORES_FILE
from reports.errors import ReportError
from reports.formats.escaping import is_web_address
from reports.settings import ReportSettings

log = logging.getLogger(__name__)

ROWS_AT_ONCE = 5000

Ints = NDArray[np.int64]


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


class Ranking:
    def __init__(self, folder: Path | str, pages: Path | str | None = None) -> None:
        self.folder = Path(folder)
        pages = Path(pages or pages_of(self.folder))
        self.scores: NDArray[np.float64] = _mapped(self.folder / SCORES_FILE)
        self.degrees: NDArray[np.int32] = _mapped(pages / DEGREES_FILE)
        if len(self.scores) != len(self.degrees):
            raise ReportError(f"{self.folder} was not made from {pages}; run `wikisurf rank`")
        self.pages = IdMap(pages)
        if len(self.pages) != len(self.scores):
            raise ReportError(f"the ID map in {pages} is of another graph; run `wikisurf rank`")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.pages.close()

    def best(self, count: int | Literal["all"]) -> Ints:
        """docIDs from the highest score down; ties go by docID."""
        if count == "all" or count >= len(self.scores):
            return np.argsort(-self.scores, kind="stable")
        # A sample's cut-off is no higher than the true one, and rules out most pages cheaply.
        sample = self.scores[:: max(1, len(self.scores) // (count * 1000))]
        candidates = np.flatnonzero(self.scores >= np.partition(sample, -count)[-count])
        return candidates[np.argsort(-self.scores[candidates], kind="stable")[:count]]

    def position(self, doc_id: int) -> int:
        score = self.scores[doc_id]
        above = np.count_nonzero(self.scores > score)
        return int(above + np.count_nonzero(self.scores[:doc_id] == score)) + 1

    def top(self, top: int | Literal["all"], match: str | None = None) -> Iterator[Row]:
        if match is None:
            order = self.best(top)
            return self.rows(order, range(1, len(order) + 1))
        order = self.best("all")
        places = np.flatnonzero(self._matching(match)[order])[: None if top == "all" else top]
        if not len(places):
            log.warning(
                f"no title matches {match!r}; a pattern minds capitals and covers the whole "
                "title, as '*Chess*' does"
            )
        return self.rows(order[places], places + 1)

    def rows(self, doc_ids: Ints, positions: Ints | range) -> Iterator[Row]:
        for start in range(0, len(doc_ids), ROWS_AT_ONCE):
            ids = doc_ids[start : start + ROWS_AT_ONCE]
            for position, doc_id, name, score, (in_links, out_links) in zip(
                map(int, positions[start : start + ROWS_AT_ONCE]),
                ids.tolist(),
                self.pages.urls(ids.tolist()),
                self.scores[ids].tolist(),
                self.degrees[ids].tolist(),
                strict=True,
            ):
                title, url = self.pages.title_of(name), name if is_web_address(name) else ""
                known_out_links = None if out_links == UNKNOWN_OUT_LINKS else out_links
                yield Row(position, title, score, in_links, known_out_links, url, doc_id)

    def _matching(self, glob: str) -> NDArray[np.bool_]:
        matches = glob_pattern([glob], self.pages.is_wiki).match
        titles = map(self.pages.title_of, self.pages)
        return np.fromiter((bool(matches(title)) for title in titles), bool, len(self.scores))


def top_pages(
    ranking: Path | str, settings: ReportSettings | None = None, *, pages: Path | str | None = None
) -> Iterator[Row]:
    """The rows of a top list. `pages` is the graph folder, if the ranking has no `pages/`."""
    settings = settings or ReportSettings()
    with as_report_errors(), Ranking(ranking, pages) as opened:
        yield from opened.top(settings.top, settings.match)


@contextmanager
def as_report_errors() -> Iterator[None]:
    """The ID map is read by the converter's code, but callers of this stage catch ReportError."""
    try:
        yield
    except ConvertError as error:
        raise ReportError(str(error)) from error


def _mapped(path: Path) -> Any:
    try:
        return np.asarray(np.load(path, mmap_mode="r"))
    except (FileNotFoundError, ValueError, EOFError) as error:
        raise ReportError(f"{path} is missing or damaged; run `wikisurf rank` again") from error
