"""The explorer's views of one page, and of the paths between two."""

from itertools import islice

import numpy as np
from flask import Blueprint

from reports.explorer.asking import (
    MOST_ROWS,
    asked_limit,
    asked_page,
    asked_text,
    explored,
    positions_in_rankings,
    rows_of_paths,
)
from reports.explorer.list_views import ROWS_PER_PAGE
from reports.explorer.path_picture import CELLS, layers_of
from reports.explorer.rendering import changed, render, rows_of
from reports.questions.explain import part_labels

USUAL_ROWS = 10

page_views = Blueprint("page_views", __name__)


@page_views.get("/page")
def page() -> str:
    chosen, doc_id, limit = explored(), asked_page("title"), asked_limit(USUAL_ROWS)
    (row,) = rows_of(chosen.order().listed(np.array([doc_id])))
    row["percentile"] = float(chosen.ranked.percentiles(np.array([doc_id]))[0])
    known = {
        "page": row,
        "positions": positions_in_rankings(doc_id),
        "standings": chosen.standings(doc_id),
        "rows_per_page": ROWS_PER_PAGE,
    }
    if chosen.why_no_links:
        return render("one_page.html", **known)
    parts, linked_from, links_to = chosen.neighbours(doc_id, limit, rows_of)
    related = chosen.related(doc_id, limit)
    return render(
        "one_page.html",
        **known,
        linked_from=linked_from,
        links_to=links_to,
        more=_more(limit),
        related=related.added_to(rows_of(related.listed)),
        all_related=related.total,
        parts=dict(zip(part_labels(chosen.kind), parts.values(), strict=False)),
    )


@page_views.get("/path")
def path() -> str:
    chosen, ends = explored(), {end: asked_text(end) for end in ("from", "to")}
    if not all(map(str.strip, ends.values())) or chosen.why_no_links:
        return render("path.html", ends=ends, chains=None)
    paths, limit = chosen.paths(asked_page("from"), asked_page("to")), asked_limit(USUAL_ROWS) or 1
    best = (layer[: max(CELLS.values())] for layer in paths.layers)
    return render(
        "path.html",
        ends=ends,
        count=paths.number,
        more=_more(limit),
        chains=rows_of_paths(islice(paths.each(), limit), rows_of),
        layer_rows=rows_of_paths(best, rows_of),
        pictures={size: layers_of(paths, cells) for size, cells in CELLS.items()},
    )


def _more(limit: int) -> str | None:
    """The address of this view with longer lists, unless they are at their limit."""
    more = min(max(10 * limit, USUAL_ROWS), MOST_ROWS)
    return changed(limit=more) if limit < more else None
