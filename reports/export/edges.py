"""The links among the listed pages as an edge list, of any length."""

import logging
from collections.abc import Iterator

import numpy as np

from idmap.pages.texts import Texts
from reports.export.cells import PrintedCells, floats, joined
from reports.ranking import Listed, RankedPages
from reports.subgraph import RankInput

log = logging.getLogger(__name__)

LINKS_AT_ONCE = 1 << 16


def edge_list(ranking: RankedPages, listed: Listed, links: RankInput) -> Iterator[memoryview]:
    """Yield pieces of UTF-8, each of which holds whole lines."""
    names, is_linked = _quoted(ranking.node_names(listed)), np.zeros(len(listed.doc_ids), bool)
    yield memoryview(b"source\ttarget" + b"\tweight" * links.is_weighted + b"\n")
    for sources, targets, weights in links.links_among(listed.doc_ids):
        is_linked[sources] = is_linked[targets] = True
        for part in (slice(at, at + LINKS_AT_ONCE) for at in range(0, len(sources), LINKS_AT_ONCE)):
            source, target = (
                names._replace(starts=names.starts[ends], ends=names.ends[ends])
                for ends in (sources[part], targets[part])
            )
            tab, end = (PrintedCells.constant(c, np.ones(len(source.ends), bool)) for c in "\t\n")
            weight = [] if weights is None else [tab, floats(weights[part])]
            yield joined([source, tab, target, *weight, end]).data
    if alone := np.count_nonzero(~is_linked):
        log.info(
            f"{alone:,} of the {len(is_linked):,} listed pages have no link among them, and so are "
            "not in an edge list; GraphML and GEXF keep them"
        )


def _quoted(names: Texts) -> PrintedCells:
    """Quote as spreadsheets do, but only names that hold a quote or would start a comment."""
    is_odd = np.isin(names.data[names.bounds[:-1]], list(b"#%"))
    is_odd[names.bounds.searchsorted(np.flatnonzero(names.data == ord('"')), "right") - 1] = True
    odd = np.flatnonzero(is_odd)
    escaped = ('"' + name.replace('"', '""') + '"' for name in names.strings(odd))
    return PrintedCells.of(names).replaced(odd, escaped)
