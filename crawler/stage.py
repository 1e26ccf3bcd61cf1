"""The crawl stage. Its modules load only when it runs, since requests is slow to import."""

import logging
from collections.abc import Sequence
from pathlib import Path

from crawler.settings import WHOLE_WIKI_SOURCES, CrawlSettings, Progress
from crawler.store.summary import CrawlSummary

log = logging.getLogger(__name__)


def crawl(
    folder: Path | str,
    settings: CrawlSettings | None = None,
    *,
    refresh: bool = False,
    mrjob_args: Sequence[str] = (),
    progress: Progress = lambda task, done, total: None,
) -> CrawlSummary:
    """Start, resume or extend the crawl in a folder.

    With `refresh`, the crawl is first brought up to date with the wiki, or moved to a newer dump
    run. `mrjob_args` go to mrjob if `settings.fetch_runner` is one of its runners.
    """
    folder, settings = Path(folder), settings or CrawlSettings()
    folder.mkdir(parents=True, exist_ok=True)
    if settings.source in WHOLE_WIKI_SOURCES:
        from crawler.dumps.refresh import crawl_dump
        from crawler.net.limits import each_notice_once

        if settings.seed_category:
            log.warning(
                f"--source {settings.source} takes the whole wiki, so --seed-category is ignored; "
                "--category narrows the list to a topic"
            )
        with each_notice_once():
            return crawl_dump(folder, settings, refresh, progress)
    from crawler.walk.page_crawl import crawl_pages

    return crawl_pages(folder, settings, refresh, mrjob_args, progress)


def export_unfinished(folder: Path) -> CrawlSummary:
    """Write the records of whatever a crawl has saved so far, without a request."""
    from crawler.store.record_files import write_records
    from crawler.store.state import open_state

    with open_state(folder) as state:
        return write_records(state, folder, "it was interrupted")
