"""Searches that may read a whole ID map: for a mistyped title, or for another map's pages."""

from collections.abc import Iterator

import numpy as np

from crawler.text.arrays import DocIds
from crawler.wiki.titles import to_title
from idmap.errors import ConvertError
from idmap.pages.lookup import IdMap
from idmap.pages.near_names import nearest


def no_such_page(pages: IdMap, page: str) -> ConvertError:
    advice = near_titles(pages, page) or "none has a similar title"
    return ConvertError(f"the graph has no page {page!r}; {advice}")


def near_titles(pages: IdMap, page: str) -> str:
    """A question that offers the titles most like an unknown one. Empty if none is."""
    similar = nearest(typed_title(pages, page), map(pages.title_of, pages))
    near = ", ".join(repr(pages.title(doc_id)) for doc_id in similar)
    return near and f"did you mean {near}?"


def typed_title(pages: IdMap, page: str) -> str:
    """The title in what a user typed, which may be a URL."""
    return to_title(page.rpartition("/wiki/")[2]) if pages.is_wiki else page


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
