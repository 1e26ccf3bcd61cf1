"""Give every title and link target in some scans a provisional number.

This is the slow half of the join, and needs only the scans so far. So a crawl does it while the
next parts download.
"""

from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from crawler.wikitext.batches import ARTICLE, ScannedCategories
from crawler.wikitext.scan import Scan
from crawler.wikitext.typed_categories import TypedCategories
from wikisurf_core.arrays.lines import spans
from wikisurf_core.arrays.name_table import NameTable, fingerprints
from wikisurf_core.arrays.types import Bytes, Flags, Ids, Keys
from wikisurf_core.stages import Progress
from wikisurf_core.system.background import prefetched

_FIELDS = (
    "titles",
    "redirects",
    "targets",
    "kinds",
    "page_ids",
    "times",
    "lost_texts",
    *ScannedCategories._fields,
)


class Versions(NamedTuple):
    """An entry for each scanned page. A title occurs more than once if files overlap."""

    titles: Ids
    kinds: Bytes
    redirect_targets: Ids
    page_ids: Ids
    has_lost_text: Flags


class NumberedScans:
    def __init__(self, scratch: IO[bytes], category_scratch: IO[bytes]) -> None:
        """The numbers of the links' targets, and of the pages' categories, wait in these files."""
        self.categories = TypedCategories(category_scratch)
        self._scratch, self.table, self.last_time = scratch, NameTable(), 0
        self.scans: list[Scan] = []
        self.versions: list[Versions] = []
        """One for each scan."""
        self._batch_ends = [0]

    def add(self, scan: Scan, progress: Progress) -> None:
        count, first = scan.counts["pages"], self._batch_ends[-1]
        titles, leads_to, page_ids = (np.zeros(count, np.int32) for _ in range(3))
        kinds, done = np.empty(count, np.uint8), 0
        has_lost_text = np.zeros(count, bool)
        batches = ((list(map(_hashed, batch[:3])), batch[3:]) for batch in scan.read(*_FIELDS))
        for names, (kind, page_id, times, lost, *categories) in prefetched(batches):
            own, redirects, targets = (self.table.numbers(*some) for some in names)
            self.categories.add(ScannedCategories._make(categories), first + done)
            span = slice(done, done + len(own))
            done = span.stop
            titles[span], kinds[span] = own, np.frombuffer(kind, np.uint8)
            leads_to[span][kinds[span] != ARTICLE] = redirects
            page_ids[span] = np.frombuffer(page_id, "<i4") if page_id else 0
            has_lost_text[span] = np.frombuffer(lost, bool) if lost else False
            self.last_time = int(np.frombuffer(times, "<i8").max(initial=self.last_time))
            self._scratch.write(targets.data)
            self._batch_ends.append(first + done)
            progress(f"numbering the names in part {len(self.scans) + 1}", done, count)
        self.scans.append(scan)
        self.versions.append(Versions(titles, kinds, leads_to, page_ids, has_lost_text))

    def links(self, progress: Progress) -> Iterator[tuple[slice, Ids, Ids]]:
        """For each batch: its place among all versions, and its links.

        A link is the index of its page in the batch, and the number of its target.
        """
        self._scratch.seek(0)
        for span, (sources,) in self.batches("joining links", progress, "sources"):
            targets = np.frombuffer(self._scratch.read(len(sources)), np.int32)
            yield span, np.frombuffer(sources, "<i4"), targets
        self._scratch.truncate(0)

    def batches(
        self, task: str, progress: Progress, *fields: str
    ) -> Iterator[tuple[slice, list[bytes]]]:
        """For each batch: its place among all versions, and these fields."""
        for index, values in enumerate(b for scan in self.scans for b in scan.read(*fields)):
            span = slice(*self._batch_ends[index : index + 2])
            yield span, values
            progress(task, span.stop, self._batch_ends[-1])


def _hashed(lines: bytes) -> tuple[Bytes, Ids, Ids, Keys]:
    text = np.frombuffer(lines, np.uint8)
    starts, ends = spans(text, "\n")
    return text, starts, ends, fingerprints(text, starts, ends)
