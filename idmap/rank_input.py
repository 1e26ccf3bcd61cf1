"""Take links in any order, and write them as rank-input: sorted, without repeats, in parts."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numba import njit

from crawler.settings import Progress
from idmap.arrays import Bytes, Counts, Ids, Keys
from idmap.background import in_parallel
from idmap.fates import Drop

PART_BITS = 16
# A link takes about 20 bytes while its piece is sorted and printed, and three pieces are held.
MEMORY_PER_LINK = 100
KEYS_PER_READ = 1 << 20

_ZERO, _COMMA = b"0,"
_BEFORE_LINKS, _AFTER_LINKS = tuple(b"\t[1.0,{"), tuple(b"}]\n")


class _Piece(NamedTuple):
    pages: range
    text: Bytes
    out_links: Ids
    targets: Ids
    repeats: int


class LinkSorter:
    """A link is the key `source << 32 | target`. They wait on disk, in a file for each part."""

    def __init__(self, scratch: Path, pages: int, memory: int) -> None:
        self._scratch, self._pages = scratch, pages
        self._most_links = memory // MEMORY_PER_LINK
        self._sizes = np.zeros(((pages - 1) >> PART_BITS) + 1, np.int64)

    @property
    def links(self) -> int:
        return int(self._sizes.sum())

    def add(self, keys: Keys) -> None:
        ends, grouped = np.zeros_like(self._sizes), np.empty_like(keys)
        _group_by_part(keys, ends, grouped)
        sizes = np.diff(ends, prepend=0)
        self._sizes += sizes
        for part in np.flatnonzero(sizes).tolist():
            with self._waiting(part).open("ab") as file:
                file.write(grouped[ends[part] - sizes[part] : ends[part]].data)

    def write(self, folder: Path, drops: Counts, progress: Progress) -> tuple[Ids, bytes]:
        """Return each page's numbers of in-links and out-links, and a digest of the links."""
        folder.mkdir()
        in_links, out_links = np.zeros((2, self._pages), np.int32)
        digest = hashlib.sha256()
        for piece in in_parallel(self._sort, self._ranges()):
            part = piece.pages.start >> PART_BITS
            with (folder / f"part-{part:05d}.txt").open("ab") as file:
                file.write(piece.text.data)
            if piece.pages.stop == self._pages_of(part).stop:
                self._waiting(part).unlink(missing_ok=True)
            digest.update(piece.text.data)
            out_links[piece.pages.start : piece.pages.stop] = piece.out_links
            _count(piece.targets, in_links)
            drops[Drop.REPEATED] += piece.repeats
            progress("writing pages", piece.pages.stop, self._pages)
        return np.stack([in_links, out_links], axis=1), digest.digest()

    def _ranges(self) -> Iterator[range]:
        """Each part's pages, cut smaller where their links would not fit in memory."""
        for part, size in enumerate(self._sizes.tolist()):
            pages = self._pages_of(part)
            if size <= self._most_links:
                yield pages
                continue
            counts = np.zeros(len(pages), np.int64)
            for keys in self._read(part):
                counts += np.bincount((keys >> 32).astype(np.int64) - pages.start, None, len(pages))
            cuts = np.flatnonzero(np.diff(np.cumsum(counts) // self._most_links)) + 1
            for start, stop in zip([0, *cuts], [*cuts, len(pages)], strict=True):
                yield pages[start:stop]

    def _sort(self, pages: range) -> _Piece:
        part = pages.start >> PART_BITS
        if pages == self._pages_of(part) and self._sizes[part]:
            keys = np.fromfile(self._waiting(part), np.uint64)
        else:
            low, high = pages.start << 32, pages.stop << 32
            wanted = [keys[(keys >= low) & (keys < high)] for keys in self._read(part)]
            keys = np.concatenate([np.empty(0, np.uint64), *wanted])
        keys.sort()
        digits = len(str(self._pages))
        text = np.empty(len(keys) * (digits + 1) + len(pages) * (digits + 10), np.uint8)
        out_links, targets = np.zeros(len(pages), np.int32), np.empty(len(keys), np.int32)
        size, links = _print(keys, pages.start, out_links, targets, text)
        return _Piece(pages, text[:size], out_links, targets[:links], len(keys) - links)

    def _read(self, part: int) -> Iterator[Keys]:
        for start in range(0, self._sizes[part], KEYS_PER_READ):
            yield np.fromfile(self._waiting(part), np.uint64, KEYS_PER_READ, offset=start * 8)

    def _pages_of(self, part: int) -> range:
        return range(part << PART_BITS, min((part + 1) << PART_BITS, self._pages))

    def _waiting(self, part: int) -> Path:
        return self._scratch / f"links-{part:05d}"


@njit(cache=True, nogil=True)
def _group_by_part(keys: Keys, ends: Counts, grouped: Keys) -> None:
    shift = np.uint64(32 + PART_BITS)
    for key in keys:
        ends[key >> shift] += 1
    total = 0
    for part in range(len(ends)):
        ends[part], total = total, total + ends[part]
    for key in keys:
        grouped[ends[key >> shift]] = key
        ends[key >> shift] += 1


@njit(cache=True, nogil=True)
def _count(targets: Ids, in_links: Ids) -> None:
    for target in targets:
        in_links[np.uint32(target)] += 1


@njit(cache=True, nogil=True, inline="always")
def print_number(number: np.uint32, text: Bytes, at: int) -> int:
    end, bound = at + 1, 10
    while number >= bound:
        end, bound = end + 1, bound * 10
    for place in range(end - 1, at - 1, -1):
        rest = np.uint32(number // np.uint32(10))
        text[np.uint64(place)] = _ZERO + (number - rest * 10)
        number = rest
    return end


@njit(cache=True, nogil=True)
def _print(keys: Keys, first: int, out_links: Ids, targets: Ids, text: Bytes) -> tuple[int, int]:
    at = index = links = 0
    for offset in range(len(out_links)):
        at = print_number(np.uint32(first + offset), text, at)
        for byte in _BEFORE_LINKS:
            text[at] = byte
            at += 1
        while index < len(keys) and np.int64(keys[index] >> np.uint64(32)) == first + offset:
            if index == 0 or keys[index] != keys[index - 1]:
                if out_links[offset]:
                    text[at] = _COMMA
                    at += 1
                targets[links] = np.uint32(keys[index])
                at = print_number(np.uint32(keys[index]), text, at)
                out_links[offset] += 1
                links += 1
            index += 1
        for byte in _AFTER_LINKS:
            text[at] = byte
            at += 1
    return at, links
