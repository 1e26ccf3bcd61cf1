"""The links among some pages.

They are read from the rank-input, since the packed links keep only the weights' proportions.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from idmap.pages.lookup import PAGES_PER_PART
from wikisurf_core.arrays.types import DocIds, Floats, Ids


class Links(NamedTuple):
    """Pages are given by their places in the list that was asked about."""

    sources: Ids
    targets: Ids
    weights: Floats | None


class RankInput(NamedTuple):
    part: Callable[[int], bytes]
    """The text of the file with this number."""
    pages: int
    is_weighted: bool

    def links_among(self, doc_ids: DocIds) -> Iterator[Links]:
        """In order of the sources' docIDs. Only the files of those sources are read."""
        from rank.blocks.rank_input import parse_links  # Numba is slow to import.

        places = np.full(self.pages, -1, np.int32)
        places[doc_ids] = np.arange(len(doc_ids))
        for number in np.flatnonzero(np.bincount(doc_ids // PAGES_PER_PART)).tolist():
            first = number * PAGES_PER_PART
            links = parse_links(self.part(number), first, self.pages, self.is_weighted)
            sources = places[first : first + len(links.out_degrees)].repeat(links.out_degrees)
            kept = np.flatnonzero(sources >= 0)
            kept = kept[places[links.targets[kept]] >= 0]
            weights = None if links.weights is None else links.weights[kept]
            yield Links(sources[kept], places[links.targets[kept]], weights)
