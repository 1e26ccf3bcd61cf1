"""`--source dump`: fill the crawl folder with one run's files."""

import hashlib
import logging
from pathlib import Path

from crawler.dumps.run_siteinfo import fetch_siteinfo
from crawler.dumps.runs import available_page_props, find_sql_run
from crawler.dumps.transfer import (
    check_disk,
    download,
    partial_path,
    size_of,
)
from crawler.errors import CrawlError
from crawler.net.client import client_for
from crawler.net.discovery import discover
from crawler.settings import CrawlSettings, start_anew
from crawler.store.contents import CrawlContents
from crawler.store.file_names import PARTIAL
from crawler.store.summary import CrawlSummary
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import option
from wikisurf_core.wiki.builtin import ENGLISH_WIKIPEDIA, builtin_wiki
from wikisurf_core.wiki.dump_names import (
    CATEGORY_LINKS,
    SIDE_TABLES,
    dumped_database,
    iso_date,
    parse_name,
    table_of,
)
from wikisurf_core.wiki.rules import Wiki

log = logging.getLogger(__name__)

# The disk space that later stages need for each byte of the dumps, on top of the dumps themselves:
# for the graph, its scratch files and the ranker's blocks.
LATER_NEED_PER_BYTE = 2


def download_dumps(folder: Path, settings: CrawlSettings, progress: Progress) -> CrawlSummary:
    database = dumped_database(settings.site)
    date = _pinned_date(folder, database, settings.dump_date)
    with_categories = settings.with_categories or any(
        table_of(path) == CATEGORY_LINKS for path in CrawlContents(folder).own_files
    )
    with client_for(settings.dump_url, settings) as client:
        run = find_sql_run(client, settings.dump_url, database, date, with_categories)
        page_props = available_page_props(client, run, folder)
        date, files = run.date, [*run.files, *filter(None, [page_props])]
        wanted = [file for file in files if size_of(folder / file.name) != file.size]
        total = sum(file.size for file in files)
        log.info(f"the dumps of {database} from {date} are {total / 1e6:,.1f} MB in all")
        need = sum(file.size - size_of(partial_path(folder, file)) for file in wanted)
        check_disk(folder, need, LATER_NEED_PER_BYTE * total)
        wiki, done = _wiki(settings), total - sum(file.size for file in wanted)
        for file in wanted:

            def on_size(size: int, before: int = done) -> None:
                progress("downloading bytes", before + size, total)

            download(client, file, folder, on_size)
            done += file.size
        fetch_siteinfo(client, run, folder)
    wiki.save(folder)
    fingerprint = hashlib.sha256(" ".join(file.checksum for file in files).encode()).hexdigest()
    return CrawlSummary(
        iso_date(date),
        fingerprint[:16],
        "all files are here",
        has_page_props=bool(page_props),
        has_categories=with_categories,
    )


def _pinned_date(folder: Path, database: str, date: str | None) -> str | None:
    """The date of the dumps already in the folder, so that runs are never mixed; else `date`."""
    contents = CrawlContents(folder)
    if contents.saved.pages or contents.is_of_wikitext:
        raise CrawlError(
            f"{folder} holds a crawl from another {option('source')}; {start_anew('that')}"
        )
    for name in (*contents.downloads, *sorted(path.name for path in folder.iterdir())):
        begun = parse_name(Path(name.removesuffix(PARTIAL)))
        if not begun:
            continue
        if begun.table in SIDE_TABLES and name not in contents.downloads:
            # A user's own side table says nothing about the folder's run, because the
            # converter reads one only if it is of the same run as the link tables.
            continue
        if begun.database == database and date in (None, begun.date):
            return begun.date
        if contents.is_of_dumps:
            raise CrawlError(
                f"{folder} holds the dumps of {begun.database} from {begun.date}; "
                f"{start_anew('that')}"
            )
        raise CrawlError(
            f"{folder / name} is of another dump run, and wikisurf did not download it; "
            f"move it, or use another {option('dir')}"
        )
    return date


def _wiki(settings: CrawlSettings) -> Wiki:
    """The wiki's rules: the built-in ones if they are enough, or else those that the site gives.

    Dumps give namespaces by number, so the site's own names for them are needed only for pages
    other than articles. Those of English Wikipedia are built in.
    """
    if settings.site == ENGLISH_WIKIPEDIA or settings.namespaces == CrawlSettings.namespaces:
        wiki = builtin_wiki(settings.site)
    else:
        with client_for(settings.site, settings) as client:
            wiki = discover(client, settings.site)
    wiki.namespace_ids(settings.namespaces)
    return wiki
