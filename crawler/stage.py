"""The crawl stage. Its modules load only when it runs, since requests is slow to import."""

from collections.abc import Sequence
from pathlib import Path

from crawler.errors import CrawlError
from crawler.settings import WHOLE_WIKI_SOURCES, CrawlSettings
from crawler.store.summary import CrawlSummary
from wikisurf_core.errors import raising_as
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import command, option, options


@raising_as(CrawlError)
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
    if settings.source in WHOLE_WIKI_SOURCES and settings.seed_category:
        raise CrawlError(
            f"{options(source=settings.source)} takes the whole wiki, so leave out "
            f"{option('seed_category')}; {option('category')} narrows the list to a topic"
        )
    folder.mkdir(parents=True, exist_ok=True)
    if settings.source in WHOLE_WIKI_SOURCES:
        from crawler.dumps.refresh import crawl_dump
        from crawler.net.limits import each_notice_once

        with each_notice_once():
            return crawl_dump(folder, settings, refresh, progress)
    from crawler.walk.page_crawl import crawl_pages

    return crawl_pages(folder, settings, refresh, mrjob_args, progress)


@raising_as(CrawlError)
def export_unfinished(
    folder: Path, settings: CrawlSettings, *, progress: Progress = lambda task, done, total: None
) -> CrawlSummary:
    """Write a crawl's records again from whatever it has saved, without a request."""
    if settings.source == "dump":
        raise CrawlError(f"the dumps in {folder} are not all there; run {command('crawl')}")
    if settings.source == "wikitext":
        from crawler.dumps.wikitext_source import export_scans

        return export_scans(folder, settings, progress)
    from crawler.walk.page_crawl import export_pages

    return export_pages(folder, settings, progress)
