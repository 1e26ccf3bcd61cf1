"""The web application and its guards: read-only, on loopback, and for this machine's names only."""

import logging
import socket
from functools import partial
from pathlib import Path
from typing import Any

from flask import Flask, Response, g, request, send_file
from waitress.server import create_server
from werkzeug.exceptions import Conflict, HTTPException, SecurityError

from idmap import ConvertError
from reports.errors import ReportError
from reports.explorer.api import api, as_json
from reports.explorer.asking import Rankings, UnknownCategory, UnknownPage, choose_ranking, explored
from reports.explorer.download import download
from reports.explorer.list_views import list_views
from reports.explorer.page_views import page_views
from reports.explorer.rendering import changed, render, rows_of
from reports.html import render as report
from reports.html.render import Shown

LOOPBACK = "127.0.0.1"
THREADS = 8
"""A download keeps one for as long as it takes."""
CONNECTIONS = 500
"""Idle connections count too, and each browser keeps six open."""
HEADERS = {
    # The plots and the bars carry their own styles.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; connect-src 'self'; img-src data:; "
        "style-src 'self' 'unsafe-inline'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
}
ASSETS = (
    report.FOLDER / "page.css",
    *(Path(__file__).parent / f"static/explorer.{kind}" for kind in ("css", "js")),
)


def listen(port: int, rankings: Rankings) -> Any:
    """A server with an `effective_port`. It answers from `run()` until Ctrl-C."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # Requests may wait their turn.
    # This fails if the port is taken. On Windows, waitress would share it with the other server.
    socket.create_server((LOOPBACK, port)).close()
    return create_server(
        application(rankings),
        host=LOOPBACK,
        port=port,
        threads=THREADS,
        ident="wikisurf",
        connection_limit=CONNECTIONS,
        max_request_body_size=1 << 10,
    )


def application(rankings: Rankings) -> Flask:
    app = Flask(__name__, static_folder=None)
    # Another site could otherwise point its own name at this address, and read the answers.
    app.config["TRUSTED_HOSTS"] = [LOOPBACK, "localhost"]
    for routes in (list_views, page_views, api, download):
        app.register_blueprint(routes)
    for path in ASSETS:
        app.add_url_rule(f"/{path.name}", path.name, partial(send_file, path))

    @app.before_request
    def prepare() -> None:
        if not isinstance(request.routing_exception, SecurityError):
            choose_ranking(rankings)

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(HEADERS)
        return response

    app.register_error_handler(HTTPException, _refused)
    for kind in (ReportError, ConvertError, OSError):
        app.register_error_handler(kind, lambda error: _refused(Conflict(str(error))))
    return app


def _refused(error: HTTPException) -> Response:
    status = error.code or 500
    if "explored" not in g:
        return Response(f"{error.name}: {error.description}\n", status, mimetype="text/plain")
    near = _near(error)
    if request.path.startswith(f"{api.url_prefix}/"):
        return as_json({"error": error.description, "near": [row["key"] for row in near]}, status)
    return Response(render("refused.html", error=error, near=near), status)


def _near(error: HTTPException) -> list[Shown]:
    """Rows whose `href` asks the same again, with a near name in the place of the unknown one."""
    if isinstance(error, UnknownCategory):
        return [
            {
                "title": name,
                "key": name,
                "href": changed("", category=_mended(error.category, name)),
            }
            for name in explored().categories().near(error.category)
        ]
    rows = rows_of(explored().near(error.page)) if isinstance(error, UnknownPage) else []
    if isinstance(error, UnknownPage) and request.endpoint == "page_views.path":
        end = "from" if request.args["from"] == error.page else "to"
        return [row | {"href": changed(**{end: row["key"]})} for row in rows]
    return rows


def _mended(unknown: str, near: str) -> list[str]:
    """The request's categories, with the same depths."""
    asked = (typed.partition("#") for typed in request.args.getlist("category") or [unknown])
    return [
        (near if name.strip() == unknown else name) + mark + depth for name, mark, depth in asked
    ]
