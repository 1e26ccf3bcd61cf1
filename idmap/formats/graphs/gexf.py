"""GEXF, Gephi's own format."""

from idmap.formats.declared_graph import DeclaredGraph
from idmap.formats.graphs.xml_document import load_xml, root_name
from idmap.formats.sample import Reader, Sample


def recognise(sample: Sample) -> Reader | None:
    if root_name(sample) != "gexf":
        return None
    root, graph = load_xml(sample), DeclaredGraph(sample.file)
    for node in root.iter("node"):
        graph.add_node(node.get("id", ""), node.get("label"))
    for part in root.iter("graph"):
        usual = part.get("defaultedgetype", "undirected")
        for edge in part.iter("edge"):
            link = edge.get("source", ""), edge.get("target", "")
            graph.add_links(link, is_directed=edge.get("type", usual) == "directed")
            graph.has_weights |= "weight" in edge.attrib
    return graph.reader("gexf", "GEXF")
