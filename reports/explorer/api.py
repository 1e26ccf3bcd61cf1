"""The explorer's JSON. A row has the fields of a JSON report."""

from typing import Any

import numpy as np
from flask import Blueprint, Response
from werkzeug.exceptions import BadRequest

from reports.errors import ReportError
from reports.explorer.asking import (
    asked_count,
    asked_limit,
    asked_page,
    asked_text,
    explored,
    positions_in_rankings,
)
from reports.formats.escaping import to_json
from reports.ranking import Listed
from reports.settings import USUAL_FIELDS, WIDE_FIELDS, field_names

USUAL_LIMIT = 25

api = Blueprint("api", __name__, url_prefix="/api")


@api.get("/top")
def top() -> Response:
    listed = explored().order().part(asked_count("offset", 0), asked_limit(USUAL_LIMIT))
    return as_json(_rows(listed))


@api.get("/search")
def search() -> Response:
    return as_json(_rows(explored().search(asked_text("q"), asked_limit(USUAL_LIMIT))))


@api.get("/path")
def path() -> Response:
    return as_json(_rows(explored().path(asked_page("from"), asked_page("to"))))


@api.get("/page")
def page() -> Response:
    chosen, doc_id, limit = explored(), asked_page("title"), asked_limit(USUAL_LIMIT)
    (row,) = chosen.ranked.records(chosen.order().listed(np.array([doc_id])), WIDE_FIELDS)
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
