"""Take links in any order, and write them as rank-input: sorted, without repeats, in parts."""

import hashlib
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from idmap.errors import ConvertError
from idmap.graph.rank_input_text import print_lines
from idmap.graph.resolved_ids import Drop
from wikisurf_core.arrays.types import Bytes, Counts, Floats, Ids, Keys, Offsets
from wikisurf_core.stages import Progress
from wikisurf_core.system.background import in_parallel
from wikisurf_core.system.compiled import compiled

PART_BITS = 16
# A link takes about 20 bytes while its piece is sorted and printed, and three pieces are held.
MEMORY_PER_LINK, MEMORY_PER_WEIGHTED_LINK = 100, 600
KEYS_PER_READ = 1 << 20
LINKS_PER_WRITE = 1 << 15

_PLAIN, _WEIGHTED = np.dtype(np.uint64), np.dtype([("key", np.uint64), ("weight", np.float64)])

LinkArray = NDArray[Any]
"""An array of links, whose dtype is _PLAIN or _WEIGHTED."""


class _Unsorted(NamedTuple):
    pages: range
    path: Path
    """The file of these pages' links. It does not exist if they have none."""
    digits: int
    """Enough digits for the graph's largest docID."""
    dtype: np.dtype[Any]


class _Piece(NamedTuple):
    pages: range
    text: Bytes
    out_links: Ids
    targets: Ids
    repeats: int


class LinkSorter:
    """A link is the key `source << 32 | target`. Keys wait on disk, in a file for each part."""

    def __init__(self, scratch: Path, pages: int, memory: int, is_weighted: bool = False) -> None:
        self._scratch, self._pages = scratch, pages
        self._dtype = _WEIGHTED if is_weighted else _PLAIN
        self._most_links = memory // (MEMORY_PER_WEIGHTED_LINK if is_weighted else MEMORY_PER_LINK)
        self._sizes = np.zeros(((pages - 1) >> PART_BITS) + 1, np.int64)
        self._held: list[tuple[Keys, Floats | None]] = []
        self._written = self.links = 0

    def add(self, keys: Keys, weights: Floats | None = None) -> None:
        self._held.append((keys.copy(), weights))  # A view would keep its whole array alive.
        self.links += len(keys)
        # Each flush opens every part's file, so a graph with more parts flushes more links at once.
        if self.links - self._written >= min(LINKS_PER_WRITE * len(self._sizes), self._most_links):
            self._flush()

    def _flush(self) -> None:
        if not self._held:
            return
        held_keys, held_weights = zip(*self._held, strict=True)
        keys, self._held, self._written = np.concatenate(held_keys), [], self.links
        sizes = _count_by_part(keys, len(self._sizes))
        ends = np.cumsum(sizes)
        grouped: LinkArray = np.empty(len(keys), self._dtype)
        _group_by_part(keys, keys, ends - sizes, _keys(grouped))
        if self._dtype.names:
            _group_by_part(keys, np.concatenate(held_weights), ends - sizes, grouped["weight"])
        self._sizes += sizes
        for part in np.flatnonzero(sizes).tolist():
            with self._waiting(part).open("ab") as file:
                file.write(grouped[ends[part] - sizes[part] : ends[part]].data)

    def write(self, folder: Path, drops: Counts, progress: Progress) -> tuple[Ids, bytes]:
        """Return each page's numbers of in-links and out-links, and a digest of the links."""
        self._flush()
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
            whole = _Unsorted(pages, self._waiting(part), digits, self._dtype)
            yield from [whole] if size <= self._most_links else _cut(whole, self._most_links)

    def _waiting(self, part: int) -> Path:
        return self._scratch / f"links-{part:05d}"


def _cut(whole: _Unsorted, most_links: int) -> list[_Unsorted]:
    """Split a part's file into pieces of about `most_links` links, each for a range of pages.

    However many pieces there are, the file is read only twice: to count each page's links, and to
    deal them out.
    """
    pages, counts = whole.pages, np.zeros(len(whole.pages), np.int64)
    for keys in map(_keys, _read(whole)):
        counts += np.bincount((keys >> 32).astype(np.int64) - pages.start, None, len(pages))
    cuts = (np.flatnonzero(np.diff(np.cumsum(counts) // most_links)) + 1).tolist()
    pieces = [
        whole._replace(pages=pages[start:stop], path=Path(f"{whole.path}-{start}"))
        for start, stop in pairwise([0, *cuts, len(pages)])
    ]
    first_keys = np.array([piece.pages.start << 32 for piece in pieces[1:]], np.uint64)
    for links in map(_by_key, _read(whole)):
        shares = np.split(links, _keys(links).searchsorted(first_keys))
        for piece, share in zip(pieces, shares, strict=True):
            if len(share):
                with piece.path.open("ab") as file:
                    file.write(share.data)
    whole.path.unlink()
    return pieces


def _read(whole: _Unsorted) -> Iterator[LinkArray]:
    with whole.path.open("rb") as file:
        while len(links := np.fromfile(file, whole.dtype, KEYS_PER_READ)):
            yield links


def _keys(links: LinkArray) -> Keys:
    return links["key"] if links.dtype.names else links


def _by_key(links: LinkArray) -> LinkArray:
    if links.dtype.names:
        return links[np.argsort(links["key"])]
    links.sort()
    return links


def _sort(piece: _Unsorted) -> _Piece:
    pages, path, digits, dtype = piece
    links = _by_key(np.fromfile(path, dtype) if path.exists() else np.empty(0, dtype))
    path.unlink(missing_ok=True)
    keys, weights = _added_up(links) if dtype.names else (links, None)
    text, out_links, targets = print_lines(pages, keys, weights, digits)
    return _Piece(pages, text, out_links, targets, len(links) - len(targets))


def _added_up(links: LinkArray) -> tuple[Keys, Floats]:
    """Each distinct key, and the sum of its weights."""
    keys, weights, is_first = links["key"], links["weight"], np.ones(len(links), bool)
    is_first[1:] = keys[1:] != keys[:-1]
    # Rounding depends on the order of a sum, and the graph must not depend on the order of the
    # input. So the weights of a repeated link are sorted before they are added.
    repeated = np.flatnonzero(~(is_first & np.roll(is_first, -1)))
    weights[repeated] = weights[repeated[np.lexsort((weights[repeated], keys[repeated]))]]
    with np.errstate(over="ignore"):
        sums = np.add.reduceat(weights, np.flatnonzero(is_first))
    if np.isinf(sums).any():
        raise ConvertError("a repeated link's weights add up to over 1e308; scale all weights down")
    return keys[is_first], sums


@compiled(nogil=True)
def _count_by_part(keys: Keys, parts: int) -> Counts:
    sizes, shift = np.zeros(parts, np.int64), np.uint64(32 + PART_BITS)
    for key in keys:
        sizes[key >> shift] += 1
    return sizes


@compiled(nogil=True)
def _group_by_part(keys: Keys, values: LinkArray, places: Offsets, grouped: LinkArray) -> None:
    """Copy each value to the next place of its key's part. `places` starts at each part's first."""
    shift = np.uint64(32 + PART_BITS)
    for index, key in enumerate(keys):
        grouped[places[key >> shift]] = values[index]
        places[key >> shift] += 1


@compiled(nogil=True)
def _count(targets: Ids, in_links: Ids) -> None:
    for target in targets:
        in_links[np.uint32(target)] += 1
