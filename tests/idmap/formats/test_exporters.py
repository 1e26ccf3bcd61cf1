"""What the real programs write, with awkward names, reads back whole."""

import io
import json
from pathlib import Path

import duckdb
import pytest

from idmap import ConvertError
from tests.support.commands import graph
from tests.support.converting import converted

pytestmark = pytest.mark.integration

NAMES = [
    "Washington, D.C.", '"Heroes"', "Gödel's theorem", "AT&T <inc>", "007", "東京", "NaN", "#hash",
    "C: D; E", "[bracket]", "100%", "a\\b", "source",
]  # fmt: skip
LINKS = [(a, NAMES[(i * step + 1) % len(NAMES)]) for i, a in enumerate(NAMES) for step in (1, 3)]
LINKS = sorted({link for link in LINKS if link[0] != link[1]})
EXPECTED = {page: {b for a, b in LINKS if a == page} for page in NAMES}
PAGES = [{"title": page, "links": sorted(links)} for page, links in EXPECTED.items()]


def read_back(**settings):
    converted([Path("out")], **settings)
    return graph("graph")


def as_json(value):
    Path("out").write_text(json.dumps(value))


NETWORKX = {
    "graphml": lambda nx, g: nx.write_graphml(g, "out"),
    "gexf": lambda nx, g: nx.write_gexf(g, "out"),
    "gml": lambda nx, g: nx.write_gml(g, "out"),
    "pajek": lambda nx, g: nx.write_pajek(g, "out"),
    "edges": lambda nx, g: nx.write_edgelist(g, "out", delimiter="\t"),
    "bare edges": lambda nx, g: nx.write_edgelist(g, "out", delimiter="\t", data=False),
    "adjacency": lambda nx, g: nx.write_adjlist(g, "out", delimiter="\t"),
    "node-link": lambda nx, g: as_json(nx.node_link_data(g)),
    "cytoscape": lambda nx, g: as_json(nx.cytoscape_data(g)),
    "lists": lambda nx, g: as_json(nx.to_dict_of_lists(g)),
    "dicts": lambda nx, g: as_json(nx.to_dict_of_dicts(g)),
    "adjacency data": lambda nx, g: as_json(nx.adjacency_data(g)),
}


@pytest.mark.parametrize("writer", NETWORKX)
def test_networkx(writer):
    import networkx

    network = networkx.DiGraph(LINKS)
    if writer == "pajek":  # It writes "Heroes" as others write Heroes, so no reader can tell.
        network = networkx.relabel_nodes(network, {'"Heroes"': 'The "Heroes"'})
    NETWORKX[writer](networkx, network)
    assert read_back() == {page: set(network[page]) for page in network}


@pytest.mark.parametrize("writer", ["graphml", "gexf", "gml", "pajek", "node-link"])
def test_undirected_and_repeated_edges_and_lone_nodes(writer):
    import networkx

    network = networkx.MultiGraph([("A", "B"), ("A", "B"), ("C", "B")])
    network.add_node("Lone")
    NETWORKX[writer](networkx, network)
    assert read_back() == {"A": {"B"}, "B": {"A", "C"}, "C": {"B"}, "Lone": set()}


@pytest.mark.parametrize("writer", ["write_edgelist", "write_adjlist"])
def test_networkx_between_spaces_is_refused(writer):
    import networkx

    getattr(networkx, writer)(networkx.DiGraph(LINKS), "out")
    with pytest.raises(ConvertError):
        read_back()


@pytest.mark.parametrize("format_", ["graphml", "graphmlz", "gml", "pajek"])
def test_igraph(format_):
    import igraph

    network = igraph.Graph.TupleList(LINKS, directed=True)
    if format_ == "pajek":
        network.vs["id"] = network.vs["name"]
    network.write("out", format_)
    assert read_back() == EXPECTED


@pytest.mark.parametrize("format_", ["edgelist", "ncol"])
def test_igraphs_lists_of_numbers(format_):
    import igraph

    network = igraph.Graph([(0, 1), (1, 2), (2, 0), (0, 2)], directed=True)
    network.vs["name"], network.es["weight"] = list("012"), [0.5] * 4
    network.write("out", format_)
    assert read_back() == {"0": {"1", "2"}, "1": {"2"}, "2": {"0"}}


PANDAS = {
    "csv": lambda table: table.to_csv("out"),
    "no index": lambda table: table.to_csv("out", index=False),
    "tsv": lambda table: table.to_csv("out", sep="\t"),
    "semicolons": lambda table: table.to_csv("out", sep=";", index=False, encoding="utf-16"),
    "zip": lambda table: table.to_csv("out", compression="zip"),
    "xlsx": lambda table: (table.to_excel("out.xlsx"), Path("out.xlsx").rename("out")),
    "parquet": lambda table: duckdb.from_df(table.astype(object)).write_parquet("out"),
    "lines": lambda table: table.to_json("out", orient="records", lines=True),
    **{
        orient: lambda table, orient=orient: table.to_json("out", orient=orient)
        for orient in ("columns", "records", "split", "index", "table")
    },
}


@pytest.mark.parametrize("writer", PANDAS)
@pytest.mark.parametrize("row", ["link", "page"])
def test_pandas(writer, row):
    import pandas

    links = pandas.DataFrame(LINKS, columns=["source", "target"])
    PANDAS[writer](links if row == "link" else pandas.DataFrame(PAGES))
    assert read_back() == EXPECTED


@pytest.mark.parametrize("field", ["real", "integer", "pattern"])
@pytest.mark.parametrize("is_symmetric", [False, True])
def test_scipy(field, is_symmetric):
    import scipy.io
    import scipy.sparse

    matrix = scipy.sparse.random_array((30, 30), density=0.05, rng=1).ceil().tolil()
    matrix.setdiag(0)
    matrix = (matrix + matrix.T if is_symmetric else matrix).tocsr()
    with Path("out").open("wb") as file:
        scipy.io.mmwrite(file, matrix, field=field, comment="made\nfor a test")
    rows = enumerate(matrix.tolil().rows, 1)
    assert read_back() == {str(page): {str(c + 1) for c in columns} for page, columns in rows}


def scrapy_export(exporter, items):
    from scrapy import exporters

    file = io.BytesIO()
    writer = getattr(exporters, f"{exporter}ItemExporter")(file)
    writer.start_exporting()
    for item in items:
        writer.export_item(item)
    writer.finish_exporting()
    Path("out").write_bytes(file.getvalue())


@pytest.mark.parametrize("exporter", ["Csv", "Json", "JsonLines"])
def test_scrapy(exporter):
    a, b, c = (f"https://example.org/{path}" for path in ("a,b", "c?x=1,2&y=;", "é"))
    pages = {a: [b, c], b: [a], c: []}
    scrapy_export(exporter, [{"url": u, "title": "A, b", "links": pages[u]} for u in pages])
    assert read_back() == {page: set(links) for page, links in pages.items()}


def test_scrapys_csv_of_names_with_commas_is_refused_and_its_json_is_read():
    items = [{"title": "A,B", "links": ["C", "D"]}, {"title": "C", "links": ["A,B", "D"]}]
    scrapy_export("Csv", items)
    with pytest.raises(ConvertError, match="save it as JSON"):
        read_back()
    scrapy_export("Json", items)
    assert read_back() == {"A,B": {"C", "D"}, "C": {"A,B", "D"}, "D": set()}
