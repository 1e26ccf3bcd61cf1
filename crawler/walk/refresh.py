"""Bring a crawl up to date: forget the replies that no longer hold, and let the walk ask again.

The walk then ends as a new crawl would, since it cannot tell a saved reply from a new one. Until it
has ended, the folder's text files stay as they were.
"""

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice

from crawler.errors import CrawlError, FetchError
from crawler.net.api import TITLES_PER_REQUEST, Api
from crawler.sources.all_pages import LISTING
from crawler.sources.api_source import still_valid
from crawler.sources.category_members import MEMBERS
from crawler.store.cached_source import ASKED_AGAIN
from crawler.store.outcomes import Outcome, OutcomeKind, Outcomes
from crawler.store.state import BOXES, FETCHED, LOOKED_UP, NOTE, PAGE_ID, REFRESHING, CrawlState
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import command

log = logging.getLogger(__name__)

CHECKED_UP_TO = "checked up to"
"""The note with the last slug that an unfinished check has reached."""
CHECKED_PAGES = "checked pages"
"""The note with the number of pages that this check has found in each of these states:"""
UNCHANGED, EDITED, TOUCHED, OTHER = "unchanged", "edited", "touched", "other"


def begin_refresh(state: CrawlState, notes: dict[str, object], fetch_all: bool) -> None:
    """Mark the state as being refreshed, and forget the replies that will not be checked.

    It takes one commit, so that a kill leaves either the old crawl or a refresh that can go on.
    """
    # Look-ups are all forgotten, because checking one would cost as much as repeating it.
    sections = [LOOKED_UP, NOTE + LISTING, NOTE + MEMBERS]
    notes = notes | {REFRESHING: state.note(REFRESHING) or state.note("pages"), "listed": 0}
    if fetch_all:
        state.forget_all(
            [*sections, FETCHED, PAGE_ID, BOXES], notes | {"pages": 0, CHECKED_UP_TO: None}
        )
    else:
        state.forget_all(sections, notes | {CHECKED_UP_TO: "", CHECKED_PAGES: {}})


def forget_changed(
    state: CrawlState, api: Api, may_fetch: Callable[[str], bool], progress: Progress
) -> None:
    """If a refresh is under way, forget the saved outcomes that the API says no longer hold."""
    after = state.note(CHECKED_UP_TO)
    if after is None:
        return
    done, total = 0, sum(slug > after for slug in state.slugs())
    counts = Counter[str](state.note(CHECKED_PAGES))
    for saved in _batches(state, after):
        try:
            holding, revisions = still_valid(api, saved)
        except FetchError as error:
            raise CrawlError(
                f"cannot ask the API which pages changed: {error}; the crawl's records are as "
                f"they were, and {command('run', refresh=True)} goes on with the refresh"
            ) from error
        valid = {slug: now for slug, now in holding.items() if may_fetch(slug)}
        state.record({slug: now for slug, now in valid.items() if now != saved[slug]})
        if changed := saved.keys() - valid.keys():
            state.forget({slug: saved[slug] for slug in changed})
        counts.update(
            UNCHANGED if slug in holding else _kind_of_change(outcome, revisions.get(slug))
            for slug, outcome in saved.items()
            if outcome.kind == OutcomeKind.PAGE
        )
        state.set_note(CHECKED_UP_TO, max(saved))
        state.set_note(CHECKED_PAGES, dict(counts))
        done += len(saved)
        progress("checking for changes", done, total)
    state.set_note(CHECKED_UP_TO, None)
    others = f", {counts[OTHER]:,} moved, deleted or of unknown revision" if counts[OTHER] else ""
    log.info(
        f"refresh: of the saved pages, {counts[EDITED]:,} edited, {counts[TOUCHED]:,} only touched "
        f"(as by a change to a template){others}, {counts[UNCHANGED]:,} unchanged"
    )


def _kind_of_change(saved: Outcome, revision: int | None) -> str:
    if not saved.revision or not revision:
        return OTHER
    return TOUCHED if revision == saved.revision else EDITED


def _batches(state: CrawlState, after: str) -> Iterator[Outcomes]:
    settled = (item for item in state.all_outcomes(after) if item[1].kind not in ASKED_AGAIN)
    while batch := dict(islice(settled, TITLES_PER_REQUEST)):
        yield batch
