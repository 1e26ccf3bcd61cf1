"""Read a request's parameters, for the pages and the JSON alike."""

from collections.abc import Callable, Mapping

from flask import g, request
from werkzeug.exceptions import BadRequest, NotFound

from reports.questions.queryable import QueryableRanking

MOST_ROWS = 1000
LONGEST_QUERY = 1 << 16

Rankings = Callable[[], Mapping[str, QueryableRanking]]
"""Gives the folder's rankings by name. The first is shown unless another is asked for."""


class UnknownPage(NotFound):
    def __init__(self, page: str) -> None:
        super().__init__(f"this ranking has no page {page[:300]!r}")
        self.page = page


def choose_ranking(rankings: Rankings) -> None:
    """This runs once for each request, so that no answer mixes two rankings."""
    g.rankings = rankings()
    name = request.args.get("name") or next(iter(g.rankings))
    g.explored = g.rankings.get(name) or next(iter(g.rankings.values()))
    if name not in g.rankings:
        raise NotFound(
            f"there is no ranking named {name[:100]!r}; there are: {', '.join(g.rankings)}"
        )


def explored() -> QueryableRanking:
    chosen: QueryableRanking = g.explored
    return chosen


def asked_text(parameter: str) -> str:
    return request.args.get(parameter, "")[:LONGEST_QUERY]


def asked_page(parameter: str) -> int:
    if not (page := asked_text(parameter)).strip():
        raise BadRequest(f"name a page with `{parameter}`")
    if (doc_id := explored().find(page)) is None:
        raise UnknownPage(page)
    return doc_id


def asked_limit(default: int) -> int:
    return min(asked_count("limit", default), MOST_ROWS)


def asked_count(parameter: str, default: int) -> int:
    text = asked_text(parameter).strip() or str(default)
    if not (text.isascii() and text.isdecimal()):
        raise BadRequest(f"{parameter} must be a whole number, 0 or more")
    return int(text.lstrip("0")[:15] or 0)  # A longer one is past the end of any ranking.


def positions_in_rankings(doc_id: int) -> dict[str, int | None]:
    name = explored().ranked.pages.url(doc_id)
    return {ranking: other.position_of(name) for ranking, other in g.rankings.items()}
