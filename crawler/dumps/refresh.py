"""Move a crawl folder to a newer dump run.

The newer run is built in a subfolder, and its files replace the old ones once it is complete.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from crawler.dumps.runs import DumpRun, MissingRunError, find_sql_run, find_wikitext_run
from crawler.dumps.sql_source import download_dumps
from crawler.dumps.wikitext_source import crawl_wikitext, look_for_optional_files
from crawler.errors import CrawlError
from crawler.net.client import client_for
from crawler.settings import CrawlSettings
from crawler.store.contents import CrawlContents, note_own_files
from crawler.store.file_names import DOWNLOADS_FILE, NEWER_RUN, SCAN, WHOLE_DOWNLOADS_FILE
from crawler.store.summary import CrawlSummary
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import command, option
from wikisurf_core.wiki.dump_names import (
    TABLES,
    dumped_database,
    iso_date,
    parse_name,
    parse_xml_name,
    table_of,
)
from wikisurf_core.wiki.rules import WIKI_FILE

log = logging.getLogger(__name__)

SOURCES: dict[str, Callable[[Path, CrawlSettings, Progress], CrawlSummary]] = {
    "dump": download_dumps,
    "wikitext": crawl_wikitext,
}


def crawl_dump(
    folder: Path, settings: CrawlSettings, refresh: bool, progress: Progress
) -> CrawlSummary:
    """Fill the folder from a dump run; with `refresh`, move it to a newer run if there is one.

    A move that an earlier call began is finished even without `refresh`.
    """
    newer, fill = folder / NEWER_RUN, SOURCES[settings.source]
    _move_in(folder)
    current, offered = _date_of(folder, settings), None
    if refresh and current:
        offered = _offered_run(settings)
        wanted = _newer_date(folder, settings, current, offered)
        if wanted != _date_of(newer, settings):
            _discard_newer_run(folder)
    else:
        wanted = _date_of(newer, settings) if current else None
        if wanted and settings.dump_date not in (None, wanted):
            _discard_newer_run(folder)
            wanted = None
    try:
        if current and wanted:
            return _move_to(wanted, current, folder, settings, progress)
        if offered and offered.date == current and settings.source == "wikitext":
            look_for_optional_files(folder, settings)
            return crawl_wikitext(folder, settings, progress, refresh=True)
        return fill(folder, settings, progress)
    except MissingRunError as error:
        is_unfinished = not wanted and not (folder / WIKI_FILE).exists()
        if current and offered and is_unfinished and not settings.dump_date:
            # The begun run has been withdrawn, so even one that is no newer has to take its place.
            log.info(f"refresh: {error.problem}, so the newest complete run is taken after all")
            _discard_newer_run(folder)
            _refuse_files_in_the_way(folder, offered)
            return _move_to(offered.date, current, folder, settings, progress)
        if not current and not CrawlContents(folder).saved.downloaded_bytes:
            raise
        # A refresh leaves a whole run in place, unless a newer one is offered.
        flag = "restart" if offered and not wanted and not settings.dump_date else "refresh"
        raise CrawlError(
            f"{error.problem}; if the run has been deleted, {command('run', **{flag: True})} takes "
            "the newest one; otherwise try again later, or give another mirror as "
            f"{option('dump_url')}"
        ) from error


def _move_to(
    wanted: str, current: str, folder: Path, settings: CrawlSettings, progress: Progress
) -> CrawlSummary:
    newer, fill = folder / NEWER_RUN, SOURCES[settings.source]
    newer.mkdir(exist_ok=True)
    try:
        summary = fill(newer, replace(settings, dump_date=wanted), progress)
    finally:
        _remove_if_empty(newer)
    (newer / DOWNLOADS_FILE).replace(newer / WHOLE_DOWNLOADS_FILE)
    _move_in(folder)
    log.info(f"refresh: moved from the dump of {iso_date(current)} to that of {iso_date(wanted)}")
    return summary


def _date_of(folder: Path, settings: CrawlSettings) -> str | None:
    """The date of the dump run in a folder. None if it has no run of this wiki and source."""
    contents, database = CrawlContents(folder), dumped_database(settings.site)
    parse = parse_name if settings.source == "dump" else parse_xml_name
    names = [*contents.downloads, *(path.name for path in contents.dumps if contents.is_of_dumps)]
    # A part of a wikitext dump may be deleted already or not downloaded yet, but the list of
    # downloads always names its scan, and that name holds the date too.
    found = filter(None, (parse(Path(name.removesuffix(SCAN))) for name in names))
    return next((name.date for name in found if name.database == database), None)


def _offered_run(settings: CrawlSettings) -> DumpRun:
    wanted = settings.dump_url, dumped_database(settings.site), settings.dump_date
    with client_for(settings.dump_url, settings) as client:
        if settings.source == "dump":
            return find_sql_run(client, *wanted, settings.with_categories)
        return find_wikitext_run(client, *wanted)


def _newer_date(folder: Path, settings: CrawlSettings, current: str, run: DumpRun) -> str | None:
    if run.date == current or (run.date < current and not settings.dump_date):
        is_named = f"{option('dump_date')} names it"
        reason = is_named if settings.dump_date else "no complete run is newer"
        log.info(f"refresh: the dump of {iso_date(current)} stays, as {reason}")
        return None
    _refuse_files_in_the_way(folder, run)
    return run.date


def _refuse_files_in_the_way(folder: Path, run: DumpRun) -> None:
    """Raise if a dump file that the user put in the folder is in the way of the newer run.

    wikisurf may not delete or overwrite such a file, and must not mix the tables of two runs.
    """
    contents = CrawlContents(folder)
    tables = (path for path in contents.dumps if table_of(path) in TABLES)
    coming = (folder / file.name for file in (*run.files, run.page_props, run.siteinfo) if file)
    for path in (*(tables if contents.is_of_dumps else ()), *coming):
        if path.exists() and path.name not in contents.downloads:
            raise CrawlError(
                f"{path} was not downloaded by wikisurf, and is in the way of the newer run; "
                "move it, then run the same command"
            )


def _move_in(folder: Path) -> None:
    """Replace the old run's files with those of the newer run, if that run is complete.

    If the process is killed at any point, calling this again finishes the move.
    """
    newer = folder / NEWER_RUN
    if not CrawlContents(folder).is_between_runs:
        _remove_if_empty(newer)
        return
    listed = CrawlContents(newer, WHOLE_DOWNLOADS_FILE).downloads
    note_own_files(folder, listed)
    for name in (*listed, WIKI_FILE):
        if (newer / name).exists():
            (newer / name).replace(folder / name)
    for path in CrawlContents(folder).own_files:
        if path.parent == folder and path.name not in (*listed, WIKI_FILE, DOWNLOADS_FILE):
            path.unlink()
    (newer / WHOLE_DOWNLOADS_FILE).replace(folder / DOWNLOADS_FILE)
    _remove_if_empty(newer)


def _discard_newer_run(folder: Path) -> None:
    for path in CrawlContents(folder).newer_run_files:
        path.unlink()
    _remove_if_empty(folder / NEWER_RUN)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
