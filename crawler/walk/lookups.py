"""Resolve redirects among uncrawled pages, so that USA and United States do not split a rank."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple, TypeVar

from crawler.errors import FetchError
from crawler.net.api import TITLES_PER_REQUEST, Api
from crawler.sources.api_source import look_up
from crawler.store.outcomes import Outcome, OutcomeKind, Outcomes
from crawler.store.state import LOOKED_UP, ROWS_PER_QUERY, CrawlState
from crawler.walk.frontier import Numbering
from crawler.walk.loop import Walk
from wikisurf_core.stages import Progress

log = logging.getLogger(__name__)

# At Wikimedia's rate limits, looking up ten titles takes about as long as fetching one page.
TITLES_PER_CRAWLED_PAGE = 10
FEWEST_TITLES = 500

T = TypeVar("T")


class LookUps(NamedTuple):
    recorded: Numbering
    """The titles whose look-ups belong in the records, redirect targets included."""
    unanswered: int
    """How many titles are left without an answer because a request failed."""


def resolve_uncrawled(
    api: Api | None, walk: Walk, state: CrawlState, progress: Progress
) -> LookUps:
    """Learn which of the most-linked uncrawled titles are redirects or missing.

    Without `api`, only the saved answers are used.
    """
    uncrawled = (slug for slug in walk.frontier.by_in_links() if slug not in walk.visited)
    allowed = max(FEWEST_TITLES, TITLES_PER_CRAWLED_PAGE * walk.pages)
    total = min(allowed, len(walk.frontier) - len(walk.visited))
    recorded = Numbering()
    unanswered, has_failed = 0, False
    for number, part in enumerate(_batches(islice(uncrawled, total), ROWS_PER_QUERY)):
        known = state.outcomes(part, LOOKED_UP)
        unknown = ((place, slug) for place, slug in enumerate(part, 1) if slug not in known)
        try:
            for batch in _batches(unknown, TITLES_PER_REQUEST):
                if not api:
                    break
                known |= _ask(api, [slug for _, slug in batch], state)
                progress("resolving redirects", number * ROWS_PER_QUERY + batch[-1][0], total)
        except FetchError as error:
            api, has_failed = None, True
            log.info(f"the API did not say which uncrawled titles are redirects: {error}")
        answers = {slug: known[slug] for slug in part if slug in known}
        if has_failed:
            unanswered += len(part) - len(answers)
        _add_with_targets(answers, state, recorded)
    return LookUps(recorded, unanswered)


def missing_titles(api: Api, slugs: list[str]) -> list[str]:
    """Those that the API says do not exist. Nothing is saved, and a failure is passed over."""
    missing: list[str] = []
    with suppress(FetchError):
        for batch in _batches(iter(slugs), TITLES_PER_REQUEST):
            outcomes = look_up(api, batch)
            absent = {slug for slug in outcomes if outcomes[slug].kind == OutcomeKind.MISSING}
            missing += [slug for slug in batch if slug in absent]
    return missing


def _add_with_targets(outcomes: Outcomes, state: CrawlState, recorded: Numbering) -> None:
    while outcomes:
        worth_recording = (
            slug
            for slug, found in outcomes.items()
            if found.kind != OutcomeKind.PAGE or found.props
        )
        new = list(recorded.unknown(worth_recording))
        recorded.ids(" ".join(new))
        targets = [
            outcomes[slug].text for slug in new if outcomes[slug].kind == OutcomeKind.REDIRECT
        ]
        outcomes = state.outcomes(targets, LOOKED_UP)


def _ask(api: Api, slugs: list[str], state: CrawlState) -> Outcomes:
    outcomes = look_up(api, slugs)
    crawled_as = state.slugs_by_page_id(outcome.page_id for outcome in outcomes.values())
    for slug, outcome in outcomes.items():
        if crawled_as.get(outcome.page_id, slug) != slug:  # It was moved after we crawled it.
            outcomes[slug] = Outcome(OutcomeKind.REDIRECT, crawled_as[outcome.page_id])
    state.record(outcomes, LOOKED_UP)
    return outcomes


def _batches(items: Iterator[T], size: int) -> Iterator[list[T]]:
    while batch := list(islice(items, size)):
        yield batch
