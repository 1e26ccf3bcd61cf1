"""Find titles by their start, by their words, or by a spelling that is nearly right.

The titles are those of pages and their redirects, or those of categories.
"""

from collections.abc import Iterator
from contextlib import closing
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from idmap.pages.lookup import IdMap
from idmap.pages.near_names import folded, nearest, unaccented
from idmap.pages.shared_file import SharedFile
from rank.settings import Progress
from reports.indexes.signatures import closest, signatures
from reports.indexes.sorted_lines import SortedLines
from reports.indexes.store import Store
from wikisurf_core.arrays.array_file import Chunks
from wikisurf_core.arrays.lines import line_bounds
from wikisurf_core.arrays.types import Flags, Ids, Ints, Keys
from wikisurf_core.wiki.languages import has_dotted_i
from wikisurf_core.wiki.titles import capitalise

if TYPE_CHECKING:
    from reports.indexes.words import WordIndex

LINES_AT_ONCE = 1 << 14
COMPARED = 2000
"""A mistyped title is compared with this many: those whose signatures are closest to its own."""
CATEGORY_NAMES = "category-names"


class TitleIndex:
    """The distinct case-folded titles as sorted lines of one text, each with a run of entries.

    An entry is one title or redirect, and holds the number of the page or category that it names.
    """

    def __init__(self, pages: IdMap, store: Store, of_categories: bool = False) -> None:
        self._is_wiki, self._has_dotted_i = pages.is_wiki, any(map(has_dotted_i, pages.wikis))
        name = CATEGORY_NAMES if of_categories else "titles" if pages.is_wiki else "names"
        index = store(name, partial(_build, pages, of_categories))
        self._size = pages.categories.read().tree.size if of_categories else len(pages)
        self._name, self._store, self._lines = name, store, SortedLines(index)
        self._entries, self._runs = index["doc_ids"].view(np.int32), index["runs"].view(np.uint32)

    def prepare(self) -> None:
        """Build now what would else be built by the first search that needs it."""
        self.with_words("a")
        self.with_words("a b")  # Several words need more of the compiled code.
        self.near("a")

    def starting_with(self, text: str) -> Ids:
        key = self._key(text)
        if not key:
            return self._entries[:0]
        found = self._of_lines(*self._lines.starting_with(key))
        # Case folding follows English, so it keeps a Turkish `i` or `ı` apart from its capital.
        if self._has_dotted_i and (other := self._key(capitalise(text.lstrip(), True))) != key:
            return np.concatenate([self._of_lines(*self._lines.starting_with(other)), found])
        return found

    def spelled(self, text: str) -> Ids:
        return self._of_lines(*self._lines.equal_to(self._key(text.strip())))

    def with_words(self, text: str) -> Flags:
        """Mark those that have a title in which each word of the text starts a word."""
        from reports.indexes.grouping import mark_values  # Numba is slow to import.

        has_words = np.zeros(self._size, bool)
        mark_values(self._entries, self._words.having(text), has_words)
        return has_words

    def similar(self, text: str) -> Ids:
        """Those whose signatures are closest to this text's. A slip changes a signature little."""
        return self._entries[self._similar(text)]

    def near(self, text: str) -> list[int]:
        """The few whose titles are most like this text, the nearest first."""
        entries = np.sort(self._similar(text))
        titles = self._lines.picked(self._runs.searchsorted(entries.astype("u4"), "right") - 1)
        found = entries[list(nearest(self._key(text.strip()).decode(), titles))]
        return list(dict.fromkeys(self._entries[found].tolist()))

    def _similar(self, text: str) -> Ints:
        (wanted,) = signatures(f"{unaccented(self._key(text.strip()).decode())}\n")
        return closest(self._signatures, wanted, COMPARED)

    @cached_property
    def _words(self) -> "WordIndex":
        from reports.indexes.words import WordIndex  # Numba is slow to import.

        return WordIndex(self._store, f"{self._name}-words", self._batches, len(self._entries))

    @cached_property
    def _signatures(self) -> Keys:
        def build(scratch: Path, progress: Progress) -> Chunks:
            done = 0
            for titles in self._batches():
                some = signatures("\n".join([*titles, ""]))
                yield "signatures", some
                done += len(some)
                progress("indexing spellings", done, len(self._entries))

        return self._store(f"{self._name}-signatures", build)["signatures"].view(np.uint64)

    def _batches(self) -> Iterator[list[str]]:
        """Each entry's title, without accents."""
        for first in range(0, len(self._lines), LINES_AT_ONCE):
            end = min(first + LINES_AT_ONCE, len(self._lines))
            lines = np.array(list(map(unaccented, self._lines.between(first, end))), object)
            yield lines.repeat(np.diff(self._runs[first : end + 1])).tolist()

    def _key(self, text: str) -> bytes:
        spelled = text.replace("_", " ") if self._is_wiki else text
        return folded(spelled).lstrip().encode(errors="replace")

    def _of_lines(self, first: int, end: int) -> Ids:
        return self._entries[self._runs[first] : self._runs[end]]


def _build(pages: IdMap, of_categories: bool, scratch: Path, progress: Progress) -> Chunks:
    # DuckDB and Numba are slow to import.
    from reports.indexes.sorted_titles import category_names, sort_titles, titles_and_redirects

    titles = (
        category_names(pages.categories.read().tree)
        if of_categories
        else titles_and_redirects(pages)
    )
    keys, pairs = sort_titles(titles, scratch, progress)
    doc_ids, lines = pairs.view(np.int32).reshape(-1, 2).T
    yield "doc_ids", doc_ids
    is_first = np.concatenate([[True], lines[1:] != lines[:-1], [True]])
    del pairs, doc_ids, lines
    yield "runs", np.flatnonzero(is_first).astype(np.uint32)
    with closing(SharedFile(keys)) as file:
        yield from (("text", chunk) for chunk in file.chunks())
        yield "line_starts", line_bounds(file.chunks())
