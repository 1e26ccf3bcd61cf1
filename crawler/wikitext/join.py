"""Join the scans of a dump's parts: number its pages, and find the page that each link leads to."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from crawler.errors import CrawlError
from crawler.settings import Progress
from crawler.text.arrays import Bytes, Flags, Ids, Ints
from crawler.text.background import cores, in_parallel, prefetched
from crawler.text.lines import line_bounds, spans
from crawler.text.name_order import byte_order
from crawler.text.name_table import NameTable, fingerprints
from crawler.wikitext.scan import ARTICLE, Scan

log = logging.getLogger(__name__)

BYTES_AT_ONCE = 1 << 24
NAMES_AT_ONCE = 1 << 14
RED = -1
"""The target that a red link gets: it stands for any page that does not exist."""

Respell = Callable[[list[bytes]], Iterable[list[bytes]]]
"""Gives some slugs as each variant of the wiki's language spells them, in MediaWiki's order."""


class JoinedDump:
    """The pages of all the scans, redirects included, numbered in the byte order of their slugs.

    The targets of redirects that are no page get the numbers from `pages` on, also in byte order.

    If a page occurs more than once, as in overlapping exports, its newest revision counts. Of two
    revisions from the same second, the one with the higher id is the newer.
    """

    def __init__(
        self, scans: Sequence[Scan], progress: Progress, respell: Respell | None = None
    ) -> None:
        self._scans, self.wiki = scans, scans[0].wiki
        self._progress, self._respell = progress, respell
        self.counts = sum((scan.counts for scan in scans), Counter[str]())
        self._table = NameTable()
        # These arrays have an entry for each version of a page, in the order of the scans.
        versions, self._batch_ends = self._add_titles()
        self.pages = self._table.count
        self._is_newest, self._last_time = self._newest_versions(versions)
        kinds, targets = self._add_redirects()

        self.text: Bytes = self._table.text
        self.starts, self.sizes, numbers = self._sorted()
        """Where each number's slug is in `text`."""
        self._versions = numbers[versions]
        pages = self._versions[self._is_newest]
        self.kinds: Bytes = np.empty(self.pages, np.uint8)
        self.kinds[pages] = kinds[self._is_newest]
        self.redirect_targets: Ids = np.empty(self.pages, np.int32)
        """The number of each redirect's target."""
        self.redirect_targets[pages] = numbers[targets[self._is_newest]]
        # The table gives -1 for a name that it lacks, which is the index of the last entry.
        self._page_numbers = np.append(numbers, np.int32(RED))
        self._page_numbers[self.pages :] = RED
        if repeats := len(versions) - self.pages:
            log.info(f"{repeats:,} pages occur more than once; the newest revision of each counts")

    @property
    def newest_day(self) -> str | None:
        digits = str(self._last_time)
        return f"{digits[:4]}-{digits[4:6]}-{digits[6:8]}" if len(digits) == 14 else None

    def links(self) -> Iterator[tuple[Ids, Ids]]:
        """Yield the links' sources and targets, repeats included."""

        def joined(batch: tuple[slice, list[bytes]]) -> tuple[Ids, Ids]:
            span, (indices, slugs) = batch
            pages, targets = np.frombuffer(indices, "<i4"), self._find_pages(slugs)
            sources = self._versions[span].take(pages)
            if self._respell:
                rows, targets = self._in_all_scripts(self._respell, slugs, sources, targets)
                pages, sources = pages[rows], sources[rows]
            if self._is_newest[span].all():
                return sources, targets
            counts = self._is_newest[span][pages]
            return sources[counts], targets[counts]

        return in_parallel(joined, self._batches("joining links", "sources", "targets"), cores())

    def page_ids(self) -> Ids:
        """The wiki's own id for each page. 0 if the XML gave none."""
        page_ids = np.zeros(self.pages, np.int32)
        for span, (found,) in self._batches("reading page ids", "page_ids"):
            is_newest = self._is_newest[span]
            page_ids[self._versions[span][is_newest]] = np.frombuffer(found, "<i4")[is_newest]
        return page_ids

    def slug_lines(self, first: int, end: int) -> Iterator[bytes]:
        """The slugs of a range of numbers, a line each."""
        for start in range(first, end, NAMES_AT_ONCE):
            some = slice(start, min(start + NAMES_AT_ONCE, end))
            sizes = self.sizes[some].astype(np.int64) + 1
            ends = np.cumsum(sizes)
            shifts = np.repeat(self.starts[some] - (ends - sizes), sizes)
            yield self.text.take(np.arange(ends[-1]) + shifts).tobytes()
            self._progress("listing pages", some.stop, end)

    def _add_titles(self) -> tuple[Ids, list[int]]:
        versions, ends = np.empty(self.counts["pages"], np.int32), [0]
        for (titles,) in prefetched(self._read("titles")):
            ids = self._add(titles)
            ends.append(ends[-1] + len(ids))
            versions[ends[-2] : ends[-1]] = ids
            self._progress("numbering pages", ends[-1], len(versions))
        return versions, ends

    def _newest_versions(self, versions: Ids) -> tuple[Flags, int]:
        """Which versions count, and the time of the newest of all."""
        is_newest, last_time = np.ones(len(versions), bool), 0
        if has_repeats := len(versions) > self.pages:
            is_newest = (np.bincount(versions) == 1)[versions]
        ages = []
        for span, numbers in self._batches("comparing revisions", "times", "revisions"):
            zeros = bytes(8 * (span.stop - span.start))
            age = np.stack([np.frombuffer(field or zeros, "<i8") for field in numbers])
            last_time = max(last_time, int(age[0].max(initial=0)))
            ages.append(age[:, ~is_newest[span]])
        if has_repeats:
            times, revisions = np.concatenate(ages, axis=1)
            rivals = np.flatnonzero(~is_newest)
            rivals = rivals[np.lexsort((revisions, times, versions[rivals]))]
            is_newest[rivals[np.diff(versions[rivals], append=-1) != 0]] = True
        return is_newest, last_time

    def _add_redirects(self) -> tuple[Bytes, Ids]:
        kinds = np.zeros(len(self._is_newest), np.uint8)
        targets = np.zeros(len(kinds), np.int32)
        for span, (kind, slugs) in self._batches("joining redirects", "kinds", "redirects"):
            kinds[span] = np.frombuffer(kind, np.uint8)
            targets[span][kinds[span] != ARTICLE] = self._add(slugs)
        return kinds, targets

    def _sorted(self) -> tuple[Ints, Ids, Ids]:
        """The start and size of each number's slug, and the number for each of the table's."""
        chunks = range(0, len(self.text), BYTES_AT_ONCE)
        bounds = line_bounds(self.text[at : at + BYTES_AT_ONCE] for at in chunks)
        pages, others = (
            byte_order(self.text, starts, partial(self._progress, "sorting pages"))
            for starts in np.split(bounds[:-1], [self.pages])
        )
        order = np.concatenate([pages, others + self.pages])
        numbers = np.empty_like(order)
        numbers[order] = np.arange(len(order), dtype=np.int32)
        sizes = np.diff(bounds).astype(np.int32)[order] - 1
        return bounds[order], sizes, numbers

    def _in_all_scripts(
        self, respell: Respell, lines: bytes, sources: Ids, targets: Ids
    ) -> tuple[Ints, Ids]:
        """Replace each red link with links to its other spellings that are pages, if it has any.

        Returns each link's index among the given ones, and its target. As in MediaWiki, a spelling
        that is the link's own page ends the search.
        """
        red, slugs = np.flatnonzero(targets == RED), lines.split(b"\n")
        is_sought, found = np.ones(len(red), bool), [np.empty(0, np.int64)]
        for spelled in respell([slugs[index] for index in red.tolist()]) if len(red) else ():
            pages = self._find_pages(b"\n".join([*spelled, b""]))
            found.append((red << 32 | pages)[is_sought & (pages != RED)])
            is_sought &= pages != sources[red]
        keys = np.unique(np.concatenate(found))
        rows = np.delete(np.arange(len(targets)), keys >> 32)
        return np.append(rows, keys >> 32), np.append(targets[rows], keys.astype(np.int32))

    def _find_pages(self, lines: bytes) -> Ids:
        text = np.frombuffer(lines, np.uint8)
        return self._page_numbers.take(self._table.find(text, *spans(text, "\n")))

    def _add(self, lines: bytes) -> Ids:
        text = np.frombuffer(lines, np.uint8)
        starts, ends = spans(text, "\n")
        return self._table.numbers(text, starts, ends, fingerprints(text, starts, ends))

    def _batches(self, task: str, *fields: str) -> Iterator[tuple[slice, list[bytes]]]:
        """For each batch: its place among all versions, and these fields."""
        for index, values in enumerate(self._read(*fields)):
            span = slice(*self._batch_ends[index : index + 2])
            yield span, values
            self._progress(task, span.stop, self._batch_ends[-1])

    def _read(self, *fields: str) -> Iterator[list[bytes]]:
        return (batch for scan in self._scans for batch in scan.read(*fields))


def check_same_wiki(first: Scan, first_name: str, other: Scan, other_name: str) -> None:
    if first.wiki.url_prefix != other.wiki.url_prefix:
        raise CrawlError(
            f"{first_name} is of {first.wiki.origin}, but {other_name} of {other.wiki.origin}; "
            "give files of one wiki"
        )
