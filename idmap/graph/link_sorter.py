"""Take links in any order, and write them as rank-input: sorted, without repeats, in parts."""

import hashlib
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numba import njit

from crawler.settings import Progress
from crawler.text.arrays import Bytes, Counts, Ids, Keys
from crawler.text.background import in_parallel
from idmap.graph.resolved_ids import Drop

PART_BITS = 16
# A link takes about 20 bytes while its piece is sorted and printed, and three pieces are held.
MEMORY_PER_LINK = 100
KEYS_PER_READ = 1 << 20

_ZERO, _COMMA = b"0,"
_BEFORE_LINKS, _AFTER_LINKS = tuple(b"\t[1.0,{"), tuple(b"}]\n")


class _Unsorted(NamedTuple):
    pages: range
    path: Path
    """Absent if these pages have no links."""
    digits: int
    """Of the graph's largest docID."""


class _Piece(NamedTuple):
    pages: range
    text: Bytes
    out_links: Ids
    targets: Ids
    repeats: int


class LinkSorter:
    """A link is the key `source << 32 | target`. Keys wait on disk, in a file for each part."""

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
        for piece in in_parallel(_sort, self._unsorted_pieces()):
            with (folder / f"part-{piece.pages.start >> PART_BITS:05d}.txt").open("ab") as file:
                file.write(piece.text.data)
            digest.update(piece.text.data)
            out_links[piece.pages.start : piece.pages.stop] = piece.out_links
            _count(piece.targets, in_links)
            drops[Drop.REPEATED] += piece.repeats
            progress("writing pages", piece.pages.stop, self._pages)
        return np.stack([in_links, out_links], axis=1), digest.digest()

    def _unsorted_pieces(self) -> Iterator[_Unsorted]:
        """Each part, cut smaller where its links would not fit in memory."""
        digits = len(str(self._pages))
        for part, size in enumerate(self._sizes.tolist()):
            pages = range(part << PART_BITS, min((part + 1) << PART_BITS, self._pages))
            whole = _Unsorted(pages, self._waiting(part), digits)
            yield from [whole] if size <= self._most_links else _cut(whole, self._most_links)

    def _waiting(self, part: int) -> Path:
        return self._scratch / f"links-{part:05d}"


def _cut(whole: _Unsorted, most_links: int) -> list[_Unsorted]:
    """Read the file twice, however many pieces it takes: to count, and to deal the links out."""
    pages, counts = whole.pages, np.zeros(len(whole.pages), np.int64)
    for keys in _read(whole.path):
        counts += np.bincount((keys >> 32).astype(np.int64) - pages.start, None, len(pages))
    cuts = (np.flatnonzero(np.diff(np.cumsum(counts) // most_links)) + 1).tolist()
    pieces = [
        whole._replace(pages=pages[start:stop], path=Path(f"{whole.path}-{start}"))
        for start, stop in pairwise([0, *cuts, len(pages)])
    ]
    first_keys = np.array([piece.pages.start << 32 for piece in pieces[1:]], np.uint64)
    for keys in _read(whole.path):
        keys.sort()
        for piece, share in zip(pieces, np.split(keys, keys.searchsorted(first_keys)), strict=True):
            if len(share):
                with piece.path.open("ab") as file:
                    file.write(share.data)
    whole.path.unlink()
    return pieces


def _read(path: Path) -> Iterator[Keys]:
    with path.open("rb") as file:
        while len(keys := np.fromfile(file, np.uint64, KEYS_PER_READ)):
            yield keys


def _sort(piece: _Unsorted) -> _Piece:
    pages, path, digits = piece
    keys = np.fromfile(path, np.uint64) if path.exists() else np.empty(0, np.uint64)
    path.unlink(missing_ok=True)
    keys.sort()
    text = np.empty(len(keys) * (digits + 1) + len(pages) * (digits + 10), np.uint8)
    out_links, targets = np.zeros(len(pages), np.int32), np.empty(len(keys), np.int32)
    size, links = _print(keys, pages.start, out_links, targets, text)
    return _Piece(pages, text[:size], out_links, targets[:links], len(keys) - links)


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
