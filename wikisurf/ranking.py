"""A ranking, to look pages up in."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import starmap
from typing import TYPE_CHECKING, Self

import numpy as np

import reports.ranking
from crawler.wiki.page_props import item_number
from idmap.pages.lookup import NO_PAGE
from pipeline.reading.missing_props import note_missing_props
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from reports.formats.aligned_text import score_format
from reports.formats.escaping import printable
from reports.formats.top_list import HEADINGS, TEXT_FIELDS, for_people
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

    def __init__(
        self, folder: WorkFolder, name: str, meta: Meta, opened: reports.ranking.RankedPages
    ) -> None:
        self._folder, self._name, self._meta, self._opened = folder, name, meta, opened

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._opened.pages.close()

    def __len__(self) -> int:
        return len(self._opened.scores)

    def __iter__(self) -> Iterator[Page]:
        """Every page, the best first."""
        return self._pages(self._opened.select("all"))

    def __contains__(self, page: object) -> bool:
        return str(page) in self._opened.pages

    def __getitem__(self, page: object) -> Page:
        if found := self.lookup([page])[0]:
            return found
        raise KeyError(page)

    def top(self, count: Top = 25, match: str | None = None) -> list[Page]:
        """The best pages, or the best whose titles match a glob."""
        settings = ReportSettings(count, match=match)
        return list(self._pages(self._opened.select(settings.top, settings.match)))

    def lookup(self, pages: Iterable[object]) -> list[Page | None]:
        """In the order asked, with None for an unknown page."""
        names = [pages] if isinstance(pages, str) else list(map(str, pages))
        doc_ids = self._opened.pages.doc_ids(names)
        is_known = doc_ids != NO_PAGE
        if any(item_number(names[place]) for place in np.flatnonzero(~is_known)):
            note_missing_props(self._folder, self._meta, self._opened.pages, ["wikidata"])
        found = self._pages(self._opened.listed(doc_ids[is_known]))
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
            note_missing_props(self._folder, self._meta, self._opened.pages, settings.columns)
        listed, columns = self._opened.select(settings.top), list(settings.columns)
        # Plain integers would turn into floats beside an unknown one.
        types = {"out_links": "Int64", "wikidata": "string", "description": "string"}
        frames = (
            pandas.DataFrame(self._opened.values(part, columns), columns=columns).astype(
                {field: kind for field, kind in types.items() if field in columns}
            )
            for part in listed.parts(ROWS_PER_FRAME)
        )
        return pandas.concat(frames, ignore_index=True)

    def __repr__(self) -> str:
        return f"<wikisurf.Ranking {self._name!r} in {self._folder.root}: {len(self):,} pages>"

    def _repr_html_(self) -> str:
        def cell(tag: str, field: str, text: str) -> str:
            side = "left" if field in TEXT_FIELDS else "right"
            return f'<{tag} style="text-align:{side}">{escape(printable(text))}</{tag}>'

        fields = [*SHOWN_FIELDS, *["description"] * self._opened.pages.props.has_descriptions]
        rows = self._opened.records(self._opened.select(ROWS_IN_NOTEBOOK), fields)
        style = score_format(row["score"] for row in rows)
        head = "".join(cell("th", field, HEADINGS[field]) for field in fields)
        body = "".join(
            f"<tr>{''.join(cell('td', f, for_people(f, row[f], style)) for f in fields)}</tr>"
            for row in rows
        )
        caption = f"Ranking “{escape(self._name)}”: the first {len(rows)} of {len(self):,} pages"
        return (  # Without these classes, what stands between dollar signs is set as a formula.
            f'<table class="tex2jax_ignore mathjax_ignore"><caption>{caption}</caption>'
            f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        )

    def _pages(self, listed: reports.ranking.Listed) -> Iterator[Page]:
        return starmap(Page, self._opened.values(listed, FIELDS))
