"""GML, parsed by NetworkX."""

import re

from idmap.errors import RefusalError
from idmap.formats.declared_graph import DeclaredGraph
from idmap.formats.sample import Reader, Sample

_START = re.compile(
    r"""(?>(?:(?:#.*|(?:Creator|Version)\s+(?:"[^"]*"|[\d.]+))\s+)*)graph\s*\[(?=\s+\w+\s)"""
)


def recognise(sample: Sample) -> Reader | None:
    if not _START.match(sample.start):
        return None
    import networkx

    # NetworkX takes only ASCII, and repeated edges only if the file calls itself a multigraph.
    text = sample.file.whole_text().lstrip().encode("ascii", "xmlcharrefreplace").decode()
    text = _START.sub(r"\g<0> multigraph 1", re.sub(r"(?m)^\s*multigraph\s+\d\s*$", "", text), 1)
    try:
        parsed = networkx.parse_gml(text, label=None)
    except (
        networkx.NetworkXError,
        ValueError,
        TypeError,
        AttributeError,
        LookupError,
        RecursionError,
    ) as error:
        raise RefusalError(
            f"is cut off or damaged GML ({str(error)[:200]}); write it again"
        ) from error
    graph = DeclaredGraph(sample.file)
    for id_, data in parsed.nodes(data=True):
        graph.add_node(str(id_), data.get("label", data.get("name")))
    for source, target, data in parsed.edges(data=True):
        graph.add_edge((str(source), str(target)), parsed.is_directed(), data)
    return graph.reader("gml", "GML")
