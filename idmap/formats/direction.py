"""Reverse a batch's links for --in-links, or add the reverse of each for an undirected graph."""

import numpy as np

from idmap.formats.batches import NameBatch
from wikisurf_core.arrays.name_table import fingerprints
from wikisurf_core.arrays.types import Flags, Ints


def directed(batch: NameBatch, is_turned: bool, is_undirected: bool) -> NameBatch:
    if not (is_turned or is_undirected):
        return batch
    names = np.arange(len(batch.starts))
    links = names[~batch.is_page]
    pages = np.maximum.accumulate(names * batch.is_page)[links]
    # A self-link is its own reverse, so adding the reverse would double its weight.
    if is_undirected and batch.weights is not None:
        has_twin = ~_are_same(batch, links, pages)
        links, pages = links[has_twin], pages[has_twin]
    turned = np.stack([links, pages], axis=1).ravel()
    kept = names if is_undirected else names[batch.is_page]
    order = np.concatenate([kept, turned])
    is_page = np.concatenate([batch.is_page[kept], np.arange(len(turned)) % 2 == 0])
    weights = None if batch.weights is None else batch.weights[np.append(kept, links.repeat(2))]
    return NameBatch(batch.text, batch.starts[order], batch.ends[order], is_page, weights)


def _are_same(batch: NameBatch, names: Ints, others: Ints) -> Flags:
    def text(name: int) -> bytes:
        return batch.text[batch.starts[name] : batch.ends[name]].tobytes()

    hashes = fingerprints(*batch[:3])
    same: Flags = hashes[names] == hashes[others]
    for index in np.flatnonzero(same):
        same[index] = text(names[index]) == text(others[index])
    return same
