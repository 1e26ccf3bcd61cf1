"""Store each page's links next to each other, so that following them takes no search."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from idmap.pages.texts import bounds_of
from rank.blocks.by_page import PageLinks, incoming, outgoing
from rank.blocks.layout import Blocks
from rank.settings import Progress
from reports.indexes.store import Index, Store
from reports.provenance import RankingKind
from wikisurf_core.arrays.array_file import Chunks
from wikisurf_core.arrays.types import Floats, Ids, Ints

_PLAIN, _WEIGHTED = np.dtype([("end", "i4")]), np.dtype([("end", "i4"), ("weight", "f8")])


class LinkIndex:
    """The links of one direction."""

    def __init__(self, index: Index) -> None:
        self.starts: Ints = index["starts"].view(np.int64)
        is_weighted = "weighted" in index
        links = index["weighted"].view(_WEIGHTED) if is_weighted else index["plain"].view(_PLAIN)
        self.ends: Ids = links["end"]
        self._weights = links["weight"] if is_weighted else None

    def of(self, doc_id: int) -> Ids:
        """Return the docIDs at the other ends of a page's links, in ascending order."""
        return self.ends[self.starts[doc_id] : self.starts[doc_id + 1]]

    def with_weights(self, doc_id: int) -> tuple[Ints, Floats]:
        """Return the other ends of a page's links, and the links' weights.

        Each weight is relative to the mean weight of all links of the page that gives the rank.
        """
        ends, start = self.of(doc_id).astype(np.int64), self.starts[doc_id]
        weights = (
            np.ones(len(ends)) if self._weights is None else self._weights[start:][: len(ends)]
        )
        return ends, weights


class LinkIndexes:
    """The indexes of both directions, each built when it is first used.

    A page gets rank from its givers, and passes rank on to its takers.
    """

    def __init__(self, blocks: Callable[[], Blocks], kind: RankingKind, store: Store) -> None:
        self._blocks, self._kind, self._store = blocks, kind, store

    @cached_property
    def givers(self) -> LinkIndex:
        return self._index("givers", incoming)

    @cached_property
    def takers(self) -> LinkIndex:
        return self._index("takers", outgoing)

    @property
    def out_links(self) -> LinkIndex:
        """The graph's own, even for a reversed ranking."""
        return self.givers if self._kind.reversed else self.takers

    @property
    def in_links(self) -> LinkIndex:
        return self.takers if self._kind.reversed else self.givers

    def out_and_in(self) -> tuple[LinkIndex, LinkIndex]:
        return self.out_links, self.in_links

    def _index(self, side: str, regroup: Callable[[Blocks, int], PageLinks]) -> LinkIndex:
        def build(scratch: Path, progress: Progress) -> Chunks:
            from wikisurf_core.system.background import in_parallel  # `report` must start quickly.

            blocks, counts = self._blocks(), []
            for tile in in_parallel(partial(regroup, blocks), blocks.starts):
                links = np.empty(len(tile.ends), _PLAIN if tile.weights is None else _WEIGHTED)
                links["end"] = tile.ends
                if tile.weights is not None:
                    links["weight"] = tile.weights
                yield "plain" if tile.weights is None else "weighted", links
                counts.append(tile.counts)
                progress("indexing links", len(counts), blocks.tiling.tiles)
            yield "starts", bounds_of(np.concatenate(counts))

        return LinkIndex(self._store(f"reversed-{side}" if self._kind.reversed else side, build))
