"""Choose a dump run. Files under `latest/` can come from different runs, so a date is pinned."""

import json
import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import requests

from crawler.errors import CrawlError, FetchError
from crawler.net import retry
from crawler.net.client import Client, describe
from wikisurf_core.system.spelling import option
from wikisurf_core.wiki.dump_names import (
    CATEGORY_LINKS,
    NAMESPACES_FILE,
    PAGE_PROPS,
    TABLES,
    XmlName,
    iso_date,
    parse_xml_name,
)

log = logging.getLogger(__name__)

# From about this day on, the pagelinks table names its targets only by their ids in linktarget.
LINKTARGET_NEEDED_FROM = "20240601"
MULTISTREAM, SINGLE_STREAM = "pages-articles-multistream", "pages-articles"
EXPORT_FOLDER = "other/mediawiki_content_current"
NOT_FOUND, NOT_IMPLEMENTED = (404, 410), 501
UNKNOWN_SIZE = -1
FIRST_BYTE = {"Range": "bytes=0-0"}

Job = dict[str, dict[str, Any]]
"""The size and checksums of each file that a finished job of a run made."""


class MissingRunError(CrawlError):
    """The server lacks the run of a given date, or a file of it."""

    def __init__(self, problem: str, way_out: str) -> None:
        super().__init__(f"{problem}; {way_out}")
        self.problem = problem


@dataclass(frozen=True)
class DumpFile:
    name: str
    url: str
    size: int
    algorithm: str
    checksum: str


@dataclass(frozen=True)
class DumpRun:
    date: str
    files: list[DumpFile]
    page_props: DumpFile | None = None
    siteinfo: DumpFile | None = None
    """The run's `siteinfo-namespaces`, which has the wiki's aliases and magic words."""


def find_sql_run(
    client: Client, base: str, database: str, date: str | None, with_categories: bool = False
) -> DumpRun:
    """The run of `date`, or without a date the newest run whose wanted tables are complete."""
    folder, more = f"{base.rstrip('/')}/{database}", [CATEGORY_LINKS] * with_categories
    run = _first_complete(client, folder, date, partial(_sql_tables, [*TABLES, *more]))
    return run or _fail(folder, date, f" with the table {CATEGORY_LINKS}" * with_categories)


def find_wikitext_run(client: Client, base: str, database: str, date: str | None) -> DumpRun:
    """Like `find_sql_run`, but for the XML files that hold the wikitext.

    Wikimedia may retire `pages-articles`, whose old runs then stay listed for months. So the
    Content File Export is taken if it is of a later month. It is far larger, and not worth that for
    a few days.
    """
    folder, export = (
        f"{base.rstrip('/')}/{path}" for path in (database, f"{EXPORT_FOLDER}/{database}")
    )
    run = _first_complete(client, folder, date, _article_parts)
    if run and date and all(is_served(client, file) for file in run.files):
        return run
    try:
        for day in [date] if date else _dates(client, export):
            if run and not date and day[:6] <= run.date[:6]:
                break
            if files := _exported_files(client, f"{export}/{iso_date(day)}/xml/bzip2"):
                log.info(
                    f"no pages-articles is as new as the larger Content File Export of "
                    f"{iso_date(day)}"
                )
                _, *optional = _listed(client, folder, day, _article_parts)
                return DumpRun(day, files, *optional)
    except CrawlError as error:
        if not run:
            raise
        log.info(f"the Content File Export may be newer, but is passed over: {error}")
    return run or _fail(folder, date)


def available_page_props(client: Client, run: DumpRun, folder: Path) -> DumpFile | None:
    """The run's `page_props` file, or None if neither the folder nor the server has it.

    The table is optional, so its absence is no reason to reject a run or a mirror.
    """
    file = run.page_props
    if file and ((folder / file.name).exists() or is_served(client, file)):
        return file
    log.info(f"the run has no {PAGE_PROPS} table, so its pages get no Wikidata ids")
    return None


def _first_complete(
    client: Client, folder: str, date: str | None, choose: Callable[[list[Job], str], Job]
) -> DumpRun | None:
    for candidate in [date] if date else _dates(client, folder):
        files, *optional = _listed(client, folder, candidate, choose)
        described = list(filter(None, files))
        # A mirror may list a run before it has the files, so ask for each file. With a given date
        # there is no other run to fall back on, so it is left to the download to notice a missing
        # file.
        if files and all(files) and (date or all(is_served(client, file) for file in described)):
            return DumpRun(candidate, described, *optional)
        if not date:
            log.info(f"the run of {candidate} is not complete yet")
    return None


def _listed(
    client: Client, folder: str, date: str, choose: Callable[[list[Job], str], Job]
) -> tuple[list[DumpFile | None], DumpFile | None, DumpFile | None]:
    """The chosen files of a run, its `page_props` table, and its siteinfo."""
    url, prefix = f"{folder}/{date}", f"{folder.rpartition('/')[2]}-{date}"
    # The file is empty while it is being written, and on a mirror that copied it just then.
    status = _get(client, f"{url}/dumpstatus.json").strip()
    try:
        jobs = json.loads(status)["jobs"].values() if status not in (b"", b"{}") else ()
        done = [job.get("files", {}) for job in jobs if job.get("status") == "done"]
        files = [_described(chosen, url, facts) for chosen, facts in choose(done, prefix).items()]
        page_props, siteinfo = (
            next((_described(name, url, job[name]) for job in done if name in job), None)
            for name in (f"{prefix}-{PAGE_PROPS}.sql.gz", f"{prefix}-{NAMESPACES_FILE}.gz")
        )
        return files, page_props, siteinfo
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise CrawlError(
            f"{url}/dumpstatus.json is not in Wikimedia's format; try another {option('dump_url')}"
        ) from error


def _sql_tables(tables: list[str], jobs: list[Job], prefix: str) -> Job:
    done = {name: facts for job in jobs for name, facts in job.items()}
    names = {table: f"{prefix}-{table}.sql.gz" for table in tables}
    if names["linktarget"] not in done and prefix[-8:] < LINKTARGET_NEEDED_FROM:
        del names["linktarget"]
    return {name: done[name] for name in names.values()} if done.keys() >= {*names.values()} else {}


def _article_parts(jobs: list[Job], prefix: str) -> Job:
    """Choose one set of the run's article files, and put them in order.

    A large wiki's text is published four times: in parts or whole, and as multistream or
    single-stream bzip2. Parts are preferred, and then multistream.
    """
    for in_parts, kind in ((p, k) for p in (True, False) for k in (MULTISTREAM, SINGLE_STREAM)):
        for job in jobs:
            parts = sorted(
                (parsed.number or 0, parsed.page_ids or (), name)
                for name in job
                if name.startswith(f"{prefix}-") and (parsed := _plain_xml_name(name))
                if (parsed.kind, bool(parsed.number)) == (kind, in_parts)
            )
            if parts:
                return {name: job[name] for _, _, name in parts}
    return {}


def _exported_files(client: Client, url: str) -> list[DumpFile]:
    """The files of a Content File Export, or an empty list if it is not complete.

    SHA256SUMS is written last, so its presence shows that the export is complete. It gives no
    sizes, so the server is asked for each.
    """
    listing = _get(client, f"{url}/SHA256SUMS").decode(errors="replace")
    lines = re.findall(r"^([0-9a-fA-F]{64}) [ *](?:\./)?(.+\.xml\.bz2)\s*$", listing, re.MULTILINE)
    files = []
    for checksum, name in lines:
        parsed = _plain_xml_name(name)
        if not parsed:
            raise CrawlError(f"{url}/SHA256SUMS lists the unknown file {name!r}; upgrade wikisurf")
        size = _size(client, f"{url}/{name}")
        if size is None:
            return []
        if size == UNKNOWN_SIZE:
            raise CrawlError(f"{url}/{name} has no size; try another {option('dump_url')}")
        files.append(
            (
                parsed.page_ids or (),
                DumpFile(name, f"{url}/{name}", size, "sha256", checksum.lower()),
            )
        )
    return [file for _, file in sorted(files, key=lambda entry: entry[0])]


def _plain_xml_name(name: str) -> XmlName | None:
    """Parse a dump file's name, but give None for a name with a folder in it.

    The name comes from a server and becomes a path, which must stay inside the crawl folder.
    """
    return parse_xml_name(Path(name)) if Path(name).name == name else None


def _described(name: str, url: str, facts: dict[str, Any]) -> DumpFile | None:
    """Describe a file from its entry in dumpstatus.json. None if it lacks a size or a checksum.

    A run that is still in progress adds those only after it has marked the job as done.
    """
    algorithm = "sha1" if "sha1" in facts else "md5"
    if not facts.keys() >= {"size", algorithm}:
        return None
    return DumpFile(name, f"{url}/{name}", int(facts["size"]), algorithm, facts[algorithm].lower())


def _dates(client: Client, folder: str) -> list[str]:
    """The dates of the runs that the server lists in a folder, the newest first."""
    # This is the first request, and a wrong address should not take minutes to show.
    listing = _get(client, f"{folder}/", attempts=2).decode(errors="replace")
    found = re.findall(r"""(\d{4})-?(\d\d)-?(\d\d)/?["']""", listing)
    return sorted(set(map("".join, found)), reverse=True)


def is_served(client: Client, file: DumpFile) -> bool:
    return _size(client, file.url) in (file.size, UNKNOWN_SIZE)


def _size(client: Client, url: str) -> int | None:
    """The size of a file on the server, UNKNOWN_SIZE if it gives none, or None if it is absent.

    A server that cannot answer HEAD is asked for the file's first byte instead.
    """
    method, headers, problem = "HEAD", {"Accept-Encoding": "identity"}, ""
    for attempt in range(1, retry.ATTEMPTS + 1):
        client.throttle.take_turn(client.limits.page_interval)
        try:
            with client.open(url, headers, method=method, follow=True) as reply:
                status, problem = reply.status_code, f"HTTP {reply.status_code}"
        except requests.RequestException as error:
            problem, method, headers = describe(error), "GET", headers | FIRST_BYTE
        else:
            if status in NOT_FOUND:
                return None
            size = reply.headers.get("Content-Range" if status == 206 else "Content-Length", "")
            if status in (200, 206) and (size := size.rpartition("/")[2]).isdecimal():
                return int(size)
            if method == "HEAD" and (status == NOT_IMPLEMENTED or not retry.is_retryable(status)):
                method, headers = "GET", headers | FIRST_BYTE
                continue
            if status in (200, 206):
                return UNKNOWN_SIZE
            if not retry.is_retryable(status):
                break
            client.obey(reply.headers, status == retry.TOO_MANY_REQUESTS, attempt)
        client.throttle.sleep(retry.backoff(client.limits.backoff, attempt))
    raise CrawlError(
        f"cannot look at {url}: {problem}; check {option('contact')} and {option('dump_url')}"
    )


def _get(client: Client, url: str, attempts: int = retry.ATTEMPTS) -> bytes:
    """An absent file is empty."""
    try:
        reply = client.get(url, follow=True, attempts=attempts)
        if reply.status not in (200, *NOT_FOUND):
            raise FetchError(f"HTTP {reply.status}")
    except FetchError as error:
        raise CrawlError(
            f"cannot read {url}: {error}; check the network and {option('dump_url')}"
        ) from error
    return reply.body if reply.status == 200 else b""


def _fail(folder: str, date: str | None, kind: str = "") -> NoReturn:
    if date:
        raise MissingRunError(
            f"{folder}/{date} is not a complete run{kind}", f"choose a date listed at {folder}/"
        )
    raise CrawlError(
        f"{folder}/ lists no complete dump run{kind}; "
        f"check {option('site')} and {option('dump_url')}"
    )
