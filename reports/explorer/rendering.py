"""What all of the explorer's pages share: their templates, addresses and rows."""

from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from flask import g, request

from reports.explorer.asking import explored
from reports.html.render import Shown, shown, shown_fields, templates
from reports.ranking import Listed
from reports.settings import SHOWN_FIELDS


def render(template: str, **values: object) -> str:
    chosen = explored()
    usual = {
        "frame": "explorer.html",
        "about": chosen.about,
        "pages": len(chosen.ranked.scores),
        "rankings": list(g.rankings),
        "why_no_links": chosen.why_no_links,
        "fields": SHOWN_FIELDS,
        "with_props": True,
        "has_categories": bool(chosen.ranked.pages.categories),
    }
    return TEMPLATES.get_template(template).render(usual | values)


def address(view: str, **parameters: Any) -> str:
    """A view's address. It names the ranking, so that a bookmark keeps its meaning."""
    given = {"name": explored().about.name} | parameters
    kept = {key: value for key, value in given.items() if value not in (None, "", [""])}
    return f"/{view}?{urlencode(kept, doseq=True)}"


def changed(view: str | None = None, **parameters: Any) -> str:
    """The address of this view, or of another, with this request's parameters and these."""
    own = request.path[1:] if request.url_rule else ""
    return address(own if view is None else view, **request.args.to_dict(flat=False) | parameters)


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


TEMPLATES = templates(Path(__file__).with_name("templates"))
TEMPLATES.globals |= {"address": address, "changed": changed}
