"""Check a crawl's result: no pages or no links is an error, and what is doubtful gets a notice."""

import logging
from collections import Counter
from pathlib import Path

from crawler.errors import CrawlError
from crawler.settings import CrawlSettings
from crawler.store.file_names import FAILED_FILE
from crawler.store.outcomes import OutcomeKind
from crawler.store.state import CrawlState
from crawler.walk.loop import Walk
from crawler.walk.reading_rules import as_flags
from crawler.walk.seeds import EXAMPLES_SHOWN
from crawler.wiki.rules import Wiki
from crawler.wiki.titles import to_title

log = logging.getLogger(__name__)

# So many pages without one link means that the links are not where we look for them.
PAGES_THAT_MUST_HOLD_A_LINK = 20
# A target that is linked from this share of the sampled pages, and from at least this many, is
# taken for a fixed link of a box: no subject comes up in the prose of so many articles.
SHARE_THAT_SHOWS_A_BOX, FEWEST_PAGES_WITH_A_BOX = 0.25, 8


def check_seeds(walk: Walk, seeds: list[str], wiki: Wiki) -> None:
    missing = [to_title(slug) for slug in seeds if walk.visited.get(slug) == OutcomeKind.MISSING]
    examples = ", ".join(map(repr, missing[:EXAMPLES_SHOWN] or map(to_title, seeds[:1])))
    if walk.pages:
        if missing:
            log.warning(
                f"{len(missing):,} of {len(seeds):,} seeds do not exist, such as {examples}"
            )
    elif walk.failures:
        slug, problem = next(iter(walk.failures.items()))
        raise CrawlError(
            f"no seed could be fetched: {wiki.url_prefix}{slug}: {problem}; "
            "check the site in a browser, or try --source api"
        )
    elif OutcomeKind.BARRED in walk.visited.values():
        raise CrawlError(f"{wiki.origin}/robots.txt forbids the seeds; try --source api")
    else:
        raise CrawlError(
            f"no seed leads to a page of {wiki.origin} (such as {examples}); "
            "check the spelling, which is case-sensitive after the first letter, and --site"
        )


def check_pages(
    walk: Walk, outdated: dict[str, str], folder: Path, settings: CrawlSettings
) -> None:
    """Raise if the crawl found no links where it should have, and warn of pages that failed.

    `outdated` maps each page that a refresh could not fetch again to the reason.
    """
    if settings.not_prose and not walk.has_links:
        raise CrawlError(
            "--not-prose leaves no link at all; give narrower selectors, and --refresh"
        )
    if walk.pages >= PAGES_THAT_MUST_HOLD_A_LINK and not walk.has_links:
        raise CrawlError(
            f"{walk.pages:,} pages hold no link at all, so wikisurf cannot read this site's HTML; "
            "try --source api with --restart"
        )
    for failures, what in ((walk.failures, ""), (outdated, " and keep their earlier links")):
        if failures:
            slug, problem = next(iter(failures.items()))
            log.warning(
                f"{len(failures):,} pages failed{what}, such as {slug} ({problem}); "
                f"{folder / FAILED_FILE} lists them, and `wikisurf crawl` tries them again"
            )


def check_boxes(walk: Walk, state: CrawlState, settings: CrawlSettings) -> None:
    """Warn of boxes that seem to have been read as prose, and suggest selectors for them.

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
    if leading:
        found = "; ".join(
            f"{to_title(slug)!r} on {counts[slug] / len(sample):.0%} of them, in {selector}"
            for selector, slug in leading.items()
        )
        log.warning(
            f"many pages link to the same target outside any paragraph: {found}. If that is a box "
            f"and not prose, add --refresh {as_flags([*settings.not_prose, *leading])}"
        )
