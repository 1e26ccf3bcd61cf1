"""Articles whose text a dump has lost. They are pages whose links are unknown."""

from dataclasses import replace

import numpy as np

from idmap.graph.resolved_ids import Drop, compose, doc_ids
from idmap.graph.writer import Pages
from wikisurf_core.arrays.types import Ids


def with_lost_texts(pages: Pages, lost: Ids, frontier: str) -> Pages:
    """Treat the keys with these numbers as pages that were not crawled."""
    if not len(lost):
        return pages
    is_crawled = pages.is_crawled.copy()
    is_crawled[lost] = False
    if frontier == "keep":
        return replace(pages, is_crawled=is_crawled)
    new_doc_ids = doc_ids(is_crawled[pages.is_page], otherwise=Drop.NOT_CRAWLED)
    count = int(np.count_nonzero(is_crawled))
    return replace(
        pages,
        is_page=is_crawled,
        is_crawled=is_crawled,
        resolved=compose(pages.resolved, new_doc_ids),
        categories=pages.categories and pages.categories.renumbered(new_doc_ids, count),
    )
