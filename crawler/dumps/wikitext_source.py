"""`--source wikitext`: scan each part of the dump while the next one downloads.

A part is deleted once its scan is on disk. The scans stay: they are this source's saved state, from
which the records can be written again without a request.
"""

import json
import logging
import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import asdict, replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from crawler.dumps.run_siteinfo import fetch_siteinfo
from crawler.dumps.runs import DumpFile, DumpRun, available_page_props, find_wikitext_run
from crawler.dumps.transfer import (
    check_disk,
    download,
    partial_path,
    size_of,
)
from crawler.errors import CrawlError
from crawler.net.client import Client, client_for
from crawler.settings import CrawlSettings, start_anew
from crawler.store.contents import CrawlContents, note_own_files
from crawler.store.file_names import PAGE_IDS_FILE, PARTIAL, RUN_FILE, SCAN
from crawler.store.summary import CrawlSummary
from crawler.wikitext.batches import Rules
from crawler.wikitext.dump_gaps import gaps_of, is_of_older_rules
from crawler.wikitext.join import JoinedDump
from crawler.wikitext.numbered_scans import NumberedScans
from crawler.wikitext.scan import Scan, rules_of_whole_scan, scan_file
from crawler.wikitext.to_records import with_page_ids, write_dump_records
from crawler.wikitext.variants import respell_for
from wikisurf_core.errors import WikisurfError
from wikisurf_core.files.atomic_write import replacing
from wikisurf_core.files.input_file import InputFile
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import command, option, options
from wikisurf_core.wiki.dump_names import database_of, dumped_database, iso_date, parse_xml_name
from wikisurf_core.wiki.dumped_siteinfo import DumpedSiteinfo, read_siteinfo

log = logging.getLogger(__name__)

# The bytes of disk needed for each byte of the compressed dump: first by the scans and the records,
# and later by the graph and the ranking.
RESULT_PER_BYTE, LATER_NEED_PER_BYTE = 0.65, 0.35
SECONDS_BETWEEN_REPORTS = 0.2
OPTIONAL_FILES = ("page_props", "siteinfo")


def crawl_wikitext(
    folder: Path, settings: CrawlSettings, progress: Progress, refresh: bool = False
) -> CrawlSummary:
    """With `refresh`, a part that was scanned by older rules is downloaded again."""
    with TemporaryFile(dir=folder) as links, TemporaryFile(dir=folder) as categories:
        return _crawl(folder, settings, progress, NumberedScans(links, categories), refresh)


def export_scans(folder: Path, settings: CrawlSettings, progress: Progress) -> CrawlSummary:
    """Write the records again from the saved scans, without a request."""
    run, rules = _saved_run(folder, settings), _rules(settings)
    if not run or CrawlContents(folder).is_between_runs:
        raise CrawlError(f"{folder} does not hold a whole dump; run {command('crawl')}")
    with TemporaryFile(dir=folder) as links, TemporaryFile(dir=folder) as categories:
        numbered = NumberedScans(links, categories)
        for file in run.files:
            path = _scan_path(folder, file)
            if rules_of_whole_scan(path) != rules or _is_of_other_wiki(Scan(path), rules):
                raise CrawlError(f"{file.name} is yet to be scanned; run {command('crawl')}")
            numbered.add(Scan(path), progress)
        page_props = run.page_props
        if page_props and size_of(folder / page_props.name) != page_props.size:
            page_props = None
        return _write_records(numbered, folder, settings, run.date, page_props, progress)


def _rules(settings: CrawlSettings) -> Rules:
    return Rules(settings.link_scope, tuple(sorted(settings.namespaces)), settings.site)


def _crawl(
    folder: Path,
    settings: CrawlSettings,
    progress: Progress,
    numbered: NumberedScans,
    refresh: bool,
) -> CrawlSummary:
    rules = _rules(settings)
    with client_for(settings.dump_url, settings) as client:
        run = _saved_run(folder, settings) or _begin(client, folder, settings)
        page_props = available_page_props(client, run, folder)
        siteinfo = _siteinfo(client, run, folder)
        needs = bool(page_props), bool(siteinfo), settings.with_categories
        waiting = []
        for number, file in enumerate(run.files):
            progress("checking scans", number, len(run.files))
            if _needs_scan(folder, file, rules, *needs) or (
                refresh and is_of_older_rules(Scan(_scan_path(folder, file)))
            ):
                waiting.append(file)
        total = sum(file.size for file in run.files)
        log.info(
            f"the dump of {iso_date(run.date)} is {total / 1e6:,.1f} MB; "
            f"{len(waiting)} of its {len(run.files)} parts are yet to be scanned"
        )
        _check_disk(folder, waiting, total, settings.keep_dumps)
        # This table comes first, so that the network is not needed after the last part's scan.
        if page_props and size_of(folder / page_props.name) != page_props.size:
            size = page_props.size
            check_disk(folder, size, 0)
            download(client, page_props, folder, lambda n: progress("downloading bytes", n, size))
        parts = _Parts(folder, run, rules, siteinfo, settings.keep_dumps, numbered, progress)
        parts.download_and_scan(client, waiting)
    parts.number_scans(run.files, progress)
    return _write_records(numbered, folder, settings, run.date, page_props, progress)


def _write_records(
    numbered: NumberedScans,
    folder: Path,
    settings: CrawlSettings,
    date: str,
    page_props: DumpFile | None,
    progress: Progress,
) -> CrawlSummary:
    dump = JoinedDump(numbered, progress, respell_for(numbered.scans))
    gaps = gaps_of(dump, settings.namespaces, is_crawl=True)
    summary = replace(
        write_dump_records(dump, folder, iso_date(date), progress),
        gaps=gaps,
        links_in_templates=dump.counts["in_template"],
        links_in_references=dump.counts["in_reference"],
    )
    if not page_props:
        return summary
    note_own_files(folder, [PAGE_IDS_FILE])
    return with_page_ids(summary, dump, folder, page_props.checksum)


def look_for_optional_files(folder: Path, settings: CrawlSettings) -> None:
    """If the saved run has no `page_props` table or no siteinfo, ask the server again.

    The run may have gained them since the crawl began, or the crawl may not have asked for them.
    """
    run = _saved_run(folder, settings)
    if run and not (run.page_props and run.siteinfo):
        with client_for(settings.dump_url, settings) as client:
            database = dumped_database(settings.site)
            found = find_wikitext_run(client, settings.dump_url, database, run.date)
        gained = {name: getattr(run, name) or getattr(found, name) for name in OPTIONAL_FILES}
        _save_run(folder, settings, replace(run, **gained))


def _siteinfo(client: Client, run: DumpRun, folder: Path) -> DumpedSiteinfo | None:
    path = fetch_siteinfo(client, run, folder)
    try:
        return read_siteinfo(path) if path else None
    except WikisurfError:  # It has the published checksum, so another download would not help.
        log.info(f"{path} does not list namespaces, so the wiki's own aliases are not known")
        return None


class _Parts:
    def __init__(
        self,
        folder: Path,
        run: DumpRun,
        rules: Rules,
        siteinfo: DumpedSiteinfo | None,
        keep: bool,
        numbered: NumberedScans,
        progress: Progress,
    ) -> None:
        self._siteinfo, self._numbered = siteinfo, numbered
        self._folder, self._run, self._rules, self._keep = folder, run, rules, keep
        self._progress, self._total = progress, sum(file.size for file in run.files)
        self._downloaded = self._scanned = 0
        self._scanning: Future[None] | None = None
        self._stop = threading.Event()

    def download_and_scan(self, client: Client, waiting: list[DumpFile]) -> None:
        """At most two parts are on disk at a time, unless they are to be kept."""
        for file in self._run.files:
            if file not in waiting:
                # The process may have been killed after scanning this part, before deleting it.
                self._discard(file)
                self._downloaded = self._scanned = self._scanned + file.size
        with ThreadPoolExecutor(1) as scanner:
            try:
                for file in waiting:
                    self._download(client, file)
                    self._wait_for_scan()
                    self._scanning = scanner.submit(self._scan, file)
                self._wait_for_scan()
            except KeyboardInterrupt:  # After any other failure, the running scan is finished.
                self._stop.set()
                raise

    def number_scans(self, files: list[DumpFile], progress: Progress) -> None:
        """`files` are the run's first parts. Those that are numbered already are passed over."""
        for file in files[len(self._numbered.scans) :]:
            self._numbered.add(Scan(_scan_path(self._folder, file)), progress)

    def _download(self, client: Client, file: DumpFile) -> None:
        before = self._downloaded

        def on_size(size: int) -> None:
            self._downloaded = before + size
            self._report()

        if size_of(self._folder / file.name) != file.size:
            download(client, file, self._folder, on_size)
        on_size(file.size)

    def _scan(self, file: DumpFile) -> None:
        def on_read(size: int) -> None:
            self._scanned += size

        part, path = InputFile(self._folder / file.name), _scan_path(self._folder, file)
        scan = scan_file(part, path, self._rules, on_read, self._stop, self._siteinfo)
        if _is_of_other_wiki(scan, self._rules):
            path.unlink()
            raise CrawlError(
                f"{file.url} is a dump of {scan.wiki.origin}; try another {option('dump_url')}"
            )
        if self._siteinfo and not scan.has_siteinfo:
            log.info(f"{self._siteinfo.of_another_wiki(scan.wiki)}, so it is not used")
            self._siteinfo = None
        self._discard(file)
        self.number_scans(self._run.files[: self._run.files.index(file) + 1], self._unless_stopped)

    def _unless_stopped(self, *progress: object) -> None:
        if self._stop.is_set():
            raise InterruptedError

    def _discard(self, file: DumpFile) -> None:
        if not self._keep and file.name in CrawlContents(self._folder).downloads:
            (self._folder / file.name).unlink(missing_ok=True)

    def _wait_for_scan(self) -> None:
        while self._scanning and not wait([self._scanning], SECONDS_BETWEEN_REPORTS).done:
            self._report()
        self._report()

    def _report(self) -> None:
        if self._scanning and self._scanning.done():
            self._scanning.result()  # A failed scan ends the download too.
        done = (self._downloaded + self._scanned) // 2
        self._progress("downloading and scanning bytes", done, self._total)


def _begin(client: Client, folder: Path, settings: CrawlSettings) -> DumpRun:
    contents, database, date = (
        CrawlContents(folder),
        dumped_database(settings.site),
        settings.dump_date,
    )
    if (
        contents.saved.pages
        or contents.is_of_dumps
        or (contents.has_records and not contents.is_of_wikitext)
    ):
        raise CrawlError(
            f"{folder} holds a crawl from another {option('source')}; {start_anew('that')}"
        )
    # Parts of two runs are never mixed, even if the file that describes the first is lost.
    names = (path.name.removesuffix(SCAN).removesuffix(PARTIAL) for path in contents.own_files)
    if begun := next(filter(None, (parse_xml_name(Path(name)) for name in names)), None):
        if begun.database != database or date not in (None, begun.date):
            raise CrawlError(
                f"{folder} holds the dump of {begun.database} from {begun.date}; "
                f"{start_anew('that')}"
            )
        date = begun.date
    run = find_wikitext_run(client, settings.dump_url, database, date)
    note_own_files(folder, [RUN_FILE, *(file.name + SCAN for file in run.files)])
    _save_run(folder, settings, run)
    return run


def _save_run(folder: Path, settings: CrawlSettings, run: DumpRun) -> None:
    def described(file: DumpFile) -> dict[str, object]:
        """The address is saved without the server, so that another mirror can take over."""
        return asdict(replace(file, url=file.url.removeprefix(settings.dump_url.rstrip("/"))))

    saved = {"site": settings.site, "date": run.date, "files": list(map(described, run.files))}
    optional = {name: described(told) for name in OPTIONAL_FILES if (told := getattr(run, name))}
    with replacing(folder / RUN_FILE) as file:
        file.write(json.dumps(saved | optional, indent=1))


def _saved_run(folder: Path, settings: CrawlSettings) -> DumpRun | None:
    """The dump run that the crawl in this folder began with.

    None if its file is absent or damaged, or if the settings name another site or date.
    """

    def restored(file: dict[str, Any]) -> DumpFile:
        return DumpFile(**file | {"url": settings.dump_url.rstrip("/") + file["url"]})

    try:
        saved = json.loads((folder / RUN_FILE).read_bytes())
        optional = {name: restored(saved[name]) for name in OPTIONAL_FILES if name in saved}
        site, files = saved["site"], list(map(restored, saved["files"]))
        run = DumpRun(saved["date"], files, **optional)
    except (FileNotFoundError, ValueError, LookupError, TypeError, RecursionError):
        return None
    return run if site == settings.site and settings.dump_date in (None, run.date) else None


def _needs_scan(
    folder: Path,
    file: DumpFile,
    rules: Rules,
    needs_page_ids: bool,
    has_siteinfo: bool,
    needs_categories: bool,
) -> bool:
    earlier = rules_of_whole_scan(_scan_path(folder, file))
    if earlier and earlier != rules and not (folder / file.name).exists():
        scanned = options(links=earlier.links, namespaces=",".join(earlier.namespaces))
        raise CrawlError(
            f"{folder} was scanned with {scanned}, and without {option('keep_dumps')}; "
            f"{start_anew('that')}"
        )
    if earlier != rules:
        return True
    scan = Scan(_scan_path(folder, file))
    # A kill may have come before the scan of another wiki's file was deleted.
    is_of_other_wiki = _is_of_other_wiki(scan, rules)
    # A scan that knew less of the wiki is worth repeating, but is not worth another download.
    knew_less = not (scan.has_categories and scan.knows_lost_texts) or (
        has_siteinfo and not scan.has_siteinfo
    )
    if knew_less and size_of(folder / file.name) == file.size:
        return True
    lacks_categories = needs_categories and not scan.has_categories
    return is_of_other_wiki or lacks_categories or (needs_page_ids and not scan.has_page_ids)


def _is_of_other_wiki(scan: Scan, rules: Rules) -> bool:
    return database_of(scan.wiki.origin) != database_of(rules.site)


def _check_disk(folder: Path, waiting: list[DumpFile], total: int, keep: bool) -> None:
    sizes = sorted(
        file.size - size_of(partial_path(folder, file)) - size_of(folder / file.name)
        for file in waiting
    )
    if waiting:
        need = sum(sizes if keep else sizes[-2:]) + RESULT_PER_BYTE * total
        check_disk(folder, need, LATER_NEED_PER_BYTE * total)


def _scan_path(folder: Path, file: DumpFile) -> Path:
    return folder / (file.name + SCAN)
