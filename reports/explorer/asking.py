"""Read a request's parameters, for the pages and the JSON alike."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain

import numpy as np
from flask import g, request
from werkzeug.exceptions import BadRequest, NotFound

from reports.questions.queryable import QueryableRanking, Records
from reports.ranking import Listed
from wikisurf_core.arrays.types import DocIds

MOST_ROWS = 1000
LONGEST_QUERY = 1 << 16

Rankings = Callable[[], Mapping[str, QueryableRanking]]
"""Gives the folder's rankings by name. The first is shown unless another is asked for."""


class UnknownPage(NotFound):
    def __init__(self, page: str) -> None:
        super().__init__(f"this ranking has no page {page[:300]!r}")
        self.page = page


class UnknownCategory(NotFound):
    def __init__(self, name: str) -> None:
        super().__init__(f"this ranking has no category {name[:300]!r}")
        self.category = name


def choose_ranking(rankings: Rankings) -> None:
    """This runs once for each request, so that no answer mixes two rankings."""
    g.rankings = rankings()
    g.explored = next(iter(g.rankings.values()))  # The page that refuses a name needs one too.
    g.explored = _ranking(request.args.get("name") or next(iter(g.rankings)))


def _ranking(name: str) -> QueryableRanking:
    rankings: Mapping[str, QueryableRanking] = g.rankings
    if name not in rankings:
        raise NotFound(
            f"there is no ranking named {name[:100]!r}; there are: {', '.join(rankings)}"
        )
    return rankings[name]


def explored() -> QueryableRanking:
    chosen: QueryableRanking = g.explored
    return chosen


def asked_text(parameter: str) -> str:
    return request.args.get(parameter, "")[:LONGEST_QUERY]


def asked_page(parameter: str) -> int:
    page = asked_text(parameter)
    if not page.strip():
        raise BadRequest(f"name a page with `{parameter}`")
    doc_id = explored().find(page)
    if doc_id is None:
        raise UnknownPage(page)
    return doc_id


def found_category(name: str) -> int:
    category = explored().categories().find(name[:LONGEST_QUERY])
    if category is None:
        raise UnknownCategory(name[:LONGEST_QUERY])
    return category


def asked_limit(default: int) -> int:
    return min(asked_count("limit", default), MOST_ROWS)


def asked_count(parameter: str, default: int) -> int:
    text = asked_text(parameter).strip() or str(default)
    if not (text.isascii() and text.isdecimal()):
        raise BadRequest(f"{parameter} must be a whole number, 0 or more")
    return int(text.lstrip("0")[:15] or 0)  # A longer one is past the end of any ranking.


def positions_in_rankings(doc_id: int) -> dict[str, int | None]:
    name = explored().ranked.pages.url(doc_id)
    return {ranking: other.positions_of([name])[0] for ranking, other in g.rankings.items()}


def positions_beside(listed: Listed) -> list[int | None] | None:
    """The pages' positions in the ranking that `beside` names. None if it names none."""
    name = asked_text("beside")
    if not name:
        return None
    return _ranking(name).positions_of(explored().ranked.pages.urls(listed.doc_ids.tolist()))


def rows_of_paths(paths: Iterable[DocIds], rows_of: Callable[[Listed], Records]) -> list[Records]:
    """Paths share most of their pages, and each page is read only once."""
    lists = [path.tolist() for path in paths]
    doc_ids = list(set(chain.from_iterable(lists)))
    rows = dict(
        zip(doc_ids, rows_of(explored().order().listed(np.array(doc_ids, int))), strict=True)
    )
    return [[rows[doc_id] for doc_id in path] for path in lists]
