"""Links out: other programs read them, and wikisurf reads them back as the same graph."""

import csv
import io
import json
from pathlib import Path

import networkx
import pytest

import wikisurf as module
from idmap import convert
from rank import rank
from reports import ReportError, ReportSettings, report
from tests.support.categories import write_xml
from tests.support.commands import graph, weighted_graph, write
from tests.support.dumps import write_edition

NAMES = [
    "#MeToo", "% of", '"Heroes"', 'a "b', "=1+1", "-", "Paris, Texas", "a;b", "007", "NaN",
    "source", "<b>&amp;", "It's", "back\\", "東京 😀", "a  b", "[1, 2]", "{x}",
    "A -> B", "a\x7f\u202eb", "C#",
]  # fmt: skip
WEIGHTS = {
    (page, end): [0.1, 3, 2.5e-5, 1e20][(n + m) % 4]
    for n, page in enumerate(NAMES)
    for m, end in enumerate(NAMES)
    if (n * 3 + m) % 5 == 0
}
FORMATS = ["edges", "graphml", "gexf"]


def rank_names(weights=False):
    module.run(input=[(*link, weight) for link, weight in WEIGHTS.items()], weights=weights).close()


def read(path, format_):
    if format_ != "edges":
        return getattr(networkx, f"read_{format_}")(path)
    with Path(path).open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    weights = [{"weight": float(row["weight"])} if "weight" in row else {} for row in rows]
    return networkx.DiGraph(
        (r["source"], r["target"], w) for r, w in zip(rows, weights, strict=True)
    )


@pytest.mark.parametrize("format_", FORMATS)
@pytest.mark.parametrize("weights", [False, True])
def test_awkward_names_and_exact_weights_go_out_and_come_back(wikisurf, format_, weights):
    rank_names(weights)
    wikisurf("report", "--top", "all", "--format", format_, "--output", "out")
    found = {(page, end): weight for page, end, weight in read("out", format_).edges(data="weight")}
    assert found == (WEIGHTS if weights else dict.fromkeys(WEIGHTS))
    wikisurf("convert", "out", "--dir", "back", *["--weights"] * weights)
    as_saved = weighted_graph if weights else graph
    assert as_saved("back/graph") == as_saved()


@pytest.mark.integration
def test_igraph_reads_graphml_and_a_table_of_edges(wikisurf):
    import igraph
    import pandas

    rank_names(weights=True)
    for name in ("top.graphml", "top.edges"):
        wikisurf("report", "--top", "all", "--output", name)
    frame = pandas.read_csv("top.edges", sep="\t", keep_default_na=False)
    peers = (
        (igraph.Graph.Read_GraphML("top.graphml"), "label"),
        (igraph.Graph.DataFrame(frame, use_vids=False), "name"),
    )
    for peer, key in peers:
        names = peer.vs[key]
        assert {(names[e.source], names[e.target]): e["weight"] for e in peer.es} == pytest.approx(
            WEIGHTS
        )


@pytest.mark.parametrize("format_", FORMATS)
def test_every_way_of_narrowing_in_either_direction(wikisurf, format_):
    wikisurf("run", "--input", write_xml(), "--reverse")
    whole = networkx.DiGraph(graph())
    listed = "--pages", write("pages.txt", "Curie\nAlbert\nParis\n")
    for options in (("--top", 3), ("--match", "*r*"), ("--category", "People"), listed):
        pages = wikisurf("report", *options, "--format", "csv").scores
        wikisurf("report", *options, "--output", f"out.{format_}")
        found = read(f"out.{format_}", format_)
        assert set(found.edges) == set(whole.subgraph(pages).edges) != set()
        assert format_ == "edges" or set(found) == set(pages)


@pytest.mark.parametrize("format_", ["graphml", "gexf"])
def test_nodes_have_the_reports_fields(wikisurf, format_):
    wikisurf("run", "--input", write_xml(), "--output", f"usual.{format_}")
    nodes = read(f"usual.{format_}", format_).nodes
    for row in json.loads(wikisurf("report", "--format", "json").out):
        assert nodes[row["title"]] == row | {"label": row["title"]}
    wikisurf("report", "--fields", "categories,wikidata", "--output", f"own.{format_}")
    expected = {"label": "Curie", "categories": "Chemists|Physicists"}
    assert read(f"own.{format_}", format_).nodes["Curie"] == expected
    assert "with damping 0.85" in Path(f"own.{format_}").read_text("utf-8")


def test_pages_that_an_edge_list_cannot_hold_are_counted(wikisurf):
    assert "1 of the 7 listed" in wikisurf("run", "--input", write_xml(), "--format", "edges").err
    assert wikisurf("report", "--match", "Nope", "--format", "edges").out == "source\ttarget\n"


def test_links_from_several_parts(wikisurf):
    links = [(n, (n * 7919 + 1) % 70_000) for n in range(70_000)]
    wikisurf("run", "--input", write("l", "".join(f"p{a} p{b}\n" for a, b in links)))
    lines = wikisurf(
        "report", "--match", "p9*", "--top", "all", "--format", "edges"
    ).out.splitlines()
    expected = {f"p{a}\tp{b}" for a, b in links if str(a)[0] == str(b)[0] == "9"}
    assert set(lines[1:]) == expected and len(expected) > 5


@pytest.mark.parametrize("limit", ["MOST_PAGES", "MOST_LINKS"])
def test_xml_beyond_its_limit_is_refused_before_any_output(wikisurf, monkeypatch, limit):
    monkeypatch.setattr(f"reports.export.graph_xml.{limit}", 3)
    result = wikisurf("run", "--input", write_xml(), "--format", "gexf", code=1)
    assert result.out == "" and "use --format edges" in result.err


def test_a_name_that_xml_cannot_hold_is_refused(wikisurf):
    options = "--input", write("l", "A\tB\ufffe\n"), "--output", "a.graphml"
    assert "XML cannot hold" in wikisurf("run", *options, code=1).err
    assert not Path("a.graphml").exists()


def test_two_editions_pages_of_one_title_stay_apart(wikisurf):
    for language, item in (("en", "Q2"), ("de", "Q3")):
        dumps = write_edition(language, {"A": ["Gift"], "Gift": []}, {"A": "Q1", "Gift": item})
        wikisurf("convert", dumps, "--dir", language)
    result = wikisurf("run", "--by", "wikidata", "--input", "en", "de", "--output", "a.gexf")
    assert len(read("a.gexf", "gexf")) == 3 and "all go by URL" in result.err


def test_links_that_are_gone_or_damaged_are_never_written(wikisurf):
    wikisurf("run", "--input", write("l", "A B\nB C\nC A\n"))
    part = Path("data/graph/rank-input/part-00000.txt")
    write(part, part.read_bytes().replace(b"{1}", b"{2}"))
    assert "is damaged" in wikisurf("report", "--output", "a.edges", code=1).err
    wikisurf("convert", write("other", "A C\nC B\nB A\n"))
    assert "older graph" in wikisurf("report", "--output", "a.edges", code=1).err
    assert not Path("a.edges").exists()


def test_the_report_stage_alone():
    convert(write("l", "A B\nB A\n"), "graph"), rank("graph/rank-input", "ranks")
    report("ranks", stream := io.StringIO(), ReportSettings(format="edges"), pages="graph")
    assert stream.getvalue() == "source\ttarget\nA\tB\nB\tA\n"
    module.run(input="l").close()
    with pytest.raises(ReportError, match="give the graph folder"):
        report("data/ranks/default", stream, ReportSettings(format="edges"))
