"""`/download`: all of any list that a view shows the start of, as `wikisurf report` writes it."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TextIO

import numpy as np
from flask import Blueprint, Response, request
from werkzeug.exceptions import BadRequest

from reports.errors import ReportError
from reports.explorer.asked_list import asked_categories, asked_list
from reports.explorer.asking import asked_page, asked_text, explored
from reports.ranking import Listed
from reports.settings import GRAPH_FORMATS, ReportSettings
from reports.writing import write_list

BYTES_PER_PIECE = 1 << 18
SUFFIXES = {"table": "txt", "edges": "tsv"}
MEDIA_TYPES = {"csv": "text/csv", "tsv": "text/tab-separated-values", "json": "application/json"}

download = Blueprint("download", __name__)


@download.get("/download")
def whole_list() -> Response:
    chosen, format_ = explored(), asked_text("format") or "csv"
    listed, match, is_chosen = _listed()
    try:
        fields = asked_text("fields") or None
        settings = ReportSettings("all", format_, match, fields, tuple(asked_categories()))  # type: ignore[arg-type]
    except ReportError as error:
        raise BadRequest(str(error)) from error
    links = chosen.rank_input() if format_ in GRAPH_FORMATS else None

    def write(stream: TextIO) -> None:
        write_list(chosen.ranked, listed, stream, settings, chosen.about, is_chosen, True, links)

    pieces = _streamed(write)
    next(pieces)
    reply = Response(pieces, mimetype=MEDIA_TYPES.get(format_, "application/octet-stream"))
    name = f"{chosen.about.name}.{SUFFIXES.get(format_, format_)}"
    reply.headers.set("Content-Disposition", "attachment", filename=name)
    return reply


def _listed() -> tuple[Listed, str | None, bool]:
    """The list, its glob, and whether its pages were chosen by anything but a glob or a topic."""
    chosen, asked, pages = explored(), request.args, len(explored().ranked.scores)
    order = chosen.order()
    if "q" in asked:
        listed = chosen.search(asked_text("q"), pages)
    elif "related" in asked:
        listed = chosen.related(asked_page("related"), "all").listed
    elif "links_to" in asked:
        listed = chosen.links_to(asked_page("links_to"))
    elif "links_from" in asked:
        listed = chosen.links_from(asked_page("links_from"))
    elif "from" in asked:
        layers = chosen.paths(asked_page("from"), asked_page("to")).layers
        listed = order.listed(np.concatenate([np.zeros(0, np.int64), *layers]))
    else:
        wanted = asked_list()
        return order.listed(wanted.first(pages).doc_ids), wanted.match, bool(wanted.words)
    return listed, None, True


def _streamed(write: Callable[[TextIO], None]) -> Iterator[bytes]:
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
        while piece := pipe.read(BYTES_PER_PIECE):
            yield piece
        writer.result()
