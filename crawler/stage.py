"""The crawl stage. Its modules load only when it runs, since requests is slow to import."""

from collections.abc import Sequence
from pathlib import Path

from crawler.settings import CrawlSettings, Progress
from crawler.store.file_names import DUMP_FILES, made_files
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
        from crawler.dumps.download import download_dumps

        return download_dumps(folder, settings, progress)
    from crawler.walk.page_crawl import crawl_pages

    return crawl_pages(folder, settings, mrjob_args, progress)


def export_unfinished(folder: Path) -> CrawlSummary:
    """Write the records of whatever a crawl has saved so far, without a request."""
    from crawler.store.record_files import write_records
    from crawler.store.state import open_state

    with open_state(folder) as state:
        return write_records(state, folder, "it was interrupted")


def saved_pages(folder: Path) -> int:
    """How many pages a crawl has saved. Safe while it runs."""
    from crawler.store.state import saved_count

    return saved_count(folder, "pages")


def has_link_data(folder: Path) -> bool:
    return bool(saved_pages(folder) or _downloaded_bytes(folder))


def saved_work(folder: Path) -> tuple[int, int, int]:
    """The pages fetched, the titles listed and the bytes downloaded."""
    from crawler.store.state import saved_count

    return saved_pages(folder), saved_count(folder, "listed"), _downloaded_bytes(folder)


def _downloaded_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in made_files(folder) if path.match(DUMP_FILES))
