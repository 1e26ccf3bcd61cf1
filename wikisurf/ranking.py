"""A ranking, to look pages up in."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import starmap
from typing import TYPE_CHECKING, Self

import numpy as np

from crawler.wiki.page_props import item_number
from idmap.pages.lookup import NO_PAGE
from pipeline.reading.open_ranking import OpenRanking
from reports.formats.aligned_text import score_format
from reports.formats.escaping import printable
from reports.formats.top_list import HEADINGS, TEXT_FIELDS, for_people
from reports.ranking import Listed
from reports.settings import FIELDS, SHOWN_FIELDS, ReportSettings, Top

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


class Ranking:
    """Made by `wikisurf.run` and `wikisurf.open`. Several threads may read one.

    A page is a title in any spelling, a URL, a redirect or a Wikidata id. The object stays the
    same if its folder is ranked again.
    """

    def __init__(self, opened: OpenRanking) -> None:
        self._opened = opened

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
        return self._opened.find(str(page)) is not None

    def __getitem__(self, page: object) -> Page:
        if found := self.lookup([page])[0]:
            return found
        raise KeyError(page)

    def top(self, count: Top = 25, match: str | None = None) -> list[Page]:
        """The best pages, or the best whose titles match a glob."""
        settings = ReportSettings(count, match=match)
        return list(self._pages(self._opened.ranked.select(settings.top, settings.match)))

    def lookup(self, pages: Iterable[object]) -> list[Page | None]:
        """The pages in the order asked, with None for an unknown one."""
        names = [pages] if isinstance(pages, str) else list(map(str, pages))
        doc_ids = self._opened.doc_ids(names)
        is_known = doc_ids != NO_PAGE
        if any(item_number(names[place]) for place in np.flatnonzero(~is_known)):
            self._opened.note_missing_props(["wikidata"])
        found = self._pages(self._opened.ranked.listed(doc_ids[is_known]))
        return [next(found) if known else None for known in is_known.tolist()]

    def to_pandas(self, top: Top = "all", fields: Sequence[str] = FIELDS) -> "pandas.DataFrame":
        """A row for each page, the best first."""
        settings = ReportSettings(
            top, fields=tuple([fields] if isinstance(fields, str) else fields)
        )
        try:
            import pandas
        except ModuleNotFoundError as error:
            raise ModuleNotFoundError("to_pandas needs pandas; run `pip install pandas`") from error
        if fields is not FIELDS:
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
        return f"<wikisurf.Ranking {name!r} in {root}: {len(self):,} pages>"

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
        caption = (
            f"Ranking “{escape(self._opened.name)}”: the first {len(rows)} of {len(self):,} pages"
        )
        return (  # Without these classes, Jupyter sets text between dollar signs as a formula.
            f'<table class="tex2jax_ignore mathjax_ignore"><caption>{caption}</caption>'
            f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        )

    def _pages(self, listed: Listed) -> Iterator[Page]:
        return starmap(Page, self._opened.ranked.values(listed, FIELDS))
