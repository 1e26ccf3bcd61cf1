"""Find the titles in which each of some words starts a word, whatever the accents."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np

from idmap.pages.near_names import CharacterTable, folded, unaccented
from idmap.pages.texts import bounds_of
from rank.settings import Progress
from reports.indexes.grouping import grouped, marked, only_marked
from reports.indexes.sorted_lines import SortedLines
from reports.indexes.store import Store
from wikisurf_core.arrays.array_file import Chunks
from wikisurf_core.arrays.lines import line_bounds
from wikisurf_core.arrays.name_order import byte_order
from wikisurf_core.arrays.name_table import NameTable, fingerprints
from wikisurf_core.arrays.rows import rows_of
from wikisurf_core.arrays.types import Ids

Batches = Callable[[], Iterable[list[str]]]
"""Gives batches of folded titles without accents. A title is known by its place among all."""

WORDS_AT_ONCE = 1 << 16
UNSPACED_WORD = 3
"""Where a script has no spaces, a word of this many characters starts at every character."""

# Thai and Lao, Myanmar, Khmer, the Japanese syllables, and the Chinese characters.
_UNSPACED = re.compile(
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005-\u30ff\u3400-\u9fff\uf900-\ufaff"
    "\U00020000-\U0003ffff]+"
)
_LETTERS_ONLY = CharacterTable(lambda sign: sign if unicodedata.category(sign)[0] in "LMN" else " ")
_ASCII_LETTERS_ONLY = bytes(
    byte if byte > 127 or chr(byte).isalnum() or chr(byte) == "\n" else ord(" ")
    for byte in range(256)
)


class WordIndex:
    """The distinct words in byte order, each with a row of the titles that hold it."""

    def __init__(self, store: Store, name: str, titles: Batches, count: int) -> None:
        index = store(name, partial(_build, titles, count))
        self._words, self._count = SortedLines(index), count
        self._titles, self._bounds = index["titles"].view(np.int32), index["bounds"].view(np.int64)

    def having(self, text: str) -> Ids:
        """The titles that fit every word of the text, some of them more than once."""
        words = _spaced([unaccented(folded(text))]).split()
        spans = set(map(self._words.starting_with, words))
        if not spans:
            return self._titles[:0]
        # Words with the same start are neighbours, and so their rows make one.
        rarest, *others = sorted((self._bounds[list(span)] for span in spans), key=np.ptp)
        found: Ids = self._titles[slice(*rarest)]
        for row in others:
            if len(found):
                found = only_marked(found, marked(self._titles[slice(*row)], self._count))
        return found


def _spaced(titles: list[str]) -> bytes:
    """A line for each title, with only its words, and spaces between them."""

    def overlapping(run: re.Match[str]) -> str:
        return f" {' '.join(run[0][at : at + UNSPACED_WORD] for at in range(len(run[0])))} "

    lines = [
        title if title.isascii() else _UNSPACED.sub(overlapping, title.translate(_LETTERS_ONLY))
        for title in titles
    ]
    return "\n".join([*lines, ""]).encode().translate(_ASCII_LETTERS_ONLY)


def _build(titles: Batches, count: int, scratch: Path, progress: Progress) -> Chunks:
    table, done, batches = NameTable(), 0, 0
    with TemporaryFile(dir=scratch) as uses:
        for batch in titles():
            text = np.frombuffer(bytearray(_spaced(batch)), np.uint8)
            edges = np.flatnonzero(np.diff(text > ord(" "), prepend=False))
            starts, ends = edges[::2].astype(np.int32), edges[1::2].astype(np.int32)
            line_ends = line_bounds([text])[1:]
            words = table.numbers(text, starts, ends, fingerprints(text, starts, ends))
            np.save(uses, np.array([done + line_ends.searchsorted(starts, "right"), words], "i4"))
            done, batches = done + len(line_ends), batches + 1
            progress("indexing words", done, count)
        text = table.text
        del table  # Its slots take as much memory as the rows will.
        bounds = line_bounds([text])
        order = byte_order(text, bounds[:-1], partial(progress, "sorting words"))
        for at in range(0, len(order) + 1, WORDS_AT_ONCE):
            yield "text", rows_of(text, bounds, order[at : at + WORDS_AT_ONCE])[1]
        yield "line_starts", bounds_of(np.diff(bounds)[order])
        places = np.empty_like(order)
        places[order] = np.arange(len(order))

        def pairs() -> Iterator[tuple[Ids, Ids]]:
            uses.seek(0)
            for _ in range(batches):
                title_numbers, words = np.load(uses)
                yield title_numbers, places[words]

        yield from zip(("titles", "bounds"), grouped(pairs, len(order)), strict=True)
