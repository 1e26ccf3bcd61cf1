"""Resolve redirects among uncrawled pages, so that USA and United States do not split a rank."""

import logging
from itertools import islice

from crawler.api import TITLES_PER_REQUEST, Api
from crawler.api_source import look_up
from crawler.errors import FetchError
from crawler.outcomes import Kind, Outcome
from crawler.settings import Progress
from crawler.state import LOOKED_UP, CrawlState
from crawler.walk import Walk

log = logging.getLogger(__name__)

# At Wikimedia's limits, this many take about as long as fetching the page did.
TITLES_PER_CRAWLED_PAGE = 10
FEWEST_TITLES = 500


def resolve_uncrawled(api: Api, walk: Walk, state: CrawlState, progress: Progress) -> None:
    uncrawled = (slug for slug in walk.frontier.by_in_links() if slug not in walk.visited)
    slugs = list(islice(uncrawled, max(FEWEST_TITLES, TITLES_PER_CRAWLED_PAGE * walk.pages)))
    batch: list[str] = []
    try:
        for start in range(0, len(slugs), FEWEST_TITLES):
            part = slugs[start : start + FEWEST_TITLES]
            known = state.outcomes(part, LOOKED_UP)
            batch += [slug for slug in part if slug not in known]
            while len(batch) >= TITLES_PER_REQUEST or (batch and part[-1] == slugs[-1]):
                _ask(api, batch[:TITLES_PER_REQUEST], state)
                del batch[:TITLES_PER_REQUEST]
                progress("resolving redirects", start + len(part) - len(batch), len(slugs))
    except FetchError as error:
        log.warning(
            f"redirects among uncrawled pages are left unresolved ({error}), so some pages may "
            "share their rank with an alias; `wikisurf crawl` tries again"
        )


def _ask(api: Api, slugs: list[str], state: CrawlState) -> None:
    outcomes = look_up(api, slugs)
    crawled_as = state.slugs_by_page_id(outcome.page_id for outcome in outcomes.values())
    for slug, outcome in outcomes.items():
        if crawled_as.get(outcome.page_id, slug) != slug:  # It was moved after we crawled it.
            outcomes[slug] = Outcome(Kind.REDIRECT, crawled_as[outcome.page_id])
    state.record(outcomes, LOOKED_UP)
