"""The explorer's pages. They are whole without JavaScript, and each has its own address."""

import threading
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np
from flask import Blueprint, g, redirect, request, url_for
from werkzeug import Response

from reports.explorer.asking import (
    MOST_ROWS,
    asked_count,
    asked_limit,
    asked_page,
    asked_text,
    explored,
    positions_in_rankings,
)
from reports.html.link_map import PAGES, link_map
from reports.html.plots import Plot
from reports.html.render import Shown, figures, shown, shown_fields, templates
from reports.provenance import Provenance
from reports.questions.explain import part_labels
from reports.ranking import Listed
from reports.settings import SHOWN_FIELDS

ROWS_PER_PAGE, USUAL_LINKS, SUGGESTIONS = 100, 10, 8

_DRAWING = threading.Lock()
"""Matplotlib's style is global, so one thread draws at a time."""
views = Blueprint("views", __name__)


@views.get("/")
def top() -> str:
    chosen, limit = explored(), asked_limit(ROWS_PER_PAGE) or ROWS_PER_PAGE
    pages = len(chosen.ranked.scores)
    last = (pages - 1) // limit * limit
    offset = asked_count("offset", max(asked_count("position", 1) - 1, 0))
    offset = offset if offset < pages else last
    rows = rows_of(chosen.order().part(offset, limit))
    steps = {"First": 0, "Previous": max(offset - limit, 0), "Next": offset + limit, "Last": last}
    size = None if limit == ROWS_PER_PAGE else limit
    paging = {
        label: address("top", offset=to or None, limit=size)
        if to != offset and to < pages
        else None
        for label, to in steps.items()
    }
    dots = None
    if not chosen.why_no_links:
        leaders = rows_of(chosen.order().part(0, PAGES))
        dots = link_map(leaders, chosen.links().givers.of, chosen.kind)
    return render(
        "top.html", rows=rows, paging=paging, figures=chosen.once("figures", _figures), map=dots
    )


@views.get("/search")
def search() -> Response | str:
    chosen, text = explored(), asked_text("q")
    if text.strip() and (doc_id := chosen.find(text)) is not None:
        return redirect(_row_of(doc_id)["href"])
    rows = rows_of(chosen.search(text, ROWS_PER_PAGE))
    near = [] if rows or not text.strip() else rows_of(chosen.near(text))
    return render("found.html", query=text, rows=rows, near=near, is_cut=len(rows) == ROWS_PER_PAGE)


@views.get("/suggestions")
def suggestions() -> list[Shown]:
    return rows_of(explored().search(asked_text("q"), SUGGESTIONS))


@views.get("/page")
def page() -> str:
    chosen, doc_id, limit = explored(), asked_page("title"), asked_limit(USUAL_LINKS)
    row, positions = _row_of(doc_id), positions_in_rankings(doc_id)
    row["percentile"] = float(chosen.ranked.percentiles(np.array([doc_id]))[0])
    if chosen.why_no_links:
        return render("one_page.html", page=row, positions=positions)
    parts, linked_from, links_to = chosen.neighbours(doc_id, limit, rows_of)
    more = min(max(10 * limit, USUAL_LINKS), MOST_ROWS)
    return render(
        "one_page.html", page=row, positions=positions, linked_from=linked_from, links_to=links_to,
        parts=dict(zip(part_labels(chosen.kind), parts.values(), strict=False)),
        more=address("page", title=row["key"], limit=more) if limit < more else None,
    )  # fmt: skip


@views.get("/path")
def path() -> str:
    chosen, ends = explored(), {end: asked_text(end) for end in ("from", "to")}
    rows = None
    if all(map(str.strip, ends.values())) and not chosen.why_no_links:
        rows = rows_of(chosen.path(asked_page("from"), asked_page("to")))
    return render("path.html", ends=ends, rows=rows)


def render(template: str, **values: object) -> str:
    chosen = explored()
    return TEMPLATES.get_template(template).render(
        frame="explorer.html", about=_about(), pages=len(chosen.ranked.scores),
        rankings=list(g.rankings), why_no_links=chosen.why_no_links,
        fields=SHOWN_FIELDS, with_props=True, **values,
    )  # fmt: skip


def address(view: str, **parameters: Any) -> str:
    """A view's address. It names the ranking, so that a bookmark keeps its meaning."""
    parameters = {"name": _about().name} | parameters
    return url_for(f"views.{view}", **parameters)


def rows_of(listed: Listed) -> list[Shown]:
    """Each row has a `key` that finds its page: the title if that is unique, or else the URL."""
    pages = explored().ranked.pages
    rows = explored().ranked.records(listed, shown_fields(SHOWN_FIELDS))
    is_own = pages.doc_ids([row["title"] for row in rows]) == listed.doc_ids
    keys = (row["title" if own else "url"] for row, own in zip(rows, is_own, strict=True))
    return [
        shown(row) | {"key": key, "href": address("page", title=key)}
        for row, key in zip(rows, keys, strict=True)
    ]


def _about() -> Provenance:
    chosen = explored()
    return chosen.once("about", lambda: chosen.about)


def _figures() -> list[Plot]:
    with _DRAWING:
        return figures(explored().ranked, explored().kind)


def _same_view(name: str) -> str:
    """The address of this view in the ranking of that name."""
    view = request.path if request.url_rule else "/"
    return f"{view}?{urlencode(request.args.to_dict() | {'name': name})}"


def _row_of(doc_id: int) -> Shown:
    return rows_of(explored().order().listed(np.array([doc_id])))[0]


TEMPLATES = templates(Path(__file__).parent)
TEMPLATES.globals |= {"address": address, "same_view": _same_view}
