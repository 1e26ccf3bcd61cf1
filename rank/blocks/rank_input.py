"""Read rank-input text into arrays, checking every line before compiled code relies on it."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numba import njit

from rank.arrays import Bytes, Words
from rank.errors import RankError

CHUNK_BYTES = 4 << 20
MOST_PAGES = 2**31 - 1
WAY_OUT = "run `wikisurf convert` to write the rank-input again"

_FINE, _MALFORMED, _OUT_OF_ORDER, _OUT_OF_RANGE = range(4)
_PROBLEMS = {
    _MALFORMED: "expected a line such as `0<TAB>[1.0,{{4,7}}]`",
    _OUT_OF_ORDER: "expected docID {page}, as lines go from 0 upwards",
    _OUT_OF_RANGE: "a docID is out of range, as the last page is {last}",
}
_ZERO, _NINE, _TAB, _NEWLINE, _COMMA, _OPEN, _CLOSE, _LEFT, _RIGHT = b"09\t\n,[]{}"


def count_pages(parts: list[Path]) -> int:
    """One more than the docID of the last line. Only a damaged ending makes it count lines."""
    with parts[-1].open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - CHUNK_BYTES))
        doc_id = file.read().rstrip().rpartition(b"\n")[2].partition(b"\t")[0]
    most = min(MOST_PAGES, sum(part.stat().st_size for part in parts))
    if doc_id.isdigit() and len(doc_id) <= 10 and int(doc_id) < most:
        return int(doc_id) + 1
    return sum(chunk.count(b"\n") for part in parts for chunk in _chunks(part))


def read_links(parts: list[Path], pages: int) -> Iterator[tuple[Words, Words]]:
    """Yield the out-degrees and the targets of consecutive pages, a chunk at a time."""
    page = 0
    for part in parts:
        first_page = page
        for chunk in _chunks(part):
            out_degrees = np.empty(len(chunk) // 8 + 1, np.uint32)
            targets = np.empty(len(chunk) // 2 + 1, np.uint32)
            text = np.frombuffer(chunk, np.uint8)
            problem, lines, links = _scan(text, page, pages, out_degrees, targets)
            page += lines
            if problem:
                line = chunk.split(b"\n")[lines][:80].decode(errors="replace")
                reason = _PROBLEMS[problem].format(page=page, last=pages - 1)
                raise RankError(f"{part}:{page - first_page + 1}: {reason}: {line!r}; {WAY_OUT}")
            yield out_degrees[:lines], targets[:links]


def check_lines(parts: list[Path]) -> None:
    for _ in read_links(parts, count_pages(parts)):
        pass


def _chunks(part: Path) -> Iterator[bytes]:
    """Whole lines, each ending in a line feed: `_scan` relies on that to stay in bounds."""
    with part.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES) + file.readline():
            if b"\r" in chunk:
                chunk = chunk.replace(b"\r\n", b"\n")
            yield chunk if chunk.endswith(b"\n") else chunk + b"\n"


@njit(cache=True, nogil=True, inline="always")
def _number(text: Bytes, at: int) -> tuple[int, int]:
    """The digits at a position, or -1 if there are none, and the position after them."""
    value, start = 0, at
    while _ZERO <= text[np.uint64(at)] <= _NINE:
        value = value * 10 + (text[np.uint64(at)] - _ZERO)
        at += 1
    if at - start > 10:
        value = MOST_PAGES
    return (value if at > start else -1), at


@njit(cache=True, nogil=True)
def _scan(
    text: Bytes, first_page: int, pages: int, out_degrees: Words, targets: Words
) -> tuple[int, int, int]:
    """Return the first problem, and the numbers of good lines and links before it."""
    at = lines = links = 0
    while at < len(text):
        page, at = _number(text, at)
        if page < 0 or text[at] != _TAB or text[at + 1] != _OPEN:
            return _MALFORMED, lines, links
        if page != first_page + lines:
            return _OUT_OF_ORDER, lines, links
        if page >= pages:
            return _OUT_OF_RANGE, lines, links
        at += 2
        rank_start = at  # The formula sets the start, so the rank is only passed over.
        while _ZERO <= text[at] <= _NINE or text[at] in (43, 45, 46, 69, 101):  # + - . E e
            at += 1
        if at == rank_start or text[at] != _COMMA or text[at + 1] != _LEFT:
            return _MALFORMED, lines, links
        at += 1
        first_link = links
        if text[at + 1] == _RIGHT:
            at += 1
        while text[at] == (_LEFT if links == first_link else _COMMA):
            target, at = _number(text, at + 1)
            if target < 0 or target >= pages:
                return (_MALFORMED if target < 0 else _OUT_OF_RANGE), lines, links
            targets[links] = target
            links += 1
        if text[at] != _RIGHT or text[at + 1] != _CLOSE or text[at + 2] != _NEWLINE:
            return _MALFORMED, lines, links
        at += 3
        out_degrees[lines] = links - first_link
        lines += 1
    return _FINE, lines, links
