"""KONECT's `out.*` files: an edge list whose first comment says whether it has directions."""

import re
from dataclasses import replace

from idmap.errors import RefusalError
from idmap.formats.fields import rows_of
from idmap.formats.lines.edge_list import edges
from idmap.formats.sample import Reader, Sample

_START = re.compile(r"%\s*(sym|asym|bip)\s+\w+")


def recognise(sample: Sample) -> Reader | None:
    start = _START.match(sample.start)
    if not start:
        return None
    if start[1] == "bip":
        raise RefusalError(
            "is a bipartite graph, whose two columns number different things; give a graph of pages"
        )
    width = max([2, *map(len, rows_of(sample.texts, " "))])
    reader = edges(sample, " ", width)
    return replace(
        reader,
        description=f"KONECT, {start[1]}",
        is_undirected=start[1] == "sym",
        least_overlap=0,
        states_direction=True,
    )
