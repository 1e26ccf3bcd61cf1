"""A ranking's order, for paging through it and for looking up any page's position at once."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rank.settings import Progress
from reports.indexes.store import Store
from reports.ranking import Listed, RankedPages, positions_in
from wikisurf_core.arrays.array_file import Chunks
from wikisurf_core.arrays.rows import distinct


class OrderIndex:
    def __init__(self, ranking: RankedPages, store: Store) -> None:
        def build(scratch: Path, progress: Progress) -> Chunks:
            order = ranking.best("all")
            yield "order", order.astype(np.int32)
            yield "positions", positions_in(order).astype(np.int32)

        index = store("order", build)
        self.doc_ids, self.positions = (index[name].view(np.int32) for name in index)

    def listed(self, doc_ids: NDArray[np.integer[Any]]) -> Listed:
        return Listed(doc_ids.astype(np.int64), self.positions[doc_ids].astype(np.int64))

    def best_of(self, doc_ids: NDArray[np.integer[Any]], limit: int) -> Listed:
        """List the best `limit` of these pages, each once even if it is given several times."""
        positions, count = self.positions.take(doc_ids), limit
        while True:
            count = 4 * count + 1
            is_all = count >= len(positions)
            best = distinct(positions if is_all else np.partition(positions, count)[:count])
            if is_all or len(best) >= limit:
                return self.listed(self.doc_ids[best[:limit] - 1])
