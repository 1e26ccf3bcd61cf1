"""`/download`: all of any list that a view shows the start of, as `wikisurf report` writes it."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial
from typing import TextIO
from urllib.parse import quote

import numpy as np
from flask import Blueprint, Response, request
from werkzeug.exceptions import BadRequest

from reports.errors import ReportError
from reports.explorer.asked_list import AskedList, asked_category_list, asked_list, asked_topics
from reports.explorer.asking import asked_page, asked_text, explored
from reports.formats.top_list import DELIMITERS, write_delimited
from reports.questions.related import write_related
from reports.ranking import MANY_PAGES
from reports.settings import GRAPH_FORMATS, ReportSettings, field_names
from reports.writing import write_list
from wikisurf_core.arrays.types import DocIds, Ids

BYTES_PER_PIECE = 1 << 18
SUFFIXES = {"table": "txt", "edges": "tsv"}
MEDIA_TYPES = {"csv": "text/csv", "tsv": "text/tab-separated-values", "json": "application/json"}
LISTS = {
    "ranking": ("category", "match", "words"),
    "search": ("q",),
    "related": ("related",),
    "in-links": ("links_to",),
    "out-links": ("links_from",),
    "paths": ("from", "to"),
    "categories": ("of",),
}
"""Each kind of list, with the parameters that ask for it."""
OWN_COLUMNS = {"related": ("csv", "tsv", "json", "table"), "categories": ("csv", "tsv")}
"""The lists that are no report, with their formats."""
CATEGORY_FIELDS = ("title", "pages", "subcategories")

Write = Callable[[TextIO], None]

_LONG_LIST = threading.Lock()
"""Writing a whole wiki's list takes half a gigabyte, so long lists take turns."""
download = Blueprint("download", __name__)


@download.get("/download")
def whole_list() -> Response:
    asked = {name for name, value in request.args.items() if value}
    kinds = [kind for kind, parameters in LISTS.items() if not asked.isdisjoint(parameters)]
    if "of" in asked:
        kinds = [kind for kind in kinds if kind != "search"]  # Its `q` then names categories.
    if len(kinds) > 1:
        raise BadRequest(f"ask for one list, not for both {kinds[0]} and {kinds[1]}")
    # An empty search finds nothing, whereas a form's other empty fields mean nothing.
    kind = kinds[0] if kinds else "search" if "q" in request.args else "ranking"
    format_ = asked_text("format") or "csv"
    pieces = _streamed(_writer(kind, format_))
    next(pieces)
    name = quote(f"{explored().about.name}.{SUFFIXES.get(format_, format_)}")
    return Response(
        pieces,
        mimetype=MEDIA_TYPES.get(format_, "application/octet-stream"),
        headers={"Content-Disposition": f"attachment; filename={name}; filename*=UTF-8''{name}"},
    )


def _writer(kind: str, format_: str) -> Write:
    """All that needs the request happens here, since the writer runs in a thread of its own."""
    chosen = explored()
    if kind in OWN_COLUMNS and (format_ not in OWN_COLUMNS[kind] or asked_text("fields")):
        raise BadRequest(
            f"this list has its own fields, and comes as {', '.join(OWN_COLUMNS[kind])}"
        )
    if kind == "categories":
        rows = chosen.categories().rows(asked_category_list(chosen.categories().tree.size)[1])
        return partial(write_delimited, CATEGORY_FIELDS, rows, delimiter=DELIMITERS[format_])
    if kind == "related":
        found = chosen.related(asked_page("related"), "all")
        return partial(write_related, chosen.ranked, found, format_=format_)
    wanted = asked_list()
    try:
        fields = field_names(asked_text("fields")) if asked_text("fields") else None
        settings = ReportSettings("all", format_, wanted.globs, fields, tuple(asked_topics()))
    except ReportError as error:
        raise BadRequest(str(error)) from error
    doc_ids, is_chosen = _doc_ids(kind, wanted), kind != "ranking" or bool(wanted.words)
    links = chosen.rank_input() if format_ in GRAPH_FORMATS else None

    def write(stream: TextIO) -> None:
        with _LONG_LIST if len(doc_ids) >= MANY_PAGES else nullcontext():
            listed = chosen.order().listed(doc_ids)
            write_list(
                chosen.ranked, listed, stream, settings, chosen.about, is_chosen, True, links
            )

    return write


def _doc_ids(kind: str, wanted: AskedList) -> Ids | DocIds:
    chosen, pages = explored(), len(explored().ranked.scores)
    match kind:
        case "search":
            return chosen.search(asked_text("q"), pages).doc_ids
        case "in-links":
            return chosen.links_to(asked_page("links_to")).doc_ids
        case "out-links":
            return chosen.links_from(asked_page("links_from")).doc_ids
        case "paths":
            layers = chosen.paths(asked_page("from"), asked_page("to")).layers
            return np.concatenate([np.zeros(0, np.int64), *layers])
    return wanted.first(pages).doc_ids


def _streamed(write: Write) -> Iterator[bytes]:
    """Yield what `write` writes in a thread. A pipe keeps it from running ahead of the browser.

    The first piece is empty, and comes once `write` has begun to write or has failed. So an early
    failure can still be a reply of its own. A later one breaks the connection, and the browser
    then reports the file as incomplete.
    """
    reading, writing = os.pipe()

    def fill() -> None:
        # The pipe is closed when the download is cancelled, and that ends the writer.
        with open(writing, "w", encoding="utf-8", newline="\n") as stream:  # noqa: PTH123
            write(stream)

    with ThreadPoolExecutor(1) as pool, open(reading, "rb") as pipe:  # noqa: PTH123
        writer = pool.submit(fill)
        if not pipe.peek(1):
            writer.result()
        yield b""
        while piece := pipe.read1(BYTES_PER_PIECE):
            yield piece
        writer.result()
