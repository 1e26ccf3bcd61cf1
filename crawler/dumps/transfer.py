"""Fetch one large file over one connection, resuming with Range requests.

The file's name ends in `.partial` until its checksum is verified.
"""

import hashlib
import logging
import os
import shutil
from collections.abc import Callable
from pathlib import Path

import requests
import urllib3

from crawler.dumps.runs import NOT_FOUND, DumpFile, MissingRunError
from crawler.errors import CrawlError, FetchError
from crawler.net import retry
from crawler.net.client import Client, describe
from crawler.store.contents import CrawlContents, note_own_files
from crawler.store.file_names import PARTIAL
from wikisurf_core.system.spelling import option

log = logging.getLogger(__name__)

BYTES_PER_READ = 1 << 20
WHOLE, PART, BAD_RANGE = 200, 206, 416


def check_disk(folder: Path, need: float, later_need: float) -> None:
    """Raise if the download does not fit on the disk, and warn if the later stages may not.

    `need` is the bytes for the download, and `later_need` those for the graph and the ranking.
    """
    free = shutil.disk_usage(folder).free
    if free < need:
        raise CrawlError(
            f"the download needs {need / 1e6:,.0f} MB, and {folder} has {free / 1e6:,.0f} MB free; "
            f"free some space, or use a {option('dir')} on another disk"
        )
    if free < need + later_need:
        log.warning(
            f"converting and ranking may need {later_need / 1e6:,.0f} MB after the download, "
            "which is more than will be free; free some space before it ends"
        )


def partial_path(folder: Path, file: DumpFile) -> Path:
    return folder / (file.name + PARTIAL)


def size_of(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def download(client: Client, file: DumpFile, folder: Path, on_size: Callable[[int], None]) -> None:
    if (folder / file.name).exists() and file.name not in CrawlContents(folder).downloads:
        raise CrawlError(
            f"{folder / file.name} was not downloaded by wikisurf, and differs from {file.url}; "
            "move or delete it, then run the same command"
        )
    note_own_files(folder, [file.name])
    partial = partial_path(folder, file)
    # A wrong checksum gets one more download from the start, since the damage may lie in bytes that
    # an earlier run saved.
    for _ in range(2):
        _fill(client, file, partial, on_size)
        with partial.open("r+b") as saved:
            digest = hashlib.new(file.algorithm)
            while chunk := saved.read(BYTES_PER_READ):
                digest.update(chunk)
                on_size(file.size)  # Gigabytes take too long to check in silence.
            os.fsync(saved.fileno())
        if digest.hexdigest() == file.checksum:
            partial.replace(folder / file.name)
            return
        partial.unlink()
    raise CrawlError(
        f"{file.url} does not match its published checksum; try another {option('dump_url')}"
    )


def _fill(client: Client, file: DumpFile, partial: Path, on_size: Callable[[int], None]) -> None:
    partial.touch()
    failures, furthest = 0, size_of(partial)
    while size_of(partial) < file.size:
        try:
            _request_rest(client, file, partial, on_size)
            problem = "the reply ended early"
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            problem = describe(error)
        except FetchError as error:
            problem = str(error)
        if size_of(partial) > furthest:
            failures, furthest = 0, size_of(partial)
        elif (failures := failures + 1) >= retry.ATTEMPTS:
            raise CrawlError(f"cannot download {file.url}: {problem}; the same command resumes")
        else:
            client.throttle.sleep(retry.backoff(client.limits.backoff, failures))


def _request_rest(
    client: Client, file: DumpFile, partial: Path, on_size: Callable[[int], None]
) -> None:
    have = size_of(partial)
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
    client.throttle.take_turn(client.limits.page_interval)
    with client.open(file.url, headers, follow=True) as response:
        status = response.status_code
        if retry.is_retryable(status):
            client.obey(response.headers, status == retry.TOO_MANY_REQUESTS, 1)
            raise FetchError(f"HTTP {status}")
        if status in NOT_FOUND:
            raise MissingRunError(
                f"{file.url} does not exist",
                f"another mirror, given as {option('dump_url')}, can take over",
            )
        if status not in (WHOLE, PART, BAD_RANGE):
            raise CrawlError(
                f"{file.url} answered HTTP {status}; "
                f"check {option('contact')} and {option('dump_url')}"
            )
        continues = response.headers.get("Content-Range", "").startswith(f"bytes {have}-")
        with partial.open("ab" if status == PART and continues else "wb") as output:
            if status != WHOLE and not continues:
                raise FetchError("the server sent another range")
            # read1 returns what has arrived, so a dropped connection loses none of it.
            while chunk := response.raw.read1(BYTES_PER_READ, decode_content=False):
                output.write(chunk)
                on_size(output.tell())
                if output.tell() > file.size:
                    return
