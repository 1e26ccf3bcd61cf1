"""The crawl stage. Its modules load only when it runs, since requests is slow to import."""

from collections.abc import Sequence
from pathlib import Path

from crawler.settings import CrawlSettings, Progress
from crawler.store.summary import CrawlSummary


def crawl(
    folder: Path | str,
    settings: CrawlSettings | None = None,
    *,
    mrjob_args: Sequence[str] = (),
    progress: Progress = lambda task, done, total: None,
) -> CrawlSummary:
    """Start, resume or extend the crawl in a folder. `mrjob_args` serve `fetch_runner`."""
    folder, settings = Path(folder), settings or CrawlSettings()
    folder.mkdir(parents=True, exist_ok=True)
    if settings.source == "dump":
        from crawler.dumps.sql_source import download_dumps

        return download_dumps(folder, settings, progress)
    if settings.source == "wikitext":
        from crawler.dumps.wikitext_source import crawl_wikitext

        return crawl_wikitext(folder, settings, progress)
    from crawler.walk.page_crawl import crawl_pages

    return crawl_pages(folder, settings, mrjob_args, progress)


def export_unfinished(folder: Path) -> CrawlSummary:
    """Write the records of whatever a crawl has saved so far, without a request."""
    from crawler.store.record_files import write_records
    from crawler.store.state import open_state

    with open_state(folder) as state:
        return write_records(state, folder, "it was interrupted")
