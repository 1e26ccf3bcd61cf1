"""Check a crawl's result: a seed that does not exist, no pages or no links is an error."""

import logging
from collections import Counter
from pathlib import Path

from crawler.errors import CrawlError
from crawler.net.api import Api
from crawler.settings import CrawlSettings
from crawler.store.file_names import FAILED_FILE
from crawler.store.outcomes import OutcomeKind
from crawler.store.state import CrawlState
from crawler.walk.lookups import missing_titles
from crawler.walk.loop import Walk
from crawler.walk.seeds import EXAMPLES_SHOWN
from wikisurf_core.gaps import Gap, Gaps
from wikisurf_core.system.spelling import option, options
from wikisurf_core.wiki.rules import Wiki
from wikisurf_core.wiki.titles import to_title

log = logging.getLogger(__name__)

# So many pages without one link means that the links are not where we look for them.
PAGES_THAT_MUST_HOLD_A_LINK = 20
# A target that is linked from this share of the sampled pages, and from at least this many, is
# taken for a fixed link of a box: no subject comes up in the prose of so many articles.
SHARE_THAT_SHOWS_A_BOX, FEWEST_PAGES_WITH_A_BOX = 0.25, 8


def check_typed_seeds(typed: list[str], api: Api | None, state: CrawlState, wiki: Wiki) -> None:
    """Ask the API before any page is saved, so that a typo leaves the folder as it was."""
    saved = state.outcomes(typed)
    # The page may have been created since it was found missing.
    if absent := {slug: o for slug, o in saved.items() if o.kind == OutcomeKind.MISSING}:
        state.forget(absent)
    unknown = [slug for slug in typed if slug not in saved or slug in absent]
    if api:
        _refuse_missing(missing_titles(api, unknown), wiki)


def _refuse_missing(typed: list[str], wiki: Wiki) -> None:
    if typed:
        more = f", nor have {len(typed) - 1:,} more seeds" if typed[1:] else ""
        raise CrawlError(
            f"{options(seed=to_title(typed[0]))} has no page on {wiki.origin}{more}; "
            f"{_check_spelling()}"
        )


def _check_spelling() -> str:
    return (
        f"check the spelling, which is case-sensitive after the first letter, and {option('site')}"
    )


def check_seeds(walk: Walk, seeds: list[str], typed: list[str], wiki: Wiki) -> None:
    _refuse_missing([slug for slug in typed if walk.visited.get(slug) == OutcomeKind.MISSING], wiki)
    missing = [to_title(slug) for slug in seeds if walk.visited.get(slug) == OutcomeKind.MISSING]
    examples = ", ".join(map(repr, missing[:EXAMPLES_SHOWN] or map(to_title, seeds[:1])))
    if walk.pages:
        if missing:
            log.info(f"{len(missing):,} of {len(seeds):,} seeds do not exist, such as {examples}")
    elif walk.failures:
        slug, problem = next(iter(walk.failures.items()))
        raise CrawlError(
            f"no seed could be fetched: {wiki.url_prefix}{slug}: {problem}; "
            f"check the site in a browser, or try {options(source='api')}"
        )
    elif OutcomeKind.BARRED in walk.visited.values():
        raise CrawlError(f"{wiki.origin}/robots.txt forbids the seeds; try {options(source='api')}")
    else:
        raise CrawlError(
            f"no seed leads to a page of {wiki.origin} (such as {examples}); {_check_spelling()}"
        )


def check_pages(
    walk: Walk, outdated: dict[str, str], folder: Path, settings: CrawlSettings
) -> None:
    """Raise if the crawl found no links where it should have, and name a page that failed.

    `outdated` maps each page that a refresh could not fetch again to the reason.
    """
    if settings.not_prose and not walk.has_links:
        raise CrawlError(
            f"{option('not_prose')} leaves no link at all; give narrower selectors, and "
            f"{options(refresh=True)}"
        )
    if walk.pages >= PAGES_THAT_MUST_HOLD_A_LINK and not walk.has_links:
        raise CrawlError(
            f"{walk.pages:,} pages hold no link at all, so wikisurf cannot read this site's HTML; "
            f"try {options(source='api')} with {options(restart=True)}"
        )
    for failures, what in ((walk.failures, ""), (outdated, " and keep their earlier links")):
        if failures:
            slug, problem = next(iter(failures.items()))
            log.info(
                f"{len(failures):,} of the pages failed{what}, such as {slug} ({problem}); "
                f"{folder / FAILED_FILE} lists them"
            )


def unknown_boxes(walk: Walk, state: CrawlState, settings: CrawlSettings) -> Gaps:
    """Look for boxes that seem to have been read as prose, and suggest selectors for them.

    No built-in list can name every wiki's boxes, but a box links to the same targets on many pages.
    """
    sample = [boxes for slug, boxes in state.boxes() if slug in walk.visited]
    counts = Counter(slug for boxes in sample for slug in boxes)
    enough = max(FEWEST_PAGES_WITH_A_BOX, SHARE_THAT_SHOWS_A_BOX * len(sample))
    leading: dict[str, str] = {}
    for slug, count in counts.most_common():
        if count < enough:
            break
        selectors = Counter(boxes[slug] for boxes in sample if slug in boxes)
        leading.setdefault(selectors.most_common(1)[0][0], slug)
    if not leading:
        return {}
    found = "; ".join(
        f"{to_title(slug)!r} on {counts[slug] / len(sample):.0%} of them, in {selector}"
        for selector, slug in leading.items()
    )
    log.info(
        f"many pages link to the same target outside any paragraph: {found}. If that is a box "
        f"and not prose, add {options(refresh=True, not_prose=[*settings.not_prose, *leading])}"
    )
    return {str(Gap.UNKNOWN_BOXES): 1}
