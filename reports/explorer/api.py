"""The explorer's JSON. A row has the fields of a JSON report."""

from itertools import islice
from typing import Any

import numpy as np
from flask import Blueprint, Response
from werkzeug.exceptions import BadRequest

from reports.errors import ReportError
from reports.explorer.asked_list import asked_list
from reports.explorer.asking import (
    asked_count,
    asked_limit,
    asked_page,
    asked_text,
    explored,
    positions_beside,
    positions_in_rankings,
    rows_of_paths,
)
from reports.formats.escaping import to_json
from reports.ranking import Listed
from reports.settings import FIELDS, USUAL_FIELDS, field_names

USUAL_LIMIT = 25

api = Blueprint("api", __name__, url_prefix="/api")


@api.get("/top")
def top() -> Response:
    offset = asked_count("offset", 0)
    doc_ids = asked_list().first(offset + asked_limit(USUAL_LIMIT)).doc_ids
    listed = explored().order().listed(doc_ids[offset:])
    rows = _rows(listed)
    for row, position in zip(rows, positions_beside(listed) or (), strict=False):
        row["beside"] = position
    return as_json(rows)


@api.get("/search")
def search() -> Response:
    return as_json(_rows(explored().search(asked_text("q"), asked_limit(USUAL_LIMIT))))


@api.get("/path")
def path() -> Response:
    return as_json(_rows(explored().path(asked_page("from"), asked_page("to"))))


@api.get("/paths")
def paths() -> Response:
    found = explored().paths(asked_page("from"), asked_page("to"))
    first = islice(found.each(), asked_limit(USUAL_LIMIT))
    return as_json({"count": found.number, "paths": rows_of_paths(first, _rows)})


@api.get("/related")
def related() -> Response:
    found = explored().related(asked_page("title"), asked_limit(USUAL_LIMIT))
    return as_json(found.added_to(_rows(found.listed)))


@api.get("/categories")
def categories() -> Response:
    every = explored().categories()
    found = every.search(asked_text("q"), asked_limit(USUAL_LIMIT))
    pairs = zip(found.tolist(), every.index.sizes(found).tolist(), strict=True)
    return as_json([{"name": every.tree.name(number), "pages": size} for number, size in pairs])


@api.get("/page")
def page() -> Response:
    chosen, doc_id, limit = explored(), asked_page("title"), asked_limit(USUAL_LIMIT)
    (row,) = chosen.ranked.records(chosen.order().listed(np.array([doc_id])), FIELDS)
    row["in_categories"] = [standing._asdict() for standing in chosen.standings(doc_id)]
    row |= {"rankings": positions_in_rankings(doc_id), "notice": chosen.why_no_links}
    if row["notice"]:
        return as_json(row | {"parts": None, "linked_from": [], "links_to": []})
    return as_json(row | chosen.neighbours(doc_id, limit, _rows)._asdict())


def as_json(value: object, status: int = 200) -> Response:
    return Response(to_json(value) + "\n", status, mimetype="application/json")


def _rows(listed: Listed) -> list[dict[str, Any]]:
    try:
        fields = field_names(asked_text("fields") or USUAL_FIELDS)
    except ReportError as error:
        raise BadRequest(str(error)) from error
    return explored().ranked.records(listed, fields)
