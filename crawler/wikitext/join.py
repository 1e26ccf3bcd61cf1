"""Join the scans of a dump's parts: number its pages, and find the page that each link leads to."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from crawler.errors import CrawlError
from crawler.settings import Progress
from crawler.text.arrays import Bytes, Flags, Ids, Ints, Offsets
from crawler.text.background import prefetched
from crawler.text.lines import line_bounds, spans
from crawler.text.name_table import NameTable, fingerprints
from crawler.wikitext.scan import ARTICLE, Scan

log = logging.getLogger(__name__)

TITLES_AT_ONCE = 1 << 18
RED = -1
"""The target that a red link gets: it stands for any page that does not exist."""

Respell = Callable[[list[bytes]], Iterable[list[bytes]]]
"""Gives some slugs as each variant of the wiki's language spells them, the preferred one first."""


class JoinedDump:
    """The pages of all the scans, redirects included, numbered in the byte order of their slugs.

    If a page occurs more than once, as in overlapping exports, its newest revision counts. Of two
    revisions from the same second, the one with the higher id is the newer.
    """

    def __init__(
        self, scans: Sequence[Scan], progress: Progress, respell: Respell | None = None
    ) -> None:
        self._scans, self.wiki = scans, scans[0].wiki
        self._progress, self._respell = progress, respell
        self.counts = sum((scan.counts for scan in scans), Counter[str]())
        self.table = _numbered(scans)
        self.pages = self.table.count
        self._counting, self._last_time = self._newest_versions()
        """`_counting` has the position of each page's newest version among all scanned pages."""
        self.kinds: Bytes = np.zeros(self.pages, np.uint8)
        self.redirect_targets: Ids = np.zeros(self.pages, np.int32)
        """The number of each redirect's target.

        A target that does not exist is added to the table, so its number is `pages` or more.
        """
        for ids, is_newest, (kinds, redirects) in self._versions("kinds", "redirects"):
            kind = np.frombuffer(kinds, np.uint8)
            targets = np.zeros(len(ids), np.int32)
            targets[kind != ARTICLE] = _add(self.table, redirects)
            self.kinds[ids[is_newest]] = kind[is_newest]
            self.redirect_targets[ids[is_newest]] = targets[is_newest]
        if repeats := self.counts["pages"] - self.pages:
            log.info(f"{repeats:,} pages occur more than once; the newest revision of each counts")

    @property
    def newest_day(self) -> str | None:
        digits = str(self._last_time)
        return f"{digits[:4]}-{digits[4:6]}-{digits[6:8]}" if len(digits) == 14 else None

    def links(self) -> Iterator[tuple[Ids, Ids]]:
        """Yield the links' sources and targets, repeats included. No page spans two batches."""
        for ids, is_newest, (sources, slugs) in self._versions("sources", "targets"):
            pages, targets = np.frombuffer(sources, "<i4"), self._targets(slugs)
            counts = is_newest[pages]
            yield ids[pages[counts]], targets[counts]

    def page_ids(self) -> Ids:
        """The wiki's own id for each page. 0 if the XML gave none."""
        page_ids = np.zeros(self.pages, np.int32)
        for ids, is_newest, (found,) in self._versions("page_ids"):
            page_ids[ids[is_newest]] = np.frombuffer(found, "<i4")[is_newest]
        return page_ids

    def line_ends(self) -> Offsets:
        """Where each number's slug ends in `table.text`."""
        text, step = self.table.text, 1 << 24
        return line_bounds(text[at : at + step] for at in range(0, len(text), step))[1:] - 1

    def _targets(self, lines: bytes) -> Ids:
        targets = self._find(lines)
        targets[targets >= self.pages] = RED
        if self._respell and len(red := np.flatnonzero(targets == RED)):
            slugs = lines.split(b"\n")
            for spelled in self._respell([slugs[index] for index in red.tolist()]):
                found = self._find(b"\n".join([*spelled, b""]))
                is_first = (targets[red] == RED) & (found < self.pages)
                targets[red[is_first]] = found[is_first]
        return targets

    def _newest_versions(self) -> tuple[Ints, int]:
        """Where each page's newest version is among all scanned pages, and the newest time."""
        times, revisions, counting = (np.zeros(self.pages, np.int64) for _ in range(3))
        first = 0
        for titles, *numbers in self._read("titles", "times", "revisions"):
            ids = self._find(titles)
            time, revision = (np.frombuffer(n or bytes(8 * len(ids)), "<i8") for n in numbers)
            is_newer = (time > times[ids]) | ((time == times[ids]) & (revision >= revisions[ids]))
            # Oldest first: where one batch has a page twice, NumPy keeps the last assignment.
            rows = np.lexsort((revision, time))
            rows = rows[is_newer[rows]]
            times[ids[rows]], revisions[ids[rows]] = time[rows], revision[rows]
            counting[ids[rows]] = first + rows
            first += len(ids)
        return counting, int(times.max(initial=0))

    def _versions(self, *fields: str) -> Iterator[tuple[Ids, Flags, list[bytes]]]:
        """For each batch: its pages' numbers, which are the newest versions, and the fields."""
        first = 0
        for titles, *values in self._read("titles", *fields):
            ids = self._find(titles)
            yield ids, self._counting[ids] == np.arange(first, first := first + len(ids)), values

    def _find(self, lines: bytes) -> Ids:
        text = np.frombuffer(lines, np.uint8)
        return self.table.find(text, *spans(text, "\n"))

    def _read(self, *fields: str) -> Iterator[list[bytes]]:
        return prefetched(batch for scan in self._scans for batch in scan.read(*fields))


def check_same_wiki(first: Scan, first_name: str, other: Scan, other_name: str) -> None:
    if first.wiki.url_prefix != other.wiki.url_prefix:
        raise CrawlError(
            f"{first_name} is of {first.wiki.origin}, but {other_name} of {other.wiki.origin}; "
            "give files of one wiki"
        )


def _numbered(scans: Sequence[Scan]) -> NameTable:
    slugs = [slug for scan in scans for (lines,) in scan.read("titles") for slug in lines.split()]
    slugs.sort()
    starts = range(0, len(slugs), TITLES_AT_ONCE)
    parts = [b"\n".join([*slugs[start : start + TITLES_AT_ONCE], b""]) for start in starts]
    del slugs  # The list of slugs takes several times the memory of the table.
    table = NameTable(sum(map(len, parts)) * 5 // 4 + (1 << 20))
    for lines in parts:
        _add(table, lines)
    return table


def _add(table: NameTable, lines: bytes) -> Ids:
    text = np.frombuffer(lines, np.uint8)
    starts, ends = spans(text, "\n")
    return table.numbers(text, starts, ends, fingerprints(text, starts, ends))
