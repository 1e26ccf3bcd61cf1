"""A ranking, to look pages up in."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from html import escape
from itertools import starmap
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from idmap import ConvertError
from idmap.pages.lookup import NO_PAGE
from pipeline.reading.folderless_ranking import FolderlessRanking
from pipeline.reading.open_ranking import OpenRanking
from rank.convergence import convergence_rows
from reports import ReportError
from reports.formats.aligned_text import score_format
from reports.formats.escaping import printable
from reports.formats.top_list import HEADINGS, TEXT_FIELDS, for_people
from reports.questions.compare import Comparison, compare
from reports.ranking import Listed
from reports.settings import FIELDS, SHOWN_FIELDS, WIDE_FIELDS, ReportSettings, Top, field_names
from wikisurf.frames import frame_of, frame_of_asked, graph_of
from wikisurf.saved_objects import is_of
from wikisurf_core.arrays.types import DocIds
from wikisurf_core.wiki.page_props import item_number

if TYPE_CHECKING:
    import pandas

    from reports.questions.explain import Explanation

ROWS_IN_NOTEBOOK = 10

Globs = str | Iterable[str] | None


@dataclass(frozen=True, slots=True)
class Page:
    """The fields of a report. Unknown ones are None, and an unknown URL is empty."""

    position: int
    title: str
    score: float
    in_links: int
    out_links: int | None
    url: str
    doc_id: int
    wikidata: str | None
    description: str | None
    percentile: float
    categories: tuple[str, ...] | None = None


@dataclass(frozen=True, slots=True, eq=False)
class RelatedPage(Page):
    """It equals the plain Page, so that `page in ranking.related(other)` works."""

    relatedness: float = 0.0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Page) and all(
            getattr(self, f) == getattr(other, f) for f in FIELDS
        )

    __hash__ = Page.__hash__


def page_name(page: object) -> str:
    """The text by which a page is looked up."""
    if isinstance(page, Page):
        return page.url or page.title
    # In an array of links with weights, the numbers of the pages are floats too.
    return str(int(page)) if isinstance(page, np.floating) and page.is_integer() else str(page)


def _is_missing(page: object) -> bool:
    """A gap in a table is no page, although Wikipedia has pages called None and NaN."""
    return (
        page is None
        or type(page).__name__ == "NAType"
        or (isinstance(page, float) and page != page)
    )


class UnknownPageError(KeyError):
    """Near titles are sought only when the error is shown, as that may read every title."""

    def __init__(self, page: object, opened: OpenRanking) -> None:
        super().__init__(page)
        self._opened = opened

    def __str__(self) -> str:
        with suppress(ConvertError):  # The ranking may have been closed since.
            name = page_name(self.args[0])
            return f"{name!r} is no page of this ranking; {self._opened.finder().advice(name)}"
        return super().__str__()

    def __reduce__(self) -> tuple[type[KeyError], tuple[object, ...]]:
        return KeyError, self.args


class Ranking:
    """Made by `wikisurf.run`, `open` and `pagerank`. Several threads may read one.

    A page is a title in any spelling, a URL, a redirect, a Wikidata id or a `Page`. The object
    stays the same if its folder is ranked again.
    """

    def __init__(self, opened: OpenRanking) -> None:
        self._opened, about = opened, opened.about
        self._settings = printable(about.settings)
        self._method = " ".join([about.method, *(fact.sentence for fact in opened.facts)])
        opened.state_facts()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._opened.close()

    @property
    def settings(self) -> str:
        """A sentence that states the method, fit to cite, and one for each fact of the result."""
        return self._method

    @property
    def convergence(self) -> list[dict[str, float]]:
        """A row for each iteration, with the columns of `convergence.tsv`."""
        return convergence_rows(*self._opened.ranked.history)

    def __len__(self) -> int:
        return int(self._opened.meta.summary["pages"])

    def __iter__(self) -> Iterator[Page]:
        """Every page, the best first."""
        return self._pages(self._opened.ranked.select("all"))

    def __contains__(self, page: object) -> bool:
        return not _is_missing(page) and self._opened.find(page_name(page)) is not None

    def __getitem__(self, page: object) -> Page:
        return next(self._pages(self._opened.ranked.listed(np.array([self._doc_id(page)]))))

    def top(
        self, count: Top = 25, match: Globs = None, category: str | Iterable[str] = ()
    ) -> list[Page]:
        """The best pages; or the best whose titles match any glob, or that are in any category."""
        return list(self._pages(self._selected(count, match, category)))

    def lookup(self, pages: Iterable[object] | Page) -> list[Page | None]:
        """The pages in the order asked, with None for an unknown one."""
        doc_ids = self._doc_ids(pages)
        is_known = doc_ids != NO_PAGE
        found = self._pages(self._opened.ranked.listed(doc_ids[is_known]))
        return [next(found) if known else None for known in is_known.tolist()]

    def links_from(self, page: object) -> list[Page]:
        """The pages that it links to, the best first."""
        return list(self._pages(self._opened.links_from(self._doc_id(page))))

    def links_to(self, page: object) -> list[Page]:
        """The pages that link to it, the best first."""
        return list(self._pages(self._opened.links_to(self._doc_id(page))))

    def related(self, page: object, top: Top = 25) -> list[RelatedPage]:
        """The pages that it belongs with, as `wikisurf related` lists them."""
        found = self._opened.related_or_why_none(self._doc_id(page), ReportSettings(top).top)
        pairs = zip(
            self._opened.ranked.values(found.listed, FIELDS), found.relatedness, strict=True
        )
        return list(starmap(RelatedPage, ((*row, value) for row, value in pairs)))

    def explain(self, page: object, top: Top = 10) -> "Explanation":
        """Where its score comes from. Printed, it is the text of `wikisurf explain`."""
        return self._opened.explain(self._doc_id(page), ReportSettings(top).top)

    def path(self, source: object, target: object) -> list[Page]:
        """A shortest chain of links, with both ends. It is empty if there is none."""
        return list(self._pages(self._opened.path(self._doc_id(source), self._doc_id(target))))

    def compare(self, other: "Ranking", top: Top = 25) -> Comparison:
        """How the other ranking differs. Printed, it is the text of `wikisurf compare`."""
        top = ReportSettings(top).top
        return compare(self._opened.ranked, other._opened.ranked, None if top == "all" else top)

    def to_pandas(
        self,
        top: Top = "all",
        fields: Sequence[str] = WIDE_FIELDS,
        *,
        pages: Iterable[object] | None = None,
    ) -> "pandas.DataFrame":
        """A row for each page, the best first; or for each of `pages`, in their order.

        An unknown one of those has missing values. If they are a Series, its index is kept.
        """
        ranked, columns = self._opened.ranked, self._columns(fields)
        if pages is None:
            return frame_of(ranked, self._selected(top), columns)
        if top != "all":
            raise ReportError("pages gives a row for each of them, so leave out top")
        frame = frame_of_asked(ranked, self._doc_ids(pages), columns)
        return frame.set_axis(pages.index) if is_of(pages, "pandas", "Series") else frame  # type: ignore[attr-defined]

    def to_networkx(
        self,
        top: Top = "all",
        fields: Sequence[str] = WIDE_FIELDS,
        *,
        match: Globs = None,
        category: str | Iterable[str] = (),
    ) -> Any:
        """A DiGraph of the pages that `top` would list, by title, and of the links among them."""
        listed, links = self._selected(top, match, category), self._opened.rank_input()
        return graph_of(self._opened.ranked, listed, links, self._columns(fields))

    def __repr__(self) -> str:
        place = f" {self._opened.name!r} in {self._opened.folder.root}"
        place = "" if isinstance(self._opened, FolderlessRanking) else place
        return f"<wikisurf.Ranking{place}: {len(self):,} pages; {self._settings}>"

    def _repr_html_(self) -> str:
        def cell(tag: str, field: str, text: str) -> str:
            side = "left" if field in TEXT_FIELDS else "right"
            return f'<{tag} style="text-align:{side}">{escape(printable(text))}</{tag}>'

        fields = [
            *SHOWN_FIELDS,
            *["description"] * self._opened.ranked.pages.props.has_descriptions,
        ]
        rows = self._opened.ranked.records(self._opened.ranked.select(ROWS_IN_NOTEBOOK), fields)
        style = score_format(row["score"] for row in rows)
        head = "".join(cell("th", field, HEADINGS[field]) for field in fields)
        body = "".join(
            f"<tr>{''.join(cell('td', f, for_people(f, row[f], style)) for f in fields)}</tr>"
            for row in rows
        )
        settings = escape(self._settings)
        caption = (
            f"Ranking “{escape(self._opened.name)}”: the first {len(rows)} of {len(self):,} pages"
        )
        return (  # Without these classes, Jupyter sets text between dollar signs as a formula.
            f'<table class="tex2jax_ignore mathjax_ignore"><caption>{caption}; {settings}</caption>'
            f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        )

    def _selected(
        self, top: Top, match: Globs = None, category: str | Iterable[str] = ()
    ) -> Listed:
        globs = (match,) if isinstance(match, str) else tuple(match or ())
        topics = (category,) if isinstance(category, str) else tuple(category)
        settings = ReportSettings(top, match=globs, category=topics)
        if topics:
            self._opened.require_categories()
        return self._opened.ranked.select(settings.top, settings.match, None, settings.category)

    def _columns(self, fields: Sequence[str]) -> tuple[str, ...]:
        columns = field_names([fields] if isinstance(fields, str) else list(fields))
        if fields is not WIDE_FIELDS:
            self._opened.note_missing_props(columns)
        return columns

    def _doc_ids(self, pages: Iterable[object] | Page) -> DocIds:
        asked = [pages] if isinstance(pages, str | Page) else pages
        names = ["" if _is_missing(page) else page_name(page) for page in asked]
        doc_ids = self._opened.doc_ids(names)
        if any(item_number(names[place]) for place in np.flatnonzero(doc_ids == NO_PAGE)):
            self._opened.note_missing_props(["wikidata"])
        return doc_ids

    def _doc_id(self, page: object) -> int:
        doc_id = int(self._doc_ids([page])[0])
        if doc_id == NO_PAGE:
            raise UnknownPageError(page, self._opened)
        return doc_id

    def _pages(self, listed: Listed) -> Iterator[Page]:
        return starmap(Page, self._opened.ranked.values(listed, FIELDS))
