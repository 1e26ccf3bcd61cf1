"""Sort titles without regard to letter case, for a search by prefix."""

from array import array
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from idmap.database import id_lines, open_database
from idmap.pages.lookup import IdMap
from idmap.pages.name_texts import NameTexts, redirect_titles
from idmap.pages.near_names import folded
from idmap.pages.texts import Texts
from wikisurf_core.arrays.types import Ints
from wikisurf_core.categories.tree import CategoryTree
from wikisurf_core.stages import Progress
from wikisurf_core.system.background import prefetched

MEMORY = 400 * 10**6
NAMES_AT_ONCE = 100_000

Titles = Iterator[tuple[Texts, range | list[int]]]
"""Batches of titles, and the number of the page or category that each one leads to."""


def sort_titles(batches: Titles, scratch: Path, progress: Progress) -> tuple[Path, Ints]:
    """Return a file of the distinct case-folded titles in byte order, and an array of pairs.

    Each title has a pair `line << 32 | its number`, and the pairs are sorted.
    """
    table, keys, doc_ids = scratch / "titles", scratch / "keys", array("i")
    with table.open("wb") as file:
        for titles, ids in prefetched(batches):
            # Folding all titles in one string is far quicker. It turns line feeds into spaces, so
            # zero bytes stand between the titles until then.
            lines = folded(titles.joined("\0")).encode().replace(b"\0", b"\n")
            file.write(id_lines(lines, len(doc_ids)).data)
            doc_ids.extend(ids)
            progress("indexing titles", len(doc_ids), None)
    lines_of_titles = np.zeros(len(doc_ids), np.int32)
    with open_database(scratch, MEMORY, progress) as database:
        database.number(table, keys, lines_of_titles)
    table.unlink()
    pairs = lines_of_titles.astype(np.int64)
    pairs <<= 32
    pairs |= np.frombuffer(doc_ids, np.int32)
    pairs.sort()
    return keys, pairs


def titles_and_redirects(pages: IdMap) -> Titles:
    first = 0
    for titles in NameTexts(pages).all_titles():
        yield titles, range(first, first + len(titles.sizes))
        first += len(titles.sizes)
    yield from redirect_titles(pages)


def category_names(tree: CategoryTree) -> Titles:
    first, names = 0, tree.all_names()
    while some := list(islice(names, NAMES_AT_ONCE)):
        yield Texts.of(some), range(first, first + len(some))
        first += len(some)
