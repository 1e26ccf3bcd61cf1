"""Join the scans of a dump's parts: number its pages, and find the page that each link leads to."""

import logging
from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np

from crawler.errors import CrawlError
from crawler.wikitext.batches import ARTICLE
from crawler.wikitext.numbered_scans import NumberedScans, Versions
from crawler.wikitext.scan import Scan
from crawler.wikitext.targets import Respell
from wikisurf_core.arrays.lines import line_bounds, spans
from wikisurf_core.arrays.name_order import byte_order
from wikisurf_core.arrays.name_table import NameTable
from wikisurf_core.arrays.types import Bytes, Flags, Ids, Ints, Offsets
from wikisurf_core.categories.memberships import Memberships
from wikisurf_core.stages import Progress
from wikisurf_core.system.background import in_parallel, prefetched
from wikisurf_core.wiki.dump_names import iso_date
from wikisurf_core.wiki.titles import to_title

log = logging.getLogger(__name__)

BYTES_AT_ONCE = 1 << 24
NAMES_AT_ONCE = 1 << 13
LOW_HALF = 0xFFFFFFFF
RED = -1
"""The target that a red link gets: it stands for any page that does not exist."""


class JoinedDump:
    """The pages of all the scans, redirects included, numbered in the byte order of their slugs.

    The targets of redirects that are no page get the numbers from `pages` on, also in byte order.

    If a page occurs more than once, as in overlapping exports, its newest revision counts. Of two
    revisions from the same second, the one with the higher id is the newer.
    """

    def __init__(
        self, numbered: NumberedScans, progress: Progress, respell: Respell | None = None
    ) -> None:
        """This takes over the table and the versions of `numbered`, to free their memory."""
        self._numbered, self._progress, self.wiki = numbered, progress, numbered.scans[0].wiki
        self.scans = numbered.scans
        self.counts = sum((scan.counts for scan in numbered.scans), Counter[str]())
        typed = numbered.categories.joined(self.counts["pages"], respell, progress)
        versions = Versions(*map(np.concatenate, zip(*numbered.versions, strict=True)))
        table, numbered.table, numbered.versions = numbered.table, NameTable(), []
        self.text: Bytes = table.text
        chunks = range(0, len(self.text), BYTES_AT_ONCE)
        bounds = line_bounds(self.text[at : at + BYTES_AT_ONCE] for at in chunks)
        is_page = np.zeros(table.count, bool)
        is_page[versions.titles] = True
        self.pages = int(np.count_nonzero(is_page))
        spellings = self._spellings(respell, table, bounds, is_page) if respell else []
        del table

        self._is_newest = self._newest_versions(versions.titles)
        is_target = np.zeros_like(is_page)
        is_target[versions.redirect_targets[versions.kinds != ARTICLE]] = True
        order = np.concatenate([self._sorted(bounds, s) for s in (is_page, is_target & ~is_page)])
        self.spans: Ints = _spans(bounds, order)
        """For each number, `start << 32 | size` of its slug in `text`."""
        del bounds
        # A name that is not in the table has -1, which is the index of the last entry.
        numbers = np.full(len(is_page) + 1, RED, np.int32)
        numbers[order] = np.arange(len(order), dtype=np.int32)
        self._sources = numbers[versions.titles]
        newest = np.empty(self.pages, np.int32)
        newest[self._sources[self._is_newest]] = np.flatnonzero(self._is_newest)
        self.kinds: Bytes = versions.kinds[newest]
        self.redirect_targets: Ids = numbers[versions.redirect_targets[newest]]
        """The number of each redirect's target. An article's entry means nothing."""
        self.page_ids: Ids = versions.page_ids[newest]
        """The wiki's own id for each page. 0 if the XML gave none."""
        is_lost = versions.has_lost_text[newest] & (self.kinds == ARTICLE)
        self.lost_texts: Ids = np.flatnonzero(is_lost).astype(np.int32)
        """The articles whose newest text the dump has lost or hidden. Their links are unknown."""
        numbers[order[self.pages :]] = RED
        self._page_of_name = numbers
        self._pages_by_variant = [numbers[names] for names in spellings]
        self._typed = typed if all(scan.has_categories for scan in numbered.scans) else None

    def categories(self) -> Memberships | None:
        """None if an earlier release, which passed over categories, made some of the scans."""
        pages = np.where(self._is_newest, self._sources, -1)
        return self._typed and self._typed.renumbered(pages, self.pages)

    @property
    def newest_day(self) -> str | None:
        digits = str(self._numbered.last_time)
        return iso_date(digits[:8]) if len(digits) == 14 else None

    def links(self) -> Iterator[tuple[Ids, Ids]]:
        """Yield the links' sources and targets, repeats included. They can be read only once."""

        def joined(batch: tuple[slice, Ids, Ids]) -> tuple[Ids, Ids]:
            span, pages, names = batch
            if not self._is_newest[span].all():
                counts = self._is_newest[span][pages]
                pages, names = pages[counts], names[counts]
            links = self._sources[span].take(pages), self._page_of_name.take(names)
            return self._in_all_scripts(*links, names) if self._pages_by_variant else links

        return prefetched(map(joined, self._numbered.links(self._progress)))

    def slug_lines(self, first: int, end: int) -> Iterator[bytes]:
        """The slugs of a range of numbers, a line each."""
        starts = range(first, end, NAMES_AT_ONCE)
        pieces = (self.spans[start : min(start + NAMES_AT_ONCE, end)] for start in starts)
        for start, lines in zip(starts, in_parallel(self._lines, pieces), strict=True):
            yield lines
            self._progress("listing pages", start, end)

    def titles(self, numbers: Ids) -> list[str]:
        return list(map(to_title, self._lines(self.spans[numbers]).decode().split()))

    def _lines(self, packed: Ints) -> bytes:
        sizes = (packed & LOW_HALF) + 1
        ends = np.cumsum(sizes)
        shifts = np.repeat((packed >> 32 & LOW_HALF) - (ends - sizes), sizes)
        return bytes(self.text.take(np.arange(ends[-1]) + shifts).data)

    def _newest_versions(self, titles: Ids) -> Flags:
        if len(titles) == self.pages:
            return np.ones(len(titles), bool)
        repeats = len(titles) - self.pages
        log.info(f"{repeats:,} pages occur more than once; the newest revision of each counts")
        is_newest: Flags = (np.bincount(titles) == 1)[titles]
        ages, fields = [], ("times", "revisions")
        for span, age in self._numbered.batches("comparing revisions", self._progress, *fields):
            zeros = bytes(8 * (span.stop - span.start))
            ages.append([np.frombuffer(part or zeros, "<i8")[~is_newest[span]] for part in age])
        times, revisions = np.concatenate(ages, axis=1)
        rivals = np.flatnonzero(~is_newest)
        rivals = rivals[np.lexsort((revisions, times, titles[rivals]))]
        is_newest[rivals[np.diff(titles[rivals], append=-1) != 0]] = True
        return is_newest

    def _sorted(self, bounds: Offsets, is_wanted: Flags) -> Ids:
        order = byte_order(
            self.text, bounds[:-1][is_wanted], partial(self._progress, "sorting pages")
        )
        return np.flatnonzero(is_wanted).astype(np.int32)[order]

    def _spellings(
        self, respell: Respell, table: NameTable, bounds: Offsets, is_page: Flags
    ) -> list[Ids]:
        """For each variant: the number of each red name's spelling in it, or -1."""
        red, spellings = np.flatnonzero(~is_page), list[Ids]()
        for start in range(0, len(red), NAMES_AT_ONCE):
            some = red[start : start + NAMES_AT_ONCE]
            for variant, slugs in enumerate(respell(self._lines(_spans(bounds, some)).split())):
                if not start:
                    spellings.append(np.full(len(is_page), -1, np.int32))
                text = np.frombuffer(b"\n".join([*slugs, b""]), np.uint8)
                spellings[variant][some] = table.find(text, *spans(text, "\n"))
            self._progress("spelling links in other scripts", start, len(red))
        return spellings

    def _in_all_scripts(self, sources: Ids, targets: Ids, names: Ids) -> tuple[Ids, Ids]:
        """Replace each red link with links to its other spellings that are pages, if it has any.

        As in MediaWiki, a spelling that is the link's own page ends the search.
        """
        red = np.flatnonzero(targets == RED)
        is_sought, found = np.ones(len(red), bool), []
        for pages in (of_name[names[red]] for of_name in self._pages_by_variant):
            found.append((red << 32 | pages)[is_sought & (pages != RED)])
            is_sought &= pages != sources[red]
        keys = np.unique(np.concatenate(found))
        rows = keys >> 32
        return (
            np.append(np.delete(sources, rows), sources[rows]),
            np.append(np.delete(targets, rows), keys.astype(np.int32)),
        )


def _spans(bounds: Offsets, names: Ids | Ints) -> Ints:
    # In place, as there may be tens of millions.
    packed, sizes = bounds[names], bounds[1:][names]
    sizes -= packed
    sizes -= 1
    packed <<= 32
    packed |= sizes
    return packed


def check_same_wiki(first: Scan, first_name: str, other: Scan, other_name: str) -> None:
    if first.wiki.url_prefix != other.wiki.url_prefix:
        raise CrawlError(
            f"{first_name} is of {first.wiki.origin}, but {other_name} of {other.wiki.origin}; "
            "give files of one wiki"
        )
