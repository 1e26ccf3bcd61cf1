import json
import random
from itertools import pairwise

import networkx
import pytest

from tests.support.commands import graph, write
from tests.support.explorer import client
from tests.support.graphs import FOUR_PAGES, random_links


def lengths_and_soundness(pairs, links):
    explorer = client()
    for source, target in pairs:
        rows = explorer.get("/api/path", query_string={"from": source, "to": target}).json
        titles = [row["title"] for row in rows]
        assert all(b in links[a] for a, b in pairwise(titles))
        assert not titles or (titles[0], titles[-1]) == (source, target)
        yield len(titles) - 1


def test_the_command_lists_a_chain_with_positions(wikisurf):
    top = json.loads(
        wikisurf("run", "--input", write("links.txt", FOUR_PAGES), "--format", "json").out
    )
    rows = {row["title"]: row for row in top}
    assert json.loads(wikisurf("path", "D", "B", "--format", "json").out) == [
        rows[t] for t in "DAB"
    ]
    result = wikisurf("path", "B", "A")
    assert [line.split()[:2] for line in result.out.splitlines()[1:]] == [
        [str(rows[title]["position"]), title] for title in "BCA"
    ]
    assert result.err == "2 links from B to A\n"
    assert wikisurf("path", "A", "D") == ("", "no chain of links from A to D\n")
    assert json.loads(wikisurf("path", "A", "D", "--format", "json").out) == []
    assert "no page 'E'" in wikisurf("path", "A", "E", code=1).err
    wikisurf("convert", write("links.txt", "A B\n"))
    assert "older graph" in wikisurf("path", "A", "B", code=1).err


@pytest.mark.parametrize("options", [[], ["--reverse", "--weights"]])
def test_lengths_equal_those_of_networkx(wikisurf, monkeypatch, options):
    monkeypatch.setattr("reports.questions.path.LINKS_AT_ONCE", 7)
    links = [(f"p{a}", f"p{b}") for a, b in zip(*random_links(20, 900, 2600), strict=True)]
    wikisurf(
        "run", "--input", write("links.txt", "".join(f"{a} {b}\n" for a, b in links)), *options
    )
    network, choose = networkx.DiGraph(links), random.Random(20)
    pairs = [choose.choices(list(network), k=2) for _ in range(200)] + [[links[0][0]] * 2]
    expected = [
        networkx.single_source_shortest_path_length(network, a).get(b, -1) for a, b in pairs
    ]
    assert list(lengths_and_soundness(pairs, network)) == expected and {-1, 0, 7} <= set(expected)


@pytest.mark.integration
def test_lengths_equal_igraphs_on_wikispeedia(wikisurf, public_data):
    import igraph

    wikisurf("run", "--input", public_data / "wikispeedia/links.tsv")
    lines = (public_data / "wikispeedia/links.tsv").read_text().splitlines()
    links = [line.split("\t") for line in lines if line and line[0] != "#"]
    network, choose = igraph.Graph.TupleList(links, directed=True), random.Random(20)
    pairs = [choose.choices(network.vs["name"], k=2) for _ in range(2000)]
    distances = (network.distances(a, b)[0][0] for a, b in pairs)
    expected = [-1 if distance == float("inf") else distance for distance in distances]
    assert list(lengths_and_soundness(pairs, graph())) == expected and {-1, 5} <= set(expected)


@pytest.mark.parametrize("options", [[], ["--reverse"]])
def test_all_shortest_paths_are_those_of_networkx_with_the_best_first(
    wikisurf, monkeypatch, options
):
    monkeypatch.setattr("reports.questions.path.LINKS_AT_ONCE", 7)
    links = [(f"p{a}", f"p{b}") for a, b in zip(*random_links(31, 300, 1500), strict=True)]
    file = write("links.txt", "".join(f"{a} {b}\n" for a, b in links))
    rows = wikisurf("run", "--input", file, "--top", "all", "--format", "csv", *options).rows
    position = {row["title"]: int(row["position"]) for row in rows}
    network, choose, explorer, counts = networkx.DiGraph(links), random.Random(31), client(), set()
    for source, target in [choose.choices(list(network), k=2) for _ in range(80)] + [["p1"] * 2]:
        is_linked = networkx.has_path(network, source, target)
        paths = networkx.all_shortest_paths(network, source, target) if is_linked else []
        expected = sorted([position[title] for title in path] for path in paths)
        found = explorer.get(f"/api/paths?from={source}&to={target}&limit=6").json
        assert found["count"] == len(expected)
        assert [[row["position"] for row in path] for path in found["paths"]] == expected[:6]
        counts.add(len(expected))
    assert {0, 1} < counts and max(counts) > 6


def test_more_paths_than_64_bits_can_count(wikisurf):
    """Each of 70 forks doubles the number."""
    forks = (f"n{n} {side}{n}\n{side}{n} n{n + 1}\n" for n in range(70) for side in "ab")
    wikisurf("run", "--input", write("links.txt", "".join(forks)))
    assert client().get("/api/paths?from=n0&to=n70&limit=1").json["count"] == 2**70
    assert f"{2**70:,} shortest paths of 140 clicks" in client().get("/path?from=n0&to=n70").text
