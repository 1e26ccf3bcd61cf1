"""Find titles and redirects by their start, in any letter case."""

from bisect import bisect_left
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from crawler.text.array_file import Chunks
from crawler.text.arrays import Ids
from crawler.text.lines import line_bounds
from crawler.wiki.languages import has_dotted_i
from crawler.wiki.titles import capitalise
from idmap.pages.lookup import IdMap
from idmap.pages.near_names import folded, nearest
from idmap.pages.shared_file import SharedFile
from rank.settings import Progress
from reports.indexes.store import Store

NEIGHBOURS = 25_000
"""A mistyped title is compared with this many titles on either side of its place in the order."""


class TitleIndex:
    """The distinct case-folded titles as sorted lines of one text, each with a run of docIDs."""

    def __init__(self, pages: IdMap, store: Store) -> None:
        self._is_wiki, self._has_dotted_i = pages.is_wiki, any(map(has_dotted_i, pages.wikis))
        index = store("titles" if pages.is_wiki else "names", partial(_build, pages))
        self._text, self._line_starts = index["text"], index["line_starts"].view(np.int64)
        self._doc_ids, self._runs = index["doc_ids"].view(np.int32), index["runs"].view(np.uint32)
        self._lines = range(len(self._line_starts) - 1)

    def starting_with(self, text: str) -> Ids:
        # UTF-8 never holds the byte 255, so key + 255 sorts after every title that starts with key.
        key = self._key(text)
        found = self._between(key, key + b"\xff") if key else self._doc_ids[:0]
        # Case folding follows English, so it keeps a Turkish `i` or `ı` apart from its capital.
        if self._has_dotted_i and (other := self._key(capitalise(text.lstrip(), True))) != key:
            return np.concatenate([self._between(other, other + b"\xff"), found])
        return found

    def spelled(self, text: str) -> Ids:
        key = self._key(text.strip())
        return self._between(key, key + b"\0")

    def near(self, text: str) -> list[int]:
        """Return the docIDs of the few titles that are most like this text, the nearest first."""
        key = self._key(text.strip())
        lines = self._lines[max(self._place(key) - NEIGHBOURS, 0) :][: 2 * NEIGHBOURS]
        start, end = self._line_starts[[lines.start, lines.stop]]
        titles = str(self._text[start : end - 1].data, "utf-8").split("\n")
        found = (self._runs[lines[place]] for place in nearest(key.decode(), titles))
        return list(dict.fromkeys(int(self._doc_ids[run]) for run in found))

    def _key(self, text: str) -> bytes:
        return (
            folded(text.replace("_", " ") if self._is_wiki else text)
            .lstrip()
            .encode(errors="replace")
        )

    def _place(self, key: bytes) -> int:
        def line(number: int) -> bytes:
            start, end = self._line_starts[number : number + 2]
            return self._text[start : end - 1].tobytes()

        return bisect_left(self._lines, key, key=line)

    def _between(self, low: bytes, high: bytes) -> Ids:
        return self._doc_ids[self._runs[self._place(low)] : self._runs[self._place(high)]]


def _build(pages: IdMap, scratch: Path, progress: Progress) -> Chunks:
    from reports.indexes.sorted_titles import sort_titles  # DuckDB and Numba are slow to import.

    keys, pairs = sort_titles(pages, scratch, progress)
    doc_ids, lines = pairs.view(np.int32).reshape(-1, 2).T
    yield "doc_ids", doc_ids
    is_first = np.concatenate([[True], lines[1:] != lines[:-1], [True]])
    del pairs, doc_ids, lines
    yield "runs", np.flatnonzero(is_first).astype(np.uint32)
    with closing(SharedFile(keys)) as file:
        yield from (("text", chunk) for chunk in file.chunks())
        yield "line_starts", line_bounds(file.chunks())
