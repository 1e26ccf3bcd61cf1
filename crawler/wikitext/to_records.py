"""Write a joined dump as the files of an ordinary crawl, which leave red links out."""

import hashlib
import os
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from crawler.store.contents import CrawlContents, note_own_files
from crawler.store.file_names import (
    FAILED_FILE,
    MISSING_FILE,
    NO_TEXT_FILE,
    NUMBERED_FILE,
    PAGE_IDS_FILE,
    RECORD_FILES,
    RECORDS_FILE,
    REDIRECTS_FILE,
)
from crawler.store.summary import CrawlSummary
from crawler.wikitext import numbered_records
from crawler.wikitext.batches import ARTICLE, REDIRECT
from crawler.wikitext.join import LOW_HALF, RED, JoinedDump
from wikisurf_core.arrays.link_runs import by_page
from wikisurf_core.arrays.rows import distinct
from wikisurf_core.arrays.types import Bytes, Ids, Ints, Offsets
from wikisurf_core.files.atomic_write import replacing
from wikisurf_core.files.deflate import crc32
from wikisurf_core.stages import Progress
from wikisurf_core.system.background import cores, in_parallel
from wikisurf_core.system.compiled import compiled
from wikisurf_core.wiki.category_names import CATEGORIES_FILE

LINES_AT_ONCE = 1 << 15
# Syncing on the way keeps the disk at work. Otherwise the last sync may take minutes.
BYTES_PER_SYNC = 1 << 27
_TAB, _NEWLINE, _QUOTE, _COMMA, _OPEN, _CLOSE = b"\t\n',{}"


def write_dump_records(
    dump: JoinedDump, folder: Path, date: str, progress: Progress
) -> CrawlSummary:
    note_own_files(folder, [NUMBERED_FILE, CATEGORIES_FILE, *RECORD_FILES])
    redirects = np.flatnonzero(dump.kinds != ARTICLE).astype(np.int32)
    leads_to = dump.redirect_targets[dump.kinds == REDIRECT]
    missing = np.unique(leads_to[leads_to >= dump.pages])
    pairs = np.stack([redirects, dump.redirect_targets[redirects]], axis=1)
    printer, crcs = _Printer(dump, progress), {}
    digest = hashlib.sha256(dump.wiki.url_prefix.encode())

    def write(name: str, texts: Iterable[Bytes]) -> None:
        crcs[name] = unsynced = 0
        syncing: Future[None] | None = None
        with replacing(folder / name) as file, ThreadPoolExecutor(1) as background:
            for text in texts:
                unsynced += file.buffer.write(text.data)
                digest.update(text.data)
                crcs[name] = crc32(text.data, crcs[name])
                if unsynced > BYTES_PER_SYNC:
                    if syncing:
                        syncing.result()
                    syncing, unsynced = background.submit(os.fsync, file.fileno()), 0
            if syncing:
                syncing.result()

    with replacing(folder / FAILED_FILE):
        pass
    with replacing(folder / NUMBERED_FILE) as file, zipfile.ZipFile(file.buffer, "w") as archive:
        numbered_records.add_pages(archive, dump)
        write(MISSING_FILE, printer.rows(MISSING_FILE, missing.reshape(-1, 1)))
        if len(dump.lost_texts):
            note_own_files(folder, [NO_TEXT_FILE])
            write(NO_TEXT_FILE, printer.rows(NO_TEXT_FILE, dump.lost_texts.reshape(-1, 1)))
        elif NO_TEXT_FILE in CrawlContents(folder).downloads:
            (folder / NO_TEXT_FILE).unlink(missing_ok=True)
        write(REDIRECTS_FILE, printer.rows(REDIRECTS_FILE, pairs))
        write(RECORDS_FILE, printer.records(folder, archive))
        numbered_records.add_crcs(archive, crcs)
    categories_digest = _write_categories(dump, folder, progress)
    digest.update(categories_digest or b"")
    dump.wiki.save(folder)
    return CrawlSummary(
        date,
        digest.hexdigest()[:16],
        "the whole dump is scanned",
        pages=dump.pages - len(redirects),
        links=printer.counts["links"],
        redirects=len(redirects),
        missing=len(missing),
        red_links=printer.counts["red"],
        has_categories=categories_digest is not None,
    )


def _write_categories(dump: JoinedDump, folder: Path, progress: Progress) -> bytes | None:
    """Return a digest, which is empty if the wiki has no categories. None if they are unknown."""
    categories = dump.categories()
    if not categories:
        (folder / CATEGORIES_FILE).unlink(missing_ok=True)
        return None
    is_article = dump.kinds == ARTICLE
    lines = np.where(is_article, is_article.cumsum(dtype=np.int32) - 1, -1)
    by_line = categories.renumbered(lines, int(is_article.sum()))
    with replacing(folder / CATEGORIES_FILE) as file, TemporaryFile(dir=folder) as scratch:
        digest = by_line.write(file.buffer, scratch, progress)
    return digest if categories.tree.size else b""


def with_page_ids(
    summary: CrawlSummary, dump: JoinedDump, folder: Path, page_props_checksum: str
) -> CrawlSummary:
    """Add what the converter needs in order to join a `page_props` table to the records."""
    with replacing(folder / PAGE_IDS_FILE) as file:
        np.save(file.buffer, dump.page_ids[dump.kinds == ARTICLE])
    digest = hashlib.sha256(f"{summary.fingerprint} {page_props_checksum}".encode())
    return replace(summary, fingerprint=digest.hexdigest()[:16], has_page_props=True)


class _Printer:
    def __init__(self, dump: JoinedDump, progress: Progress) -> None:
        self._dump, self._progress, self.counts = dump, progress, Counter[str]()
        self._prefix = np.frombuffer(dump.wiki.url_prefix.encode(), np.uint8).copy()

    def rows(self, name: str, rows: Ids) -> Iterator[Bytes]:
        """A line for each row, with tabs between its URLs."""

        def printed(start: int) -> Bytes:
            some = rows[start : start + LINES_AT_ONCE]
            return self._lines(some.ravel(), np.full(len(some), rows.shape[1] - 1, np.int32), False)

        starts = range(0, len(rows), LINES_AT_ONCE)
        for start, lines in zip(starts, in_parallel(printed, starts), strict=True):
            yield lines
            self._progress(f"writing {name}", start, len(rows))

    def records(self, folder: Path, archive: zipfile.ZipFile) -> Iterator[Bytes]:
        """Each article's line. Its links also go to the archive."""
        with TemporaryFile(dir=folder) as scratch:
            pieces = by_page(self._keys(), self._dump.pages, scratch)
            for pages, counts, targets, lines in in_parallel(self._records, pieces, cores()):
                numbered_records.add_links(archive, pages.start, counts, targets)
                self.counts["links"] += len(targets)
                yield lines
                self._progress(f"writing {RECORDS_FILE}", pages.stop, self._dump.pages)

    def _keys(self) -> Iterator[Ints]:
        for sources, targets in self._dump.links():
            is_red = targets == RED
            self.counts["red"] += int(np.count_nonzero(is_red))
            yield (sources.astype(np.int64) << 32 | targets)[~is_red & (targets != sources)]

    def _records(self, piece: tuple[range, Ints]) -> tuple[range, Ids, Ids, Bytes]:
        pages, keys = piece
        keys = distinct(keys)
        firsts = keys.searchsorted(np.arange(pages.start, pages.stop + 1) << 32)
        counts, targets = np.diff(firsts).astype(np.int32), keys.astype(np.int32)
        articles = np.flatnonzero(self._dump.kinds[pages.start : pages.stop] == ARTICLE)
        numbers = np.insert(targets, firsts[articles], pages.start + articles)
        return pages, counts, targets, self._lines(numbers, counts[articles], True)

    def _lines(self, numbers: Ids, counts: Ids, as_sets: bool) -> Bytes:
        spans = self._dump.spans.take(numbers)
        starts, sizes = spans >> 32 & LOW_HALF, spans & LOW_HALF
        lines = np.empty(int(sizes.sum()) + len(numbers) * (len(self._prefix) + 4), np.uint8)
        size, _ = _print(counts, as_sets, self._prefix, self._dump.text, starts, sizes, lines)
        return lines[:size]


@compiled(nogil=True)
def _print(
    counts: Ids,
    as_sets: bool,
    prefix: Bytes,
    text: Bytes,
    starts: Offsets,
    sizes: Ints,
    lines: Bytes,
) -> tuple[int, int]:
    """Write a line for each count: a URL, and that many more, as a set or between tabs.

    Returns the length, and a value that only keeps the compiler from removing the first loop. That
    loop loads all slugs into the processor's cache, so that their misses overlap.
    """
    at = name = touched = 0
    for start in starts:
        touched ^= text[np.uint64(start)]
    for count in counts:
        at = _url(prefix, text[starts[name] : starts[name] + sizes[name]], lines, at)
        if as_sets:
            lines[at], lines[at + 1] = _TAB, _OPEN
            at += 2
        for link in range(name + 1, name + 1 + count):
            lines[at] = _QUOTE if as_sets else _TAB
            at = _url(prefix, text[starts[link] : starts[link] + sizes[link]], lines, at + 1)
            if as_sets:
                lines[at], lines[at + 1] = _QUOTE, _COMMA
                at += 2
        if as_sets:
            at -= count > 0  # The brace takes the place of the last comma.
            lines[at] = _CLOSE
            at += 1
        lines[at] = _NEWLINE
        at, name = at + 1, name + 1 + count
    return at, touched


@compiled(nogil=True, inline="always")
def _url(prefix: Bytes, slug: Bytes, lines: Bytes, at: int) -> int:
    for part in (prefix, slug):
        for index in range(len(part)):
            lines[np.uint64(at + index)] = part[index]
        at += len(part)
    return at
