"""GraphML, as NetworkX, igraph, Gephi and yEd write it."""

from xml.etree.ElementTree import Element

from idmap.errors import RefusalError
from idmap.formats.declared_graph import DeclaredGraph
from idmap.formats.graphs.xml_document import load_xml, root_name
from idmap.formats.sample import Reader, Sample


def recognise(sample: Sample) -> Reader | None:
    if root_name(sample) != "graphml":
        return None
    root, graph = load_xml(sample), DeclaredGraph(sample.file)
    if len(root.findall("graph")) != 1 or root.find(".//hyperedge") is not None:
        raise RefusalError(
            "is GraphML with several graphs or with hyperedges; save one plain graph"
        )
    keys = {key.get("id"): key.get("attr.name", "").lower() for key in root.iter("key")}
    defaults = {
        keys[key.get("id")]: key.findtext("default")
        for key in root.iter("key")
        if key.get("for") in ("edge", "all") and key.findtext("default")
    }
    for node in root.iter("node"):
        graph.add_node(node.get("id", ""), _label(node, keys))
    for part in root.iter("graph"):  # A group of nodes is a graph inside a node.
        usual = "false" if part.get("edgedefault") == "undirected" else "true"
        for edge in part.findall("edge"):
            link = edge.get("source", ""), edge.get("target", "")
            is_directed = edge.get("directed", usual) in ("true", "1")
            graph.add_edge(link, is_directed, defaults | _data(edge, keys))
    return graph.reader("graphml", "GraphML")


def _data(element: Element, keys: dict[str | None, str]) -> dict[str, str | None]:
    return {keys.get(item.get("key"), ""): item.text for item in element.findall("data")}


def _label(node: Element, keys: dict[str | None, str]) -> str | None:
    data = _data(node, keys)
    # igraph stores the label as `name`, and yEd stores it inside the node's shape.
    return data.get("label") or data.get("name") or node.findtext("data/*/NodeLabel")
