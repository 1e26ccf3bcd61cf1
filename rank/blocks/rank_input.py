"""Read rank-input text into arrays, checking every line before compiled code relies on it."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rank.arrays import Bytes, Floats, Uint32s
from rank.compiled import compiled
from rank.errors import RankError

CHUNK_BYTES = 4 << 20
MOST_PAGES = 2**31 - 1
WAY_OUT = "convert the links again, which writes the rank-input anew"

_FINE, _MALFORMED, _OUT_OF_ORDER, _OUT_OF_RANGE, _BAD_WEIGHT = range(5)
_PROBLEMS = {
    _MALFORMED: "expected a line such as `0<TAB>[1.0,{example}]`",
    _OUT_OF_ORDER: "expected docID {page}, as lines go from 0 upwards",
    _OUT_OF_RANGE: "a docID is out of range, as the last page is {last}",
    _BAD_WEIGHT: "expected weights that are finite numbers above 0",
}
_ZERO, _NINE, _TAB, _NEWLINE, _COMMA, _OPEN, _CLOSE, _LEFT, _RIGHT = b"09\t\n,[]{}"
_COLON, _POINT = b":."
# A whole number of this many digits is an exact float64, so one division rounds it rightly.
_EXACT_DIGITS = 15


class ParsedLinks(NamedTuple):
    """The links of consecutive pages: each page's number of links, and their targets in order."""

    out_degrees: Uint32s
    targets: Uint32s
    weights: Floats | None

    def split(self, pages: int) -> tuple["ParsedLinks", "ParsedLinks"]:
        degrees, targets, weights = self
        cut = int(degrees[:pages].sum())
        first, rest = (None, None) if weights is None else (weights[:cut], weights[cut:])
        return ParsedLinks(degrees[:pages], targets[:cut], first), ParsedLinks(
            degrees[pages:], targets[cut:], rest
        )

    @classmethod
    def joined(cls, runs: list["ParsedLinks"]) -> "ParsedLinks":
        degrees, targets, weights = zip(*runs, strict=True)
        all_weights = None if weights[0] is None else np.concatenate(weights)
        return cls(np.concatenate(degrees), np.concatenate(targets), all_weights)


def count_pages(parts: list[Path]) -> int:
    """The number of pages, which is one more than the docID of the last line.

    Only if that docID is damaged are all the files read, to count their lines.
    """
    with parts[-1].open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - CHUNK_BYTES))
        doc_id = file.read().rstrip().rpartition(b"\n")[2].partition(b"\t")[0]
    most = min(MOST_PAGES, sum(part.stat().st_size for part in parts))
    if doc_id.isdigit() and len(doc_id) <= 10 and int(doc_id) < most:
        return int(doc_id) + 1
    return sum(chunk.count(b"\n") for part in parts for chunk in _chunks(part))


def has_weights(parts: list[Path]) -> bool:
    """Either every link has a weight or none has, so the first one tells."""
    first_links = (re.search(rb"\{\d+(.)", chunk) for part in parts for chunk in _chunks(part))
    first = next(filter(None, first_links), None)
    return first is not None and first[1] == b":"


def read_links(parts: list[Path], pages: int) -> Iterator[ParsedLinks]:
    """Yield the pages' links, a chunk of lines at a time. Raise at the first bad line."""
    page, is_weighted = 0, has_weights(parts)
    for part in parts:
        first_page = page
        for chunk in _chunks(part):
            problem, links = _read_chunk(chunk, page, pages, is_weighted)
            page += len(links.out_degrees)
            if problem:
                line = chunk.split(b"\n")[len(links.out_degrees)][:80].decode(errors="replace")
                example = "{4:2.5,7:1.0}" if is_weighted else "{4,7}"
                reason = _PROBLEMS[problem].format(page=page, last=pages - 1, example=example)
                raise RankError(f"{part}:{page - first_page + 1}: {reason}: {line!r}; {WAY_OUT}")
            yield links


def parse_links(text: bytes, first_page: int, pages: int, is_weighted: bool) -> ParsedLinks:
    """Parse one whole file, whose first line has the docID `first_page`."""
    problem, links = _read_chunk(text, first_page, pages, is_weighted)
    if problem:
        page = first_page + len(links.out_degrees)
        raise RankError(f"the rank-input is damaged at docID {page}; {WAY_OUT}")
    return links


def _read_chunk(
    chunk: bytes, first_page: int, pages: int, is_weighted: bool
) -> tuple[int, ParsedLinks]:
    """Parse a chunk. Return its first problem or `_FINE`, and the links of the lines before it."""
    out_degrees = np.empty(len(chunk) // 8 + 1, np.uint32)
    targets = np.empty(len(chunk) // 2 + 1, np.uint32)
    spans = np.empty((len(targets) * is_weighted, 2), np.uint32)
    text = np.frombuffer(chunk, np.uint8)
    problem, lines, count = _scan(text, first_page, pages, out_degrees, targets, spans)
    if not is_weighted:
        return problem, ParsedLinks(out_degrees[:lines], targets[:count], None)
    weights = np.empty(count)
    _read_short_decimals(text, spans, weights)
    others = np.flatnonzero(np.isnan(weights))
    weights[others] = [_float(chunk[start:end]) for start, end in spans[others].tolist()]
    links = ParsedLinks(out_degrees[:lines], targets[:count], weights)
    bad = np.flatnonzero(~((weights > 0) & (weights < np.inf)))
    if len(bad):
        line = int(np.searchsorted(links.out_degrees.cumsum(), bad[0], "right"))
        return _BAD_WEIGHT, links.split(line)[0]
    return problem, links


def _float(text: bytes) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _chunks(part: Path) -> Iterator[bytes]:
    """Yield chunks of whole lines. Each ends in a line feed, which keeps `_scan` in bounds."""
    with part.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES) + file.readline():
            if b"\r" in chunk:
                chunk = chunk.replace(b"\r\n", b"\n")
            yield chunk if chunk.endswith(b"\n") else chunk + b"\n"


@compiled(nogil=True, inline="always")
def _number(text: Bytes, at: int) -> tuple[int, int]:
    """The digits at a position, or -1 if there are none, and the position after them."""
    value, start = 0, at
    while _ZERO <= text[np.uint64(at)] <= _NINE:
        value = value * 10 + (text[np.uint64(at)] - _ZERO)
        at += 1
    if at - start > 10:
        value = MOST_PAGES
    return (value if at > start else -1), at


@compiled(nogil=True, inline="always")
def _end_of_float(text: Bytes, at: int) -> int:
    while _ZERO <= text[at] <= _NINE or text[at] in (43, 45, 46, 69, 101):  # + - . E e
        at += 1
    return at


@compiled(nogil=True)
def _read_short_decimals(text: Bytes, spans: Uint32s, values: Floats) -> None:
    """Parse the weights that are short decimals, such as `12.5`. Others get NaN, for `_float`."""
    for index in range(len(values)):
        number, divisor, digits, points = 0.0, 1.0, 0, 0
        for at in range(spans[index, 0], spans[index, 1]):
            if _ZERO <= text[at] <= _NINE:
                number, digits = number * 10 + (text[at] - _ZERO), digits + 1
                divisor *= 10 if points else 1
            else:
                points += 1 if text[at] == _POINT else 2
        values[index] = number / divisor if points <= 1 and digits <= _EXACT_DIGITS else np.nan


@compiled(nogil=True)
def _scan(
    text: Bytes, first_page: int, pages: int, out_degrees: Uint32s, targets: Uint32s, spans: Uint32s
) -> tuple[int, int, int]:
    """Return the first problem, and the numbers of good lines and links before it.

    `spans` gets where each weight starts and ends. It is empty for a graph without weights.
    """
    at = lines = links = 0
    while at < len(text):
        page, at = _number(text, at)
        if page < 0 or text[at] != _TAB or text[at + 1] != _OPEN:
            return _MALFORMED, lines, links
        if page != first_page + lines:
            return _OUT_OF_ORDER, lines, links
        if page >= pages:
            return _OUT_OF_RANGE, lines, links
        rank_start = at + 2  # The formula sets the first ranks, so the rank in the text is skipped.
        at = _end_of_float(text, rank_start)
        if at == rank_start or text[at] != _COMMA or text[at + 1] != _LEFT:
            return _MALFORMED, lines, links
        at += 1
        link = links
        if text[at + 1] == _RIGHT:
            at += 1
        while text[at] == (_LEFT if link == links else _COMMA):
            target, at = _number(text, at + 1)
            if target < 0 or target >= pages:
                return (_MALFORMED if target < 0 else _OUT_OF_RANGE), lines, links
            targets[link] = target
            if len(spans):
                if text[at] != _COLON:
                    return _MALFORMED, lines, links
                spans[link, 0] = at + 1
                at = _end_of_float(text, at + 1)
                spans[link, 1] = at
            link += 1
        if text[at] != _RIGHT or text[at + 1] != _CLOSE or text[at + 2] != _NEWLINE:
            return _MALFORMED, lines, links
        at += 3
        out_degrees[lines] = link - links
        lines, links = lines + 1, link
    return _FINE, lines, links
