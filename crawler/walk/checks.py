"""Check a crawl's result: no pages or no links is an error, and a failed page gets a notice."""

import logging
from pathlib import Path

from crawler.errors import CrawlError
from crawler.store.file_names import FAILED_FILE
from crawler.store.outcomes import Kind
from crawler.walk.loop import Walk
from crawler.walk.seeds import EXAMPLES_SHOWN
from crawler.wiki.rules import Wiki
from crawler.wiki.titles import to_title

log = logging.getLogger(__name__)

# So many pages without one link means that the links are not where we look for them.
PAGES_THAT_MUST_HOLD_A_LINK = 20


def check_seeds(walk: Walk, seeds: list[str], wiki: Wiki) -> None:
    missing = [to_title(slug) for slug in seeds if walk.visited.get(slug) == Kind.MISSING]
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
    elif Kind.BARRED in walk.visited.values():
        raise CrawlError(f"{wiki.origin}/robots.txt forbids the seeds; try --source api")
    else:
        raise CrawlError(
            f"no seed leads to a page of {wiki.origin} (such as {examples}); "
            "check the spelling, which is case-sensitive after the first letter, and --site"
        )


def check_pages(walk: Walk, folder: Path) -> None:
    if walk.pages >= PAGES_THAT_MUST_HOLD_A_LINK and not walk.has_links:
        raise CrawlError(
            f"{walk.pages:,} pages hold no link at all, so wikisurf cannot read this site's HTML; "
            "try --source api with --restart"
        )
    if walk.failures:
        slug, problem = next(iter(walk.failures.items()))
        log.warning(
            f"{len(walk.failures):,} pages failed, such as {slug} ({problem}); "
            f"{folder / FAILED_FILE} lists them, and `wikisurf crawl` tries them again"
        )
