"""A ranking's pages as a pandas DataFrame, or as a NetworkX graph."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from idmap.pages.lookup import NO_PAGE
from reports.ranking import Listed, RankedPages
from reports.settings import NUMBER_FIELDS
from reports.subgraph import RankInput
from wikisurf_core.arrays.types import DocIds

if TYPE_CHECKING:
    import pandas

ROWS_PER_FRAME = 200_000


def frame_of(ranked: RankedPages, listed: Listed, fields: Sequence[str]) -> "pandas.DataFrame":
    try:
        import pandas
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError("to_pandas needs pandas; run `pip install pandas`") from error
    columns = list(fields)
    # With one unknown value, pandas would turn a column of plain integers into floats.
    types = {"out_links": "Int64", "wikidata": "string", "description": "string"}
    frames = (
        pandas.DataFrame(ranked.values(part, columns), columns=columns).astype(
            {field: kind for field, kind in types.items() if field in columns}
        )
        for part in list(listed.parts(ROWS_PER_FRAME)) or [listed]
    )
    return pandas.concat(frames, ignore_index=True)


def frame_of_asked(
    ranked: RankedPages, doc_ids: DocIds, fields: Sequence[str]
) -> "pandas.DataFrame":
    """A row for each docID, with missing values for NO_PAGE."""
    known = np.flatnonzero(doc_ids != NO_PAGE)
    numbers = {field: NUMBER_FIELDS[field] for field in fields if field in NUMBER_FIELDS}
    types = {field: "Int64" if kind is int else "float64" for field, kind in numbers.items()}
    frame = frame_of(ranked, ranked.listed(doc_ids[known]), fields).astype(types)
    return frame.set_axis(known).reindex(range(len(doc_ids)))


def graph_of(ranked: RankedPages, listed: Listed, links: RankInput, fields: Sequence[str]) -> Any:
    import networkx

    graph, names = networkx.DiGraph(), ranked.node_names(listed).strings()
    for name, row in zip(names, ranked.values(listed, fields), strict=True):
        # NetworkX cannot write None to a file.
        graph.add_node(name, **{f: v for f, v in zip(fields, row, strict=True) if v is not None})
    for sources, targets, weights in links.links_among(listed.doc_ids):
        ends = ([names[place] for place in places.tolist()] for places in (sources, targets))
        if weights is None:
            graph.add_edges_from(zip(*ends, strict=True))
        else:
            graph.add_weighted_edges_from(zip(*ends, weights.tolist(), strict=True))
    return graph
