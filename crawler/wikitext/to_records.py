"""Write a joined dump as the files of an ordinary crawl, which leave red links out."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np
from numba import njit

from crawler.settings import Progress
from crawler.store.contents import note_own_files
from crawler.store.file_names import (
    FAILED_FILE,
    MISSING_FILE,
    PAGE_IDS_FILE,
    RECORD_FILES,
    RECORDS_FILE,
    REDIRECTS_FILE,
)
from crawler.store.summary import CrawlSummary
from crawler.text.arrays import Bytes, Ids, Ints, Offsets
from crawler.text.atomic_write import replacing
from crawler.text.background import in_parallel
from crawler.wikitext.join import RED, JoinedDump
from crawler.wikitext.scan import ARTICLE, REDIRECT

PAGES_AT_ONCE = 2000
_TAB, _NEWLINE, _QUOTE, _COMMA, _OPEN, _CLOSE = b"\t\n',{}"


def write_dump_records(
    dump: JoinedDump, folder: Path, date: str, progress: Progress
) -> CrawlSummary:
    note_own_files(folder, RECORD_FILES)
    firsts, counts, targets, red_links = _links_by_page(dump)
    text, ends = dump.table.text, dump.line_ends()
    prefix = np.frombuffer(dump.wiki.url_prefix.encode(), np.uint8).copy()
    articles = np.flatnonzero(dump.kinds == ARTICLE)
    redirects = np.flatnonzero(dump.kinds != ARTICLE)
    leads_to = dump.redirect_targets[dump.kinds == REDIRECT]
    missing = np.unique(leads_to[leads_to >= dump.pages]).astype(np.int64)
    longest = len(prefix) + int(np.diff(ends, prepend=0).max(initial=0)) + 5
    digest = hashlib.sha256(prefix.data)

    def write(name: str, pages: Ints) -> None:
        def printed(start: int) -> Bytes:
            some = pages[start : start + PAGES_AT_ONCE]
            names = len(some) + (counts[some].sum() if name == RECORDS_FILE else len(some))
            lines = np.empty(names * longest, np.uint8)
            if name == RECORDS_FILE:
                return lines[: _records(some, firsts, counts, targets, prefix, text, ends, lines)]
            seconds = dump.redirect_targets[some] if name == REDIRECTS_FILE else None
            return lines[: _pairs(some, seconds, prefix, text, ends, lines)]

        with replacing(folder / name) as file:
            for part, lines in enumerate(in_parallel(printed, range(0, len(pages), PAGES_AT_ONCE))):
                file.buffer.write(lines.data)
                digest.update(lines.data)
                progress(f"writing {name}", part * PAGES_AT_ONCE, len(pages))

    write(FAILED_FILE, missing[:0])
    write(
        MISSING_FILE,
        np.array(sorted(missing, key=lambda n: text[ends[n - 1] : ends[n]].tobytes()), np.int64),
    )
    write(REDIRECTS_FILE, redirects)
    write(RECORDS_FILE, articles)
    dump.wiki.save(folder)
    return CrawlSummary(
        date,
        digest.hexdigest()[:16],
        "the whole dump is scanned",
        pages=len(articles),
        links=int(counts[articles].sum()),
        redirects=len(redirects),
        missing=len(missing),
        red_links=red_links,
    )


def with_page_ids(
    summary: CrawlSummary, dump: JoinedDump, folder: Path, page_props_checksum: str
) -> CrawlSummary:
    """Add what the converter needs in order to join a `page_props` table to the records."""
    with replacing(folder / PAGE_IDS_FILE) as file:
        np.save(file.buffer, dump.page_ids()[dump.kinds == ARTICLE])
    digest = hashlib.sha256(f"{summary.fingerprint} {page_props_checksum}".encode())
    return replace(summary, fingerprint=digest.hexdigest()[:16], has_page_props=True)


def _links_by_page(dump: JoinedDump) -> tuple[Offsets, Ids, Ids, int]:
    """Each page's first link and number of links, the links' sorted targets, and the red count."""
    firsts, counts = np.zeros(dump.pages, np.int64), np.zeros(dump.pages, np.int32)
    all_targets, used, red_links = np.empty(dump.counts["links"], np.int32), 0, 0
    for sources, targets in dump.links():
        red_links += int(np.count_nonzero(targets == RED))
        keys = (sources.astype(np.int64) << 32 | targets)[(targets != RED) & (targets != sources)]
        keys.sort()
        keys = keys[np.diff(keys, prepend=-1) != 0]
        starts = np.flatnonzero(np.diff(keys >> 32, prepend=-1))
        pages = keys[starts] >> 32
        firsts[pages], counts[pages] = used + starts, np.diff(starts, append=len(keys))
        all_targets[used : used + len(keys)] = keys & 0xFFFFFFFF
        used += len(keys)
    return firsts, counts, all_targets, red_links


@njit(cache=True, nogil=True)
def _records(
    pages: Ints, firsts: Offsets, counts: Ids, targets: Ids,
    prefix: Bytes, text: Bytes, ends: Offsets, lines: Bytes,
) -> int:  # fmt: skip
    at = 0
    for page in pages:
        at = _url(page, prefix, text, ends, lines, at)
        lines[at], lines[at + 1] = _TAB, _OPEN
        at += 2
        for target in targets[firsts[page] : firsts[page] + counts[page]]:
            lines[at] = _QUOTE
            at = _url(target, prefix, text, ends, lines, at + 1)
            lines[at], lines[at + 1] = _QUOTE, _COMMA
            at += 2
        at -= counts[page] > 0  # The brace takes the place of the last comma.
        lines[at], lines[at + 1] = _CLOSE, _NEWLINE
        at += 2
    return at


@njit(cache=True, nogil=True)
def _pairs(
    pages: Ints, seconds: Ids | None, prefix: Bytes, text: Bytes, ends: Offsets, lines: Bytes
) -> int:
    """Write a line for each page: its URL and, with `seconds`, a tab and a second page's URL."""
    at = 0
    for index, page in enumerate(pages):
        at = _url(page, prefix, text, ends, lines, at)
        if seconds is not None:
            lines[at] = _TAB
            at = _url(seconds[index], prefix, text, ends, lines, at + 1)
        lines[at] = _NEWLINE
        at += 1
    return at


@njit(cache=True, nogil=True, inline="always")
def _url(page: int, prefix: Bytes, text: Bytes, ends: Offsets, lines: Bytes, at: int) -> int:
    for part in (prefix, text[ends[page - 1] + 1 if page else 0 : ends[page]]):
        for index in range(len(part)):
            lines[np.uint64(at + index)] = part[index]
        at += len(part)
    return at
