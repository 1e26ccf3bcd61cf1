"""Every format that has weights gives them, and no bad weight gets through."""

import json
import random
from collections import Counter
from pathlib import Path

import pytest

from idmap import ConvertError
from tests.support.commands import weighted_graph, write
from tests.support.converting import converted, text_files

LINKS = {("A", "B"): 2.5, ("A", "C"): 1, ("B", "C"): 3, ("C", "A"): 0.125}
NESTED = {"A": {"B": 2.5, "C": 1}, "B": {"C": 3}, "C": {"A": 0.125}}


def lines(pattern, header=""):
    return header + "".join(pattern.format(*link, weight) + "\n" for link, weight in LINKS.items())


def objects(key="weight"):
    return [{"source": a, "target": b, key: weight} for (a, b), weight in LINKS.items()]


SPELLINGS = {
    "spaces": lines("{} {} {}"),
    "tabs and a comment": lines("{}\t{}\t{}", "# links\n"),
    "decimal commas": lines("{};{};{}", "source;target;weight\n").replace(".", ","),
    "header": lines("{},{},{}", "source,target,weight\n"),
    "quoted": lines('"{}","{}","{}"', '"Source","Target","Weight"\n'),
    "weight first": lines("{2},{1},{0}", "weight,target,source\n"),
    "third column": lines("{},{},{}", "from,to,strength\n"),
    "Gephi": lines("{},{},Directed,7,,{}", "Source,Target,Type,Id,Label,Weight\n"),
    "pandas": lines("0,{},{},{}", ",source,target,strength\n"),
    "NetworkX": lines("{} {} {{'colour': 'red', 'weight': {}}}"),
    "NetworkX with NumPy": lines("{} {} {{'weight': np.float64({})}}"),
    "tuples": lines("('{}', '{}', {})"),
    "Scala's tuples": lines("({},{},{})"),
    "KONECT": lines("{} {} {} 1700000000", "% asym posweighted\n"),
    "records": "".join(f"{page} {links}\n" for page, links in NESTED.items()),
    "bare records": "".join(f"{p}\t{links}\n" for p, links in NESTED.items()).replace("'", ""),
    "JSON records": "".join(f'"{p}"\t{json.dumps(links)}\n' for p, links in NESTED.items()),
    "mrjob": "".join(f'"{p}"\t{json.dumps({"links": [*v.items()]})}\n' for p, v in NESTED.items()),
    "records in CSV": "url,links\n" + "".join(f'{p},"{links}"\n' for p, links in NESTED.items()),
    "JSON Lines": "\n".join(map(json.dumps, objects())),
    "JSON triples": json.dumps([[*link, weight] for link, weight in LINKS.items()]),
    "JSON object": json.dumps(NESTED),
    "JSON attributes": json.dumps(
        {p: {t: {"weight": w} for t, w in links.items()} for p, links in NESTED.items()}
    ),
    "JSON pages": json.dumps([{"url": page, "links": links} for page, links in NESTED.items()]),
    "D3": json.dumps({"nodes": [{"id": page} for page in NESTED], "links": objects("value")}),
}  # fmt: skip


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_weights(name, caplog):
    converted(SPELLINGS[name], weights=True)
    assert weighted_graph("graph") == LINKS
    assert "weigh" not in " ".join(r.message for r in caplog.records if r.levelname == "WARNING")


@pytest.mark.parametrize(
    "name", sorted(SPELLINGS.keys() - {"JSON triples", "Scala's tuples", "tuples"})
)
def test_without_the_flag_a_message_names_it(name, caplog):
    assert text_files(SPELLINGS[name]) == text_files(lines("{} {}"))
    assert "add --weights" in caplog.text


@pytest.mark.parametrize("kind", ["DiGraph", "Graph", "MultiDiGraph"])
@pytest.mark.parametrize(
    "writer", ["graphml", "gexf", "gml", "pajek", "node_link_data", "adjacency_data"]
)
def test_graph_files_give_the_weights_that_networkx_ranks_by(kind, writer):
    import networkx

    graph = getattr(networkx, kind)()
    graph.add_edge("C", "D")
    graph.add_weighted_edges_from([("A", "B", 2.5), ("B", "C", 3), ("A", "B", 4.0), ("C", "C", 7)])
    if writer.endswith("data"):
        write("links", json.dumps(getattr(networkx, writer)(graph)))
    else:
        getattr(networkx, f"write_{writer}")(graph, "links")
    converted(["links"], weights=True)
    matrix = networkx.to_numpy_array(graph, "ABCD")
    assert weighted_graph("graph") == {
        (a, b): matrix[i, j]
        for i, a in enumerate("ABCD")
        for j, b in enumerate("ABCD")
        if matrix[i, j]
    }


def test_parquet_gives_its_decimals():
    import duckdb

    rows = ", ".join(f"('{a}', '{b}', {weight})" for (a, b), weight in LINKS.items())
    duckdb.sql(f"FROM (VALUES {rows}) t(source, target, weight)").write_parquet("links")
    converted(["links"], weights=True)
    assert weighted_graph("graph") == LINKS


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("1 2 3\n2 1 4\n", {}, {"12": 3, "21": 4}),
        ("A B\nB A\nA B\n", {}, {"AB": 2, "BA": 1}),
        ("1 2 3\n2 1\n3 1\n", {}, {"12": 1, "13": 1, "21": 1, "31": 1}),
        ("source,target,year\nA,B,1999\nB,A,2001\n", {}, {"AB": 1, "BA": 1}),
        ("A B 2\nB A\nA B 0.5\n", {}, {"AB": 2.5, "BA": 1}),
        ("A B 2\nB C 3\n", {"in_links": True}, {"BA": 2, "CB": 3}),
        ("A B 2\nB B 3\n", {"undirected": True}, {"AB": 2, "BA": 2, "BB": 3}),
        ("A B 2\nB B 3\nB A 1\n", {"self_links": "drop"}, {"AB": 2, "BA": 1}),
        ("A X 9\nA B 2\nB A 1\n", {"exclude": "X"}, {"AB": 2, "BA": 1}),
        ("a B 2\nA B 3\nB A 1\n", {"titles": True}, {"AB": 5, "BA": 1}),
        ("A B 2 5\nB A 3 6\n", {"weight_column": 4}, {"AB": 5, "BA": 6}),
        ("a,b,kg\nA,B,5\nB,A,6\n", {"weight_column": "kg"}, {"AB": 5, "BA": 6}),
        ("from,to,weight,kg\nA,B,1,5\nB,A,1,6\n", {"weight_column": "kg"}, {"AB": 5, "BA": 6}),
        ("A B {'w': 1, 'kg': 5}\nB A {'kg': 6}\n", {"weight_column": "kg"}, {"AB": 5, "BA": 6}),
        ("5 A B\n6 B A\n", {"weight_column": 1, "from_column": 2, "to_column": 3},
         {"AB": 5, "BA": 6}),
        ("A\tB\tlink\t12\nX\tA\texternal\t99\nB\tA\tlink\t10\n", {}, {"AB": 12, "BA": 10}),
        ("0\t[1.0,{1:2.5}]\n1\t[1.0,{0:1e-05,1:3.0}]\n", {}, {"01": 2.5, "10": 1e-5, "11": 3}),
        ("%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 1 2.5\n2 2 4\n", {},
         {"12": 2.5, "21": 2.5, "22": 4}),
    ],
)  # fmt: skip
def test_what_a_link_weighs(text, settings, expected):
    converted(text, weights=True, **settings)
    assert weighted_graph("graph") == {tuple(link): weight for link, weight in expected.items()}


@pytest.mark.parametrize("table", ["source;target;weight\nA;B;{};\nB;A;{}\n", "A B {}\nB A {}\n"])
def test_a_point_that_may_mark_thousands_stops(table):
    with pytest.raises(ConvertError, match=r"may mark thousands or decimals.*write 1\.2000"):
        converted(table.format("1.200", "87"), weights=True)
    for weights in (("1.2000", "87"), ("1.200", "0.5"), ("1.200", "1200")):
        converted(table.format(*weights), weights=True)
        assert weighted_graph("graph")["A", "B"] == 1.2


def test_relative_links_keep_their_weights():
    converted("http://a.test/x /y 2\nhttp://a.test/y /x 3\n", weights=True)
    assert list(weighted_graph("graph").values()) == [2, 3]


def test_a_link_of_weight_zero_is_dropped_and_its_pages_stay():
    summary = converted("A B 1\nB C 0\nB A -0.0\n", weights=True)
    assert (summary.pages, summary.links, summary.dropped) == (3, 1, {"zero_weight": 2})
    text = Path("graph/rank-input/part-00000.txt").read_text()
    assert text == "0\t[1.0,{1:1.0}]\n1\t[1.0,{}]\n2\t[1.0,{}]\n"


@pytest.mark.parametrize("weight", ["-1", "nan", "inf", "1e999", "heavy", "1_0", "'1,000'"])
@pytest.mark.parametrize(
    "text",
    [
        "A\tB\t1\nB\tC\t2\nC\tA\t@\nC\tB\t3\n",
        "source;target;weight\nA;B;1\nB;C;2\nC;A;@\nC;B;3\n",
        "A {'B': 1}\nB {'C': 2}\nC {'A': @, 'B': 1}\nC {'B': 3}\n",
        "A B {'weight': 1}\nB C {'weight': 2}\nC A {'weight': @}\nC B {'weight': 3}\n",
    ],
)
def test_any_other_weight_is_a_bad_line(text, weight):
    if weight == "1_0" and "'weight'" in text:  # To Python, which wrote that file, this is 10.
        weight = "'1_0'"
    text = text.replace("@", weight if "{" in text else weight.strip("'"))
    with pytest.raises(ConvertError, match=r"input:[34]: .*--skip-bad-lines"):
        converted(text, weights=True)
    assert converted(text, weights=True, skip_bad_lines=True).dropped == {"bad_line": 1}
    assert weighted_graph("graph") == {("A", "B"): 1, ("B", "C"): 2, ("C", "B"): 3}


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("source,target,weight\nA,B,\nB,A,1\nB,C,1\n", None, "input:2: a weight must be"),
        ("source;target;weight\nA;B;2,5\nB;A;1.200\n", None, "without marks for thousands"),
        ("A\tB\t2,5\nB\tA\t1.200\n", None, "without marks for thousands"),
        ("source,target,weight\nA,B,1\nB,A,2\nTotal,,3\n", None, "input:4: .* row of totals"),
        ("A B 1e308\nA B 1e308\n", None, "scale all weights down"),
        ("source,target,weight\nA,B,1\n", "kg", "has no column 'kg'"),
        ("source,target\nA,B\n", "target", "both pages and weights"),
        ("A {'B': 2}\n", "kg", "give --weights instead"),
        ("A B 2\nB A 1\n", "4", "has no column '4'"),
        ("A B {'weight': 2}\n", "kg", "has no weights called 'kg'"),
    ],
)
def test_what_is_refused(text, column, message):
    with pytest.raises(ConvertError, match=message):
        converted(text, weights=True, weight_column=column)


def test_neither_memory_nor_order_changes_the_sums(monkeypatch):
    choose, expected = random.Random(0), Counter()
    rows = [
        (f"p{choose.randrange(40)}", f"p{choose.randrange(40)}", choose.random())
        for _ in range(5000)
    ]
    for source, target, weight in rows:
        expected[source, target] += weight
    first = text_files("".join(f"{a} {b} {w!r}\n" for a, b, w in rows), weights=True)
    assert weighted_graph("graph") == pytest.approx(expected, rel=1e-14)
    monkeypatch.setattr("idmap.graph.link_sorter.MEMORY_PER_WEIGHTED_LINK", 10**6)
    monkeypatch.setattr("idmap.numbering.link_stream.NUMBERS_PER_READ", 777)
    text = "".join(f"{a} {b} {w!r}\n" for a, b, w in reversed(rows))
    assert text_files(text, weights=True, memory="256MB") == first


def test_a_crawl_or_a_dump_has_no_weights(wikisurf, wiki):
    server = wiki({"A": ["B"], "B": ["A"]})
    assert (
        "--weights is for link files"
        in wikisurf("run", "--site", server.site, "--weights", code=2).err
    )
    assert not server.log
    dump = write("dump.xml", '<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/">')
    assert "--weights is for link files" in wikisurf("convert", dump, "--weights", code=1).err
