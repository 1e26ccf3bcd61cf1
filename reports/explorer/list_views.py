"""The explorer's views of many pages: the ranked list, a search's results, and the categories."""

from typing import Any

import numpy as np
from flask import Blueprint, redirect
from werkzeug import Response

from reports.explorer.asked_list import AskedList, AskedTopic, asked_category_list, asked_list
from reports.explorer.asking import (
    MOST_ROWS,
    asked_count,
    asked_limit,
    asked_text,
    explored,
    positions_beside,
)
from reports.explorer.rendering import address, changed, render, rows_of
from reports.formats.escaping import printable
from reports.html.leading_topics import LEADERS
from reports.html.render import Shown, figures, narrowing_text, topics_of
from reports.ranking import largest
from reports.settings import SHOWN_FIELDS
from wikisurf_core.arrays.types import Ints

ROWS_PER_PAGE, SUGGESTIONS, CATEGORIES_IN_A_LINE = 100, 8, 12

list_views = Blueprint("list_views", __name__)


@list_views.get("/")
def top() -> str:
    chosen, wanted, limit = explored(), asked_list(), asked_limit(ROWS_PER_PAGE) or ROWS_PER_PAGE
    order, offset = chosen.order(), asked_count("offset", max(asked_count("position", 1) - 1, 0))
    doc_ids, total = wanted.first(max(offset + limit, LEADERS))
    offset = offset if offset < len(doc_ids) else _last_offset(total, limit) or 0
    listed = order.listed(doc_ids[offset : offset + limit])
    rows, beside = rows_of(listed), positions_beside(listed)
    for number, row in enumerate(rows):
        row |= {"place": offset + number + 1, "beside": beside and beside[number]}
    fields = ["place"] * wanted.is_narrowed + [*SHOWN_FIELDS] + ["beside"] * (beside is not None)
    names = [topic.name for topic in wanted.topics]
    # A template's values live until the next garbage collection, so it gets no large array.
    wanted = wanted._replace(is_wanted=None)
    return render(
        "top.html",
        rows=rows,
        fields=fields,
        total=total,
        paging=_paging(offset, limit, total),
        wanted=wanted,
        narrowed=_narrowing(wanted),
        beside=asked_text("beside"),
        trees=list(map(_around, wanted.topics)),
        uncrawled=chosen.ranked.uncrawled,
        figures=[] if wanted.is_narrowed else chosen.once("figures", _figures),
        **topics_of(chosen.ranked, order.listed(doc_ids[:LEADERS]), names, rows_of),
    )


@list_views.get("/search")
def search() -> Response | str:
    chosen, text = explored(), asked_text("q")
    if text.strip() and (doc_id := chosen.find(text)) is not None:
        return redirect(rows_of(chosen.order().listed(np.array([doc_id])))[0]["href"])
    found = chosen.search(text, ROWS_PER_PAGE + 1)
    rows = rows_of(found.part(0, ROWS_PER_PAGE))
    near = [] if rows or not text.strip() else rows_of(chosen.near(text))
    categories = []
    if chosen.ranked.pages.categories:
        categories = _category_rows(chosen.categories().search(text, CATEGORIES_IN_A_LINE + 1))
    return render(
        "found.html",
        query=text,
        rows=rows,
        near=near,
        is_cut=len(found.doc_ids) > len(rows),
        categories=categories[:CATEGORIES_IN_A_LINE],
        has_more_categories=len(categories) > CATEGORIES_IN_A_LINE,
    )


@list_views.get("/suggestions")
def suggestions() -> list[Shown]:
    if asked_text("of") == "categories":
        return _category_rows(explored().categories().search(asked_text("q"), SUGGESTIONS))
    return rows_of(explored().search(asked_text("q"), SUGGESTIONS))


@list_views.get("/categories")
def categories() -> str:
    text, limit = asked_text("q"), asked_limit(ROWS_PER_PAGE) or ROWS_PER_PAGE
    if asked_text("in") or text.strip():
        lists = dict([asked_category_list(limit + 1)])
    else:
        lists = explored().once("first categories", _first_categories)
    shown = {
        heading: (_category_rows(found[:limit]), len(found) > limit)
        for heading, found in lists.items()
    }
    more = changed(limit=MOST_ROWS) if limit < MOST_ROWS else None
    return render("categories.html", lists=shown, text=text, more=more)


def _last_offset(total: int | None, limit: int) -> int | None:
    return None if total is None else max(total - 1, 0) // limit * limit


def _paging(offset: int, limit: int, total: int | None) -> dict[str, str | None]:
    goes_on = total is None or offset + limit < total
    following, last = (offset + limit, _last_offset(total, limit)) if goes_on else (None, None)
    steps = {"First": 0, "Previous": max(offset - limit, 0), "Next": following, "Last": last}
    return {
        label: None if to in (None, offset) else changed(offset=to or None, position=None)
        for label, to in steps.items()
    }


def _narrowing(wanted: AskedList) -> str:
    text = narrowing_text([topic.name for topic in wanted.topics], wanted.globs)
    return text + f" with the words “{wanted.words[:100]}”" * bool(wanted.words)


def _around(topic: AskedTopic) -> dict[str, Any]:
    """A category's parents and subcategories."""
    every = explored().categories()
    children = every.shown(every.tree.children_of(topic.category))
    return {
        "topic": topic,
        "parents": _category_rows(every.shown(every.index.parents(topic.category))),
        "children": _category_rows(every.largest(children, CATEGORIES_IN_A_LINE)),
        "all_children": len(children),
    }


def _first_categories() -> dict[str, Ints]:
    every, limit = explored().categories(), MOST_ROWS + 1
    shown = every.shown(np.arange(every.tree.size))
    broadest = shown[largest(every.index.breadths()[shown], limit)]
    return dict([("The broadest categories", broadest), asked_category_list(limit)])


def _category_rows(found: Ints) -> list[Shown]:
    beside = asked_text("beside")
    return [
        {"title": printable(name), "key": name, "href": address("", category=name, beside=beside)}
        | {"pages": pages, "subcategories": children}
        for name, pages, children in explored().categories().rows(found)
    ]


def _figures() -> object:
    return figures(explored().ranked, explored().kind)
