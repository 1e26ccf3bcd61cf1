"""Choose a dump run. Files under `latest/` can come from different runs, so a date is pinned."""

import json
import logging
import re
from dataclasses import dataclass

from crawler.dumps.names import TABLES
from crawler.errors import CrawlError, FetchError
from crawler.net.client import Client

log = logging.getLogger(__name__)

# From about this day, pagelinks has no titles of its own.
LINKTARGET_NEEDED_FROM = "20240601"


@dataclass(frozen=True)
class DumpFile:
    name: str
    url: str
    size: int
    algorithm: str
    checksum: str


def find_run(
    client: Client, base: str, database: str, date: str | None
) -> tuple[str, list[DumpFile]]:
    """The given run, or else the newest whose link tables are complete."""
    folder = f"{base.rstrip('/')}/{database}"
    listing = "" if date else (_get(client, f"{folder}/") or b"").decode(errors="replace")
    dates = [date] if date else sorted(set(re.findall(r"""(\d{8})/?["']""", listing)), reverse=True)
    for candidate in dates:
        if files := _complete_files(client, f"{folder}/{candidate}", database, candidate):
            return candidate, files
        if not date:
            log.info(f"the run of {candidate} is not complete yet")
    if date:
        raise CrawlError(
            f"{folder}/{date} is not a complete run; choose a date listed at {folder}/ "
            "(and add --restart if a download of this one was begun)"
        )
    raise CrawlError(f"{folder}/ lists no complete dump run; check --site and --dump-url")


def _complete_files(client: Client, url: str, database: str, date: str) -> list[DumpFile] | None:
    status = _get(client, f"{url}/dumpstatus.json")
    if status is None:
        return None
    try:
        jobs = json.loads(status)["jobs"]
        done = {
            name: facts
            for job in jobs.values()
            if job.get("status") == "done"
            for name, facts in job.get("files", {}).items()
        }
        files = []
        for table in TABLES:
            if facts := done.get(name := f"{database}-{date}-{table}.sql.gz"):
                algorithm = "sha1" if "sha1" in facts else "md5"
                size, checksum = int(facts["size"]), facts[algorithm].lower()
                files.append(DumpFile(name, f"{url}/{name}", size, algorithm, checksum))
            elif table != "linktarget" or date >= LINKTARGET_NEEDED_FROM:
                return None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise CrawlError(
            f"{url}/dumpstatus.json is not in Wikimedia's format; try another --dump-url"
        ) from error
    return files


def _get(client: Client, url: str) -> bytes | None:
    try:
        reply = client.get(url, attempts=2)
        if reply.status not in (200, 404):
            raise FetchError(f"HTTP {reply.status}")
    except FetchError as error:
        raise CrawlError(f"cannot read {url}: {error}; check the network and --dump-url") from error
    return reply.body if reply.status == 200 else None
