"""Resolve redirects among uncrawled pages, so that USA and United States do not split a rank."""

import logging
from collections.abc import Iterator
from itertools import islice
from typing import TypeVar

from crawler.api import TITLES_PER_REQUEST, Api
from crawler.api_source import look_up
from crawler.errors import FetchError
from crawler.outcomes import Kind, Outcome
from crawler.settings import Progress
from crawler.state import LOOKED_UP, ROWS_PER_QUERY, CrawlState
from crawler.walk import Walk

log = logging.getLogger(__name__)

# At Wikimedia's limits, this many take about as long as fetching the page did.
TITLES_PER_CRAWLED_PAGE = 10
FEWEST_TITLES = 500

T = TypeVar("T")


def resolve_uncrawled(api: Api, walk: Walk, state: CrawlState, progress: Progress) -> None:
    uncrawled = (slug for slug in walk.frontier.by_in_links() if slug not in walk.visited)
    allowed = max(FEWEST_TITLES, TITLES_PER_CRAWLED_PAGE * walk.pages)
    total = min(allowed, len(walk.frontier) - len(walk.visited))
    try:
        for batch in _batches(_unknown(islice(uncrawled, total), state), TITLES_PER_REQUEST):
            _ask(api, [slug for _, slug in batch], state)
            progress("resolving redirects", batch[-1][0], total)
    except FetchError as error:
        log.warning(
            f"redirects among uncrawled pages are left unresolved ({error}), so some pages may "
            "share their rank with an alias; `wikisurf crawl` tries again"
        )


def _unknown(slugs: Iterator[str], state: CrawlState) -> Iterator[tuple[int, str]]:
    """The titles that no earlier run looked up, each with its place among all."""
    for part in _batches(enumerate(slugs, 1), ROWS_PER_QUERY):
        known = state.outcomes((slug for _, slug in part), LOOKED_UP)
        yield from ((place, slug) for place, slug in part if slug not in known)


def _ask(api: Api, slugs: list[str], state: CrawlState) -> None:
    outcomes = look_up(api, slugs)
    crawled_as = state.slugs_by_page_id(outcome.page_id for outcome in outcomes.values())
    for slug, outcome in outcomes.items():
        if crawled_as.get(outcome.page_id, slug) != slug:  # It was moved after we crawled it.
            outcomes[slug] = Outcome(Kind.REDIRECT, crawled_as[outcome.page_id])
    state.record(outcomes, LOOKED_UP)


def _batches(items: Iterator[T], size: int) -> Iterator[list[T]]:
    while batch := list(islice(items, size)):
        yield batch
