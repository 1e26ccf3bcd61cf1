"""Searches that may read a whole ID map: for a mistyped title, or for another map's pages."""

import heapq
import unicodedata
from collections.abc import Iterable, Iterator

import numpy as np

from crawler.text.arrays import DocIds
from crawler.wiki.titles import to_title
from idmap.errors import ConvertError
from idmap.pages.lookup import TSV_FILE, IdMap

SUGGESTIONS = 5
LEAST_SIMILARITY = 65


def find_page(pages: IdMap, page: str) -> int:
    """Like `IdMap.doc_id`, but it forgives wrong capitals, and an unknown page is an error."""
    if (doc_id := guess_page(pages, page)) is not None:
        return doc_id
    title = typed_title(pages, page)
    similar = {n: pages.title(n) for n in nearest(title, map(pages.title_of, pages))}
    same = [doc_id for doc_id, other in similar.items() if other.casefold() == title.casefold()]
    if pages.is_wiki and len(same) == 1:
        return same[0]
    near = ", ".join(map(repr, similar.values()))
    advice = f"did you mean {near}?" if near else f"{pages.folder / TSV_FILE} lists the pages"
    raise ConvertError(f"the graph has no page {page!r}; {advice}")


def guess_page(pages: IdMap, page: str) -> int | None:
    """Like `IdMap.doc_id`, but on a wiki it also tries the usual capitals."""
    guesses = (page.title(), page.upper()) if pages.is_wiki else ()
    return next((found for found in map(pages.doc_id, (page, *guesses)) if found is not None), None)


def typed_title(pages: IdMap, page: str) -> str:
    """Also if a URL was typed."""
    return to_title(page.rpartition("/wiki/")[2]) if pages.is_wiki else page


def nearest(wanted: str, titles: Iterable[str]) -> list[int]:
    """The indices of the few that are most like it, the nearest first."""
    from rapidfuzz import fuzz, process

    found = process.extract_iter(
        wanted, titles, scorer=fuzz.ratio, processor=str.casefold, score_cutoff=LEAST_SIMILARITY
    )
    return [index for *_, index in heapq.nlargest(SUGGESTIONS, found, key=lambda match: match[1])]


def folded(text: str) -> str:
    """As a search compares it: in one letter case, with composed accents, and on one line."""
    folded_text = unicodedata.normalize("NFC", text.casefold())
    return folded_text.replace("\t", " ").replace("\n", " ").replace("\r", " ")


def shared_pages(first: IdMap, second: IdMap) -> tuple[DocIds, DocIds]:
    """The docIDs in each map of the URLs that are in both."""
    pairs = np.fromiter(_merged(first, second), (np.int64, 2))
    return pairs[:, 0], pairs[:, 1]


def _merged(first: IdMap, second: IdMap) -> Iterator[tuple[int, int]]:
    others = enumerate(second)
    other = next(others, None)
    for doc_id, url in enumerate(first):
        while other and other[1] < url:
            other = next(others, None)
        if other and other[1] == url:
            yield doc_id, other[0]
