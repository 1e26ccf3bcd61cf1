"""`import wikisurf`."""

import json
import logging
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from itertools import pairwise
from pathlib import Path

import networkx
import numpy as np
import pytest

import wikisurf as module
from pipeline.workdir.folder import WorkFolder
from tests.support.commands import meta, write
from tests.support.dumps import write_edition
from tests.support.graphs import FOUR_PAGES, solved
from tests.support.hostile import HOSTILE


def scores(ranking):
    return {page.title: page.score for page in ranking}


def test_it_is_the_command(wikisurf, capsys, caplog):
    links = {"Chess": ["Go (game)", "Stub"], "Go (game)": ["Chess"], "Stub": ["Chess"]}
    dumps = write_edition("en", links, {"Chess": "Q718"}, {"Go": "Go (game)"})
    ranking = module.run(input=Path(dumps), damping=0.9, exclude=[], memory=None, reverse=False)
    assert capsys.readouterr().out == ""
    fields = ",".join(asdict(ranking["Chess"]))
    result = wikisurf("run", "--damping", 0.9, "--fields", fields, "--format", "json")
    assert result.err.count("up to date") == 2
    assert json.loads(result.out) == list(map(asdict, ranking)) == list(map(asdict, ranking.top()))
    assert (len(ranking), "go" in ranking, "Shogi" in ranking) == (3, True, False)
    found = ranking.lookup(iter(["Stub", "Shogi", "Q718", "go", "Stub"]))
    assert [page and page.position for page in found] == [3, None, 1, 2, 3]
    assert [page.title for page in ranking.top(1, match="G*")] == ["Go (game)"]
    with pytest.raises(KeyError):
        ranking["Shogi"]

    wikisurf("run", "--input", write("other.txt", FOUR_PAGES))
    assert ranking["Q718"].description == "en: Chess" and len(list(ranking)) == 3
    with module.open("data", name="default") as again, caplog.at_level(logging.INFO):
        assert len(again) == 4 and again.lookup(["Q718"]) == [None]
    assert "no page has a Wikidata id" in caplog.text


def test_pagerank_runs_until_the_scores_settle_unless_told_when_to_stop():
    """By hand: Eel = 0.05, Cat = 0.05 + 0.85 (Dog + Eel) and Dog = 0.05 + 0.85 Cat."""
    swinging = [("Cat", "Dog"), ("Dog", "Cat"), ("Eel", "Cat")]
    exact = {"Cat": 18 / 37, "Dog": 343 / 740, "Eel": 0.05}
    assert scores(module.pagerank(swinging)) == pytest.approx(exact, abs=1e-6)
    assert len(module.pagerank(swinging, iterations=20).convergence) == 20


def test_it_has_the_commands_errors_and_lock():
    links = write("links.txt", FOUR_PAGES)
    for options, kind, message in (
        ({"dampin": 1}, module.SettingError, "did you mean 'damping'"),
        ({"damping": 1.5}, module.SettingError, "damping must be"),
        ({"input": "absent"}, module.ConvertError, "does not exist"),
        ({"input": []}, module.SettingError, "is empty"),
        ({"input": [("A", "B"), "CD"]}, module.SettingError, "item 2 of the input"),
        ({"input": [("A", "B"), ("B", "A", 2)]}, module.SettingError, "item 2 of the input"),
        ({"input": [(1, "1")]}, module.SettingError, "would be one page"),
        ({"input": [("A", float("nan"))]}, module.SettingError, "in place of a page"),
        ({"input": [("A", ["B", "C"])]}, module.SettingError, "in place of a page"),
        ({"input": np.eye(3)}, module.SettingError, "adjacency matrix"),
        ({"input": {"A": ["B"]}}, module.SettingError, "of type dict"),
        ({"input": [("A", "B\nC")]}, module.ConvertError, "^the input"),
    ):
        with pytest.raises(kind, match=message):
            module.run(**{"input": links} | options)
        assert issubclass(kind, module.ERRORS)
    with pytest.raises(module.PipelineError, match="holds no ranking"):
        module.open()
    with WorkFolder(Path("data")).writing(), pytest.raises(module.PipelineError, match="another"):
        module.run(input=links)


def test_pairs_are_converted_once_and_names_stay_text():
    pairs = [
        *pairwise(HOSTILE),
        ("source", "007"),
        (7, "NaN"),
        ("a b", "#c, d"),
    ]
    assert scores(module.run(input=iter(pairs), tolerance=1e-13)) == solved(networkx.DiGraph(pairs))
    made = meta("data/graph")["made"]
    ranking = module.run(input=pairs, damping=0.5)
    assert meta("data/graph")["made"] == made and ranking[7].title == "7"
    assert ranking["NaN"].out_links == 0
    assert not re.search("<script|<img|\x1b", ranking._repr_html_())
    assert ranking._repr_html_().count("<tr>") == 11
    assert len(module.run(input=np.array([[1, 2], [2, 3]]))) == 3
    for kind in (networkx.DiGraph, networkx.MultiDiGraph):
        assert module.run(input=kind([(1, 2)]).edges, weights=True)[2].in_links == 1
    assert len(list(Path("data/cache").glob("links*"))) == 1


@pytest.mark.parametrize("weights", [False, True])
@pytest.mark.parametrize("kind", [networkx.Graph, networkx.DiGraph, networkx.MultiDiGraph])
def test_a_networkx_graph_keeps_its_direction_weights_and_lone_nodes(kind, weights):
    graph = kind([(1, 2, {"weight": 2.5}), (2, 2, {"weight": 3}), (2, (0, 1), {}), (3, 1, {})])
    graph.add_edges_from([(1, 3), (1, 2)] * weights)
    graph.add_node("alone")
    found = module.run(input=graph, weights=weights, tolerance=1e-13)
    assert scores(found) == solved(graph, "weight" if weights else None)


@pytest.mark.parametrize("name", [tuple, lambda node: str(list(node))])
def test_names_that_look_like_lists_stay_names(name):
    graph = networkx.relabel_nodes(networkx.grid_2d_graph(2, 3), name)
    assert scores(module.run(input=graph, tolerance=1e-13)) == solved(graph)


def test_threads_read_one_ranking():
    ranking = module.run(input=[(n, n // 2) for n in range(300)])
    expected = list(module.open())
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda page: ranking[page.title], expected)) == expected


@pytest.mark.integration
@pytest.mark.parametrize("columns", [["source", "target", "n"], ["from", "to", "weight"], None])
def test_data_frames_go_in_and_come_out(columns):
    import pandas

    links = [("007", "NaN", 2), ("NaN", "007", 1), ("007", "東京", 5), ("a,b", "007", 1)]
    graph = networkx.DiGraph([(a, b, {"weight": weight}) for a, b, weight in links])
    frame = pandas.DataFrame(links, columns=columns)
    ranking = module.run(input=frame.iloc[::-1], weights=True, tolerance=1e-13)
    table = ranking.to_pandas()
    assert dict(zip(table.title, table.score, strict=True)) == solved(graph, "weight")
    assert list(table.position) == [1, 2, 3, 4] and table.wikidata.isna().all()
    made = meta("data/graph")["made"]
    module.run(input=frame.iloc[::-1].rename_axis("row"), weights=True)
    assert meta("data/graph")["made"] == made
    with pytest.raises(module.SettingError, match="adjacency matrix"):
        module.run(input=networkx.to_pandas_adjacency(graph))
    counts = frame.set_index(list(frame.columns[:2]))
    assert scores(module.run(input=counts, weights=True, tolerance=1e-13)) == solved(
        graph, "weight"
    )
