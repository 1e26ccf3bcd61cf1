"""Get the categories of the pages that were saved without them. Their links stay as they are."""

import logging
from collections.abc import Container, Iterator
from itertools import islice

from crawler.errors import CrawlError, FetchError
from crawler.net.api import TITLES_PER_REQUEST, Api
from crawler.settings import CrawlSettings
from crawler.sources.api_source import current_categories
from crawler.store.outcomes import (
    FAILURES_IN_A_ROW,
    NO_CATEGORIES,
    UNSHOWN,
    Categories,
    OutcomeKind,
    Outcomes,
    Source,
)
from crawler.store.state import REFRESHING, SHOWS_NO_CATEGORIES, CrawlState
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import options
from wikisurf_core.wiki.titles import to_title

log = logging.getLogger(__name__)


def wants_categories(settings: CrawlSettings) -> bool:
    """Whether categories are worth further requests."""
    return bool(settings.with_categories or settings.seed_category)


def may_have_categories(settings: CrawlSettings, state: CrawlState) -> bool:
    """False if the state has categories only because earlier settings asked for them."""
    come_with_pages = settings.source == "html" and not state.note(SHOWS_NO_CATEGORIES)
    return come_with_pages or wants_categories(settings)


def fill_in_categories(
    state: CrawlState,
    pages: Container[str],
    settings: CrawlSettings,
    api: Api | None,
    source: Source,
    progress: Progress,
) -> None:
    """`api` is None if the wiki has none, and then the pages are fetched again from `source`."""
    is_html_refresh = settings.source == "html" and state.note(REFRESHING)
    if not (wants_categories(settings) or (is_html_refresh and api)):
        return
    lacking = []
    for section, slug, outcome in state.pages_without_categories(pages):
        if outcome.categories is None:
            lacking.append((section, slug))
        elif wants_categories(settings):
            state.set_note(SHOWS_NO_CATEGORIES, True)
            if api:
                lacking.append((section, slug))
    gone: list[str] = []
    done = 0
    for section, saved in _batches(
        state, lacking, TITLES_PER_REQUEST if api else source.batch_size
    ):
        for slug, found in _asked(api, saved) if api else _fetched(source, saved):
            gone += [] if found else [slug]
            state.record({slug: saved[slug]._replace(categories=found or NO_CATEGORIES)}, section)
            done += 1
            progress("getting categories", done, len(lacking))
    if gone:
        log.info(
            f"{len(gone):,} crawled pages, such as {to_title(gone[0])!r}, have since been deleted "
            f"or made redirects, so they have no categories; {options(refresh=True)} brings the "
            "crawl up to date"
        )
    if not api:
        _settle_unshown(state, pages)


def _batches(
    state: CrawlState, lacking: list[tuple[str, str]], size: int
) -> Iterator[tuple[str, Outcomes]]:
    for section in sorted({section for section, _ in lacking}):
        slugs = (slug for its_section, slug in lacking if its_section == section)
        while batch := list(islice(slugs, size)):
            yield section, state.outcomes(batch, section)


def _asked(api: Api, saved: Outcomes) -> Iterator[tuple[str, Categories | None]]:
    try:
        yield from current_categories(api, saved).items()
    except FetchError as error:
        raise CrawlError(
            f"cannot ask the API for categories: {error}; the same command continues"
        ) from error


def _fetched(source: Source, saved: Outcomes) -> Iterator[tuple[str, Categories | None]]:
    """Yields None for a page that is gone. Raises after the others if any cannot be fetched."""
    failures: list[str] = []
    for outcomes in source.fetch(list(saved)):
        for slug in outcomes.keys() & saved.keys():
            now = outcomes[slug]
            if now.kind in (OutcomeKind.FAILED, OutcomeKind.BARRED):
                failures.append(f"{slug} ({now.text or 'robots.txt forbids it'})")
                continue
            moved = outcomes.get(now.text) if now.kind == OutcomeKind.REDIRECT else None
            is_same = moved and moved.page_id and moved.page_id == saved[slug].page_id
            yield slug, (moved if moved and is_same else now).categories
        if len(failures) >= FAILURES_IN_A_ROW:
            break
    if failures:
        raise CrawlError(
            f"cannot fetch {failures[0]} for its categories; the same command tries again, and "
            f"{options(restart=True)} makes a new crawl without the pages that fail"
        )


def _settle_unshown(state: CrawlState, pages: Container[str]) -> None:
    """If a skin shows categories on some pages, those on which it shows nothing have none."""
    silent = [(section, slug) for section, slug, _ in state.pages_without_categories(pages)]
    if not silent:
        return
    shown = (outcome.categories for _, outcome in state.all_outcomes())
    if not any(found not in (None, UNSHOWN, NO_CATEGORIES) for found in shown):
        raise CrawlError(
            "this wiki's pages show no categories, and its API does not answer; go on with "
            f"{options(with_categories=False)}, or convert the wiki's XML dump, which has them"
        )
    log.info(
        f"{len(silent):,} pages, such as {to_title(silent[0][1])!r}, show no sign of categories, "
        "and count as having none"
    )
    for section, saved in _batches(state, silent, TITLES_PER_REQUEST):
        state.record({s: o._replace(categories=NO_CATEGORIES) for s, o in saved.items()}, section)
