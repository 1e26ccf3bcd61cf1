"""Sort titles without regard to letter case, for a search by prefix."""

from array import array
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from crawler.categories.tree import CategoryTree
from crawler.settings import Progress
from crawler.text.arrays import Ints
from idmap.database import open_database
from idmap.pages.lookup import IdMap, redirects_of
from idmap.pages.name_texts import NameTexts
from idmap.pages.near_names import folded

MEMORY = 400 * 10**6
NAMES_AT_ONCE = 100_000

Titles = Iterator[tuple[list[str], range | list[int]]]
"""Batches of titles, and the number of the page or category that each one leads to."""


def sort_titles(batches: Titles, scratch: Path, progress: Progress) -> tuple[Path, Ints]:
    """Return a file of the distinct case-folded titles in byte order, and an array of pairs.

    Each title has a pair `line << 32 | its number`, and the pairs are sorted.
    """
    table, keys, doc_ids = scratch / "titles", scratch / "keys", array("i")
    with table.open("w", encoding="utf-8", newline="\n") as file:
        for titles, ids in batches:
            # Folding the case of all titles in one string is far quicker. A zero byte can separate
            # them, as no title in a batch holds one.
            lines = enumerate(folded("\0".join(titles)).split("\0"), len(doc_ids))
            file.write("".join([f"{number}\t{title}\n" for number, title in lines]))
            doc_ids.extend(ids)
            progress("indexing titles", len(doc_ids), None)
    lines_of_titles = np.empty(len(doc_ids), np.int32)
    with open_database(scratch, MEMORY, progress) as database:
        database.number(table, keys, lines_of_titles)
    table.unlink()
    pairs = lines_of_titles.astype(np.int64)
    pairs <<= 32
    pairs |= np.frombuffer(doc_ids, np.int32)
    pairs.sort()
    return keys, pairs


def titles_and_redirects(pages: IdMap) -> Titles:
    first, redirects = 0, redirects_of(pages)
    for texts in NameTexts(pages).all_titles():
        texts.data[texts.data == 0] = ord(" ")
        yield texts.strings(), range(first, first := first + len(texts.sizes))
    while some := list(islice(redirects, NAMES_AT_ONCE)):
        titles = [pages.title_of(url).replace("\0", " ") for url, _ in some]
        yield titles, [doc_id for _, doc_id in some]


def category_names(tree: CategoryTree) -> Titles:
    first, names = 0, tree.all_names()
    while some := list(islice(names, NAMES_AT_ONCE)):
        yield some, range(first, first := first + len(some))
