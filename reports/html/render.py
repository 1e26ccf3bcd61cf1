"""Fill the templates: for the report, and for the explorer, whose front page is the report."""

import base64
import hashlib
import logging
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TextIO

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from reports.formats.aligned_text import count_text, counted, score_format
from reports.formats.escaping import link_address, printable, shortened
from reports.formats.top_list import HEADINGS, for_people
from reports.html import plots
from reports.html.leading_topics import LEADERS, leading_topics
from reports.provenance import Provenance, RankingKind
from reports.ranking import Listed, RankedPages
from reports.settings import FIELDS, MOST_ROWS_IN_FILES, ReportSettings
from wikisurf_core.wiki.category_names import typed_topic
from wikisurf_core.wiki.page_props import ITEM_URL

log = logging.getLogger(__name__)

FOLDER = Path(__file__).parent
# Longer texts are cut and longer URLs left out, so that the page stays small.
LONGEST_TEXT, LONGEST_URL = 255, 1000

Shown = dict[str, Any]
"""A row's fields, shortened and escaped for a web page, and `href`, which its title links to."""


def write_page(
    ranking: RankedPages,
    listed: Listed,
    settings: ReportSettings,
    about: Provenance,
    stream: TextIO,
    is_chosen: bool,
) -> None:
    """Write the HTML report. `is_chosen` says that the user has named the pages to list."""
    if is_chosen and len(listed.doc_ids) > MOST_ROWS_IN_FILES:
        log.info(f"HTML lists only the first {MOST_ROWS_IN_FILES:,} pages; CSV has no limit")

    def rows_of(some: Listed) -> list[Shown]:
        return list(map(shown, ranking.records(some, shown_fields(settings.columns))))

    rows = rows_of(listed.part(0, MOST_ROWS_IN_FILES))
    narrowed = " of the listed pages" * is_chosen + narrowing_text(
        settings.category, settings.match
    )
    topics = [typed_topic(topic).category for topic in settings.category]
    script, style = ((FOLDER / f"page.{kind}").read_text("utf-8") for kind in ("js", "css"))
    page = (
        templates()
        .get_template("page.html")
        .generate(
            frame="frame.html",
            about=about,
            pages=len(ranking.scores),
            heading=f"Top {len(rows):,}{narrowed}",
            narrowed=narrowed.replace(" of the listed", " among the listed", 1),
            rows=rows,
            fields=settings.columns,
            with_props=not settings.fields,
            **topics_of(ranking, listed, topics, rows_of),
            figures=figures(ranking, about.kind),
            style=style,
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )
    stream.writelines(page)


def narrowing_text(topics: Sequence[str], globs: Sequence[str]) -> str:
    """The end of a heading. It is empty, or starts with a space."""
    names = " or ".join(f"“{topic}”" for topic in topics)
    patterns = " or ".join(f"“{glob}”" for glob in globs)
    return f" in the category {names}" * bool(topics) + f" matching {patterns}" * bool(globs)


def topics_of(
    ranking: RankedPages,
    listed: Listed,
    but: Sequence[str],
    rows_of: Callable[[Listed], list[Shown]],
) -> dict[str, Any]:
    """The values for the template's panel of leading topics."""
    topics = [(*topic[:2], rows_of(topic.best)) for topic in leading_topics(ranking, listed, but)]
    return {"topics": topics, "leaders": min(LEADERS, len(listed.doc_ids))}


@cache
def templates(*more_folders: Path) -> Environment:
    environment = Environment(
        loader=FileSystemLoader([FOLDER, *more_folders]),
        auto_reload=False,
        finalize=_printable,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    helpers = (format, count_text, score_format, for_people, shortened, counted)
    environment.globals |= {helper.__name__: helper for helper in helpers}
    environment.globals |= {"HEADINGS": HEADINGS, "ITEM_URL": ITEM_URL}
    return environment


def _printable(value: object) -> object:
    """Escaping for HTML leaves control characters, one of which turns all later text round."""
    return printable(value) if type(value) is str else value


def shown_fields(columns: Sequence[str]) -> list[str]:
    """Return the fields to fetch for an HTML table with these columns.

    That is every field, except that the costly ones are fetched only if they are columns.
    """
    return [
        field for field in FIELDS if field not in ("percentile", "categories") or field in columns
    ]


def shown(row: dict[str, Any]) -> Shown:
    url = link_address(row["url"]) if len(row["url"]) <= LONGEST_URL else ""
    texts = {name: shortened(row[name] or "", LONGEST_TEXT) for name in ("title", "description")}
    return row | texts | {"url": url, "href": url}


def figures(ranking: RankedPages, kind: RankingKind) -> list[plots.Plot]:
    iterations, traced = ranking.history
    drawn = [
        plots.distribution(ranking),
        plots.against_links(ranking, kind),
        plots.convergence(iterations),
    ]
    if traced:
        drawn.append(plots.traces(iterations, [ranking.pages.title(page) for page in traced]))
    return drawn
