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
    declared = root.findall(".//attributes[@class='edge']/attribute")
    titles = {item.get("id"): item.get("title") for item in declared}
    defaults = {item.get("title"): item.findtext("default") for item in declared}
    for part in root.iter("graph"):
        usual = part.get("defaultedgetype", "undirected")
        for edge in part.iter("edge"):
            link = edge.get("source", ""), edge.get("target", "")
            values = {
                titles.get(value.get("for", "")): value.get("value")
                for value in edge.iter("attvalue")
            }
            if "weight" in edge.attrib:
                values["weight"] = edge.get("weight")
            graph.add_edge(link, edge.get("type", usual) == "directed", defaults | values)
    return graph.reader("gexf", "GEXF")
