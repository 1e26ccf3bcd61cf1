"""Find the pages that two ID maps have in common, in one pass over both."""

from collections.abc import Iterator

import numpy as np

from idmap.pages.lookup import IdMap
from wikisurf_core.arrays.types import DocIds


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
