"""The URLs and titles of very many pages at once, straight from `idmap.tsv`."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from functools import partial

import numpy as np

from idmap.errors import ConvertError
from idmap.pages.gathering import gather_from_file
from idmap.pages.lookup import IdMap, redirects_in_batches
from idmap.pages.texts import Texts
from wikisurf_core.arrays.lines import line_bounds
from wikisurf_core.arrays.types import Bytes, Counts, DocIds, Ints, Offsets
from wikisurf_core.system.compiled import compiled
from wikisurf_core.system.spelling import command

PAGES_AT_ONCE = 1 << 17

_PERCENT, _UNDERSCORE, _SPACE = b"%_ "
_HEX_VALUES = np.array(
    [int(chr(byte), 16) if chr(byte) in "0123456789abcdefABCDEF" else -1 for byte in range(256)]
)
_POWERS_OF_TEN = 10 ** np.arange(1, 10)


class NameTexts:
    """Reads names by docID. It keeps only each line's offset in memory, which is 8 bytes a page."""

    def __init__(self, pages: IdMap) -> None:
        self._pages, count = pages, len(pages)
        self._line_starts = line_bounds(pages.tsv.chunks())
        if len(self._line_starts) != count + 1:
            raise ConvertError(
                f"{pages.tsv.path} is damaged; run {command('convert')}, then {command('rank')}"
            )
        # docIDs are in order of URL, so each wiki has a range of them. One range may contain
        # another, so longer prefixes come later and override shorter ones.
        first_from = partial(bisect_left, range(count), key=pages.url)
        self._prefixes = [
            (len(prefix.encode()), first_from(prefix), first_from(f"{prefix}\U0010ffff"))
            for prefix in sorted({wiki.url_prefix for wiki in pages.wikis}, key=len)
        ]

    def sizes(self, doc_ids: DocIds) -> Counts:
        """Return an upper bound on each URL's size in bytes: the size of its whole line."""
        return self._line_starts[doc_ids + 1] - self._line_starts[doc_ids]

    def urls(self, doc_ids: DocIds) -> Texts:
        """Return the URLs of these pages, or their names if they are not web pages.

        No docID may be given twice.
        """
        digits = 1 + _POWERS_OF_TEN.searchsorted(doc_ids, "right")
        ends = self._line_starts[doc_ids + 1] - 1
        starts = np.minimum(self._line_starts[doc_ids] + digits + 1, ends)
        return gather_from_file(self._pages.tsv.read, starts, ends)

    def titles(self, doc_ids: DocIds, urls: Texts) -> Texts:
        if not self._prefixes:
            return urls
        skipped = np.zeros(len(doc_ids), np.int64)
        for size, first, end in self._prefixes:
            skipped[(first <= doc_ids) & (doc_ids < end)] = size
        return _decoded(urls, skipped)

    def all_titles(self) -> Iterator[Texts]:
        """Yield all titles in order of docID, a batch at a time."""
        count = len(self._line_starts) - 1
        for first in range(0, count, PAGES_AT_ONCE):
            doc_ids = np.arange(first, min(first + PAGES_AT_ONCE, count))
            yield self.titles(doc_ids, self.urls(doc_ids))


def redirect_titles(pages: IdMap) -> Iterator[tuple[Texts, list[int]]]:
    """Yield all redirects' titles and the docIDs that they lead to, a batch at a time."""
    prefixes = sorted({wiki.url_prefix for wiki in pages.wikis}, key=len, reverse=True)
    prefix = re.compile(f"\n(?:{'|'.join(map(re.escape, prefixes))})")
    for urls, doc_ids in redirects_in_batches(pages):
        if not pages.is_wiki:
            yield Texts.of(urls.split("\n")), doc_ids
            continue
        text = np.frombuffer(bytearray(prefix.sub("\n", f"\n{urls}").encode()), np.uint8)
        # Each title follows a line feed, which is skipped as a prefix would be.
        lines = Texts(text, np.append(np.flatnonzero(text == ord("\n")), len(text)))
        yield _decoded(lines, np.ones(len(doc_ids), np.int64)), doc_ids


def _decoded(urls: Texts, skipped: Counts) -> Texts:
    data = np.empty(len(urls.data), np.uint8)
    bounds = _decode(*urls, skipped, _HEX_VALUES, data)
    return Texts(data[: bounds[-1]], bounds)


@compiled(nogil=True)
def _decode(urls: Bytes, bounds: Offsets, skipped: Counts, hex_values: Ints, out: Bytes) -> Offsets:
    """Decode what follows each URL's prefix, as `to_title` does. Return the bounds in `out`."""
    new_bounds, used = np.zeros(len(bounds), np.int64), 0
    for index in range(len(skipped)):
        at, end = bounds[index] + skipped[index], bounds[index + 1]
        while at < end:
            byte = np.int64(urls[np.uint64(at)])
            if byte == _PERCENT and at + 2 < end:
                high, low = hex_values[urls[at + 1]], hex_values[urls[at + 2]]
                if high >= 0 and low >= 0:
                    byte, at = high * 16 + low, at + 2
            out[np.uint64(used)] = _SPACE if byte == _UNDERSCORE else byte
            at, used = at + 1, used + 1
        new_bounds[index + 1] = used
    return new_bounds
