"""A ranking, to look pages up in."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from html import escape
from itertools import starmap
from typing import TYPE_CHECKING, Self

import numpy as np

from crawler.wiki.page_props import item_number
from idmap import ConvertError
from idmap.pages.lookup import NO_PAGE
from idmap.pages.page_search import near_titles
from pipeline.reading.open_ranking import OpenRanking
from pipeline.terminal import counted
from reports.formats.aligned_text import score_format
from reports.formats.escaping import printable
from reports.formats.top_list import HEADINGS, TEXT_FIELDS, for_people
from reports.ranking import Listed
from reports.settings import FIELDS, SHOWN_FIELDS, WIDE_FIELDS, ReportSettings, Top
from wikisurf.wording import worded_for_python

if TYPE_CHECKING:
    import pandas

ROWS_IN_NOTEBOOK, ROWS_PER_FRAME = 10, 200_000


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


def page_name(page: object) -> str:
    """The text by which a page is looked up."""
    if isinstance(page, Page):
        return page.url or page.title
    # In an array of links with weights, the numbers of the pages are floats too.
    return str(int(page)) if isinstance(page, np.floating) and page.is_integer() else str(page)


class _UnknownPageError(KeyError):
    """Near titles are sought only when the error is shown, as that reads every title."""

    def __init__(self, page: object, opened: OpenRanking) -> None:
        super().__init__(page)
        self._opened = opened

    def __str__(self) -> str:
        with suppress(ConvertError):  # The ranking may have been closed since.
            pages, name = self._opened.ranked.pages, page_name(self.args[0])
            near = near_titles(pages, name) or "none has a similar title"
            return f"{name!r} is no page of this ranking; {near}"
        return super().__str__()

    def __reduce__(self) -> tuple[type[KeyError], tuple[object, ...]]:
        return KeyError, self.args


class Ranking:
    """Made by `wikisurf.run` and `wikisurf.open`. Several threads may read one.

    A page is a title in any spelling, a URL, a redirect, a Wikidata id or a `Page`. The object
    stays the same if its folder is ranked again.
    """

    def __init__(self, opened: OpenRanking) -> None:
        self._opened, self._settings = opened, _settings_text(opened)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._opened.close()

    def __len__(self) -> int:
        return int(self._opened.meta.summary["pages"])

    def __iter__(self) -> Iterator[Page]:
        """Every page, the best first."""
        return self._pages(self._opened.ranked.select("all"))

    def __contains__(self, page: object) -> bool:
        return self._opened.find(page_name(page)) is not None

    def __getitem__(self, page: object) -> Page:
        if found := self.lookup([page])[0]:
            return found
        raise _UnknownPageError(page, self._opened)

    def top(
        self, count: Top = 25, match: str | None = None, category: str | Iterable[str] = ()
    ) -> list[Page]:
        """The best pages; or the best whose titles match a glob, or that are in any category."""
        topics = (category,) if isinstance(category, str) else tuple(category)
        settings = ReportSettings(count, match=match, category=topics)
        with worded_for_python():
            if topics:
                self._opened.require_categories()
            listed = self._opened.ranked.select(settings.top, match, None, settings.category)
        return list(self._pages(listed))

    def lookup(self, pages: Iterable[object] | Page) -> list[Page | None]:
        """The pages in the order asked, with None for an unknown one."""
        names = list(map(page_name, [pages] if isinstance(pages, str | Page) else pages))
        doc_ids = self._opened.doc_ids(names)
        is_known = doc_ids != NO_PAGE
        if any(item_number(names[place]) for place in np.flatnonzero(~is_known)):
            with worded_for_python():
                self._opened.note_missing_props(["wikidata"])
        found = self._pages(self._opened.ranked.listed(doc_ids[is_known]))
        return [next(found) if known else None for known in is_known.tolist()]

    def to_pandas(
        self, top: Top = "all", fields: Sequence[str] = WIDE_FIELDS
    ) -> "pandas.DataFrame":
        """A row for each page, the best first."""
        settings = ReportSettings(
            top, fields=tuple([fields] if isinstance(fields, str) else fields)
        )
        try:
            import pandas
        except ModuleNotFoundError as error:
            raise ModuleNotFoundError("to_pandas needs pandas; run `pip install pandas`") from error
        if fields is not WIDE_FIELDS:
            with worded_for_python():
                self._opened.note_missing_props(settings.columns)
        listed, columns = self._opened.ranked.select(settings.top), list(settings.columns)
        # With one unknown value, pandas would turn a column of plain integers into floats.
        types = {"out_links": "Int64", "wikidata": "string", "description": "string"}
        frames = (
            pandas.DataFrame(self._opened.ranked.values(part, columns), columns=columns).astype(
                {field: kind for field, kind in types.items() if field in columns}
            )
            for part in listed.parts(ROWS_PER_FRAME)
        )
        return pandas.concat(frames, ignore_index=True)

    def __repr__(self) -> str:
        name, root = self._opened.name, self._opened.folder.root
        return f"<wikisurf.Ranking {name!r} in {root}: {len(self):,} pages; {self._settings}>"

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

    def _pages(self, listed: Listed) -> Iterator[Page]:
        return starmap(Page, self._opened.ranked.values(listed, FIELDS))


def _settings_text(opened: OpenRanking) -> str:
    """All that makes this ranking differ from another of the same links."""
    meta, pages = opened.meta, opened.ranked.pages
    used, around = meta.settings, meta.settings["around"]
    titles = [pages.title(doc_id) for doc_id in around[:3]] + ["…"] * (len(around) > 3)
    words = [
        opened.kind.text,
        f"around {' and '.join(titles)}" if titles else "",
        (topics := used.get("around_category")) and f"around the category {' and '.join(topics)}",
        f"{used['formula']} formula, damping {used['damping']:g}",
        counted(meta.summary["iterations"], "iterations"),
        used.get("start_from") and f"starting from {used['start_from']}",
        meta.origin.get("exclude") and f"without {' and '.join(meta.origin['exclude'])}",
        (out := meta.origin.get("exclude_category"))
        and f"without the category {' and '.join(out)}",
    ]
    return printable(", ".join(filter(None, words)))
