"""`--around-file` and `--trace-all`."""

import json
import os
from pathlib import Path

import networkx
import numpy as np
import pytest

from tests.support.categories import LINKS, write_xml
from tests.support.commands import TYPED_CATEGORIES, finish, graph, table, write
from tests.support.graphs import solved_with_jump

EXACT = "--tolerance", 1e-13, "--format", "csv"


def peer(weights):
    return solved_with_jump(networkx.DiGraph(graph()), weights)


@pytest.fixture(autouse=True)
def converted(wikisurf, monkeypatch):
    monkeypatch.setattr("wikisurf_core.tables.page_lists.LINES_AT_ONCE", 2)
    wikisurf("convert", write_xml())


@pytest.mark.parametrize(
    "text",
    [
        "title,weight\nEinstein,9\nDeep,1\nBohr,0\n",
        "page\tviews\nEinstein\t4\nalbert\t5\nDeep\t1\n",
        "Title;Score;Count\r\nEinstein;1;0,9\r\nDeep;1;0,1\r\n".encode("utf-16"),
        "n,url\n1.8e307,https://en.wikipedia.org/wiki/Deep\n8.1e307,Einstein\n8.1e307,Einstein\n",
        json.dumps([{"article": "Einstein", "views": 4.5}, {"article": "Deep", "views": 0.5}]),
    ],
)
def test_a_column_divides_the_jump_and_rows_of_one_page_add_up(wikisurf, text):
    result = wikisurf("run", "--around-file", write("pages", text), *EXACT)
    assert result.scores == peer({"Einstein": 9, "Deep": 1}) and result.notices == [
        TYPED_CATEGORIES
    ]
    parts = json.loads(wikisurf("explain", "Deep", "--format", "json").out)["parts"]
    assert parts["random_jump"] == pytest.approx(0.015)


def test_a_list_without_weights_is_around(wikisurf):
    expected = wikisurf("run", "--around", "Einstein", "--around", "Deep", "--format", "csv").scores
    for text, notices in (("Einstein\nAlbert\nDeep\n", 0), ("title,note\nDeep,a\nEinstein,b\n", 1)):
        result = wikisurf("run", "--around-file", write("pages", text), "--format", "csv")
        assert result.scores == expected and result.err.count("get equal parts") == notices


def test_a_weight_without_a_page_is_noticed(wikisurf):
    result = wikisurf("run", "--around-file", write("p", "title,n\nDeep,1\n,\n,900\n"), *EXACT)
    assert "1 of the rows in" in result.err and "no page, such as line 4" in result.err
    assert result.scores == peer({"Deep": 1})


@pytest.mark.parametrize("text", ["# Mine\nC\n{}\n", "title,n\nC,1\n{},1\n#todo,2\n"])
def test_a_page_that_may_be_a_comment_stops_the_command(wikisurf, text):
    wikisurf("convert", write("tags.csv", "source,target\n#MeToo,B\nB,#MeToo\nB,C\nC,B\n"))
    told = wikisurf("rank", "--around-file", write("p", text.format("#MeToo")), code=1).err
    assert "1 of its lines may be comments or pages" in told and "line 3: '#MeToo'" in told
    result = wikisurf("run", "--around-file", write("p", text.format('"#MeToo"')), *EXACT)
    assert result.scores == peer({"C": 1, "#MeToo": 1}) and "comments" not in result.err


def test_unknown_pages_are_counted(wikisurf):
    result = wikisurf("run", "--around-file", write("p", "title,n\nNope,3\nDeep,1\n"), *EXACT)
    assert "1 of the 2 pages" in result.err and "have 75.0% of its sum" in result.err
    assert result.scores == peer({"Deep": 1})


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("title,n\nDeep,1\nBohr,-1\n", "pages:3: a weight must be"),
        ("title,n\nDeep,1\nBohr,\n", "pages:3: a weight must be"),
        ("title,n\nDeep,nan\n", "pages:2: a weight must be"),
        ('title,n\nDeep,"1,200"\n', "thousands or decimals"),
        ("title;n\nDeep;1.200\nBohr;2,5\n", "without marks for thousands"),
        ("title,n\nDeep,0\nNope,1\n", "give one a weight"),
        ("Nope\n", "lists no page"),
        ("title,n\nBohr,3,\nDeep,1,200\n", "pages:3: the row has more columns"),
    ],
)
def test_a_bad_list_is_refused(wikisurf, text, problem):
    assert problem in wikisurf("rank", "--around-file", write("pages", text), code=1).err


def test_slips_are_found_before_any_work(wikisurf):
    assert "does not exist" in wikisurf("run", "--demo", "--around-file", "no", code=1).err
    options = "--around-file", write("pages.csv", "Deep\n")
    assert "leave out --around" in wikisurf("run", "--demo", *options, "--around", "A", code=2).err
    assert not Path("demo-data").exists()
    wikisurf("run", *options)
    assert "part of the input" in wikisurf("report", "--output", "pages.csv", code=1).err


def test_a_changed_file_makes_the_ranking_stale_and_a_lost_one_does_not(wikisurf, monkeypatch):
    path = write("lists/pages", "title,n\nDeep,1\nBohr,2\n").resolve()
    name = "--name", "listed"
    wikisurf("run", *name, "--around-file", "lists/pages", *EXACT)
    monkeypatch.chdir("lists")
    here = "--dir", "../data"
    assert wikisurf("run", *name, *here).err.count("up to date") == 2
    times = path.stat()
    write(path, "title,n\nDeep,2\nBohr,1\n")
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert "pages has changed" in wikisurf("status", *here).out
    scores = wikisurf("run", *name, *here, "--format", "csv").scores
    monkeypatch.chdir("..")
    assert scores == peer({"Deep": 2, "Bohr": 1})
    path.unlink()
    assert wikisurf("run", *name).err.count("up to date") == 2
    assert "which is gone; give them again" in wikisurf("rank", *name, code=1).err


@pytest.mark.integration
def test_standard_input_is_read_each_time_that_it_is_given():
    for page in ("Deep", "Bohr"):
        with write("pages", f"{page}\n").open() as pages:
            result = finish("run", "--name", "p", "--around-file", "-", *EXACT, stdin=pages)
        assert result.scores == peer({page: 1})
    assert finish("run", "--name", "p").err.count("up to date") == 2


@pytest.mark.integration
@pytest.mark.parametrize("reverse", [False, True])
def test_views_of_wikispeedia_steer_the_jump_as_igraphs_reset(wikisurf, public_data, reverse):
    import igraph

    wikisurf("convert", public_data / "wikispeedia/links.tsv", "--titles")
    links = {page: sorted(ends) for page, ends in graph().items()}
    other, random = igraph.Graph.ListDict(links, directed=True), np.random.default_rng(1)
    views = (random.pareto(1, len(links)) * 100).astype(int).tolist()
    rows = [{"title": page, "views": n} for page, n in zip(other.vs["name"], views, strict=True)]
    other.reverse_edges() if reverse else None
    options = "--around-file", write("v.json", json.dumps(rows)), *["--reverse"] * reverse
    found = json.loads(
        wikisurf("run", *options, *EXACT[:2], "--top", "all", "--format", "json").out
    )
    expected = dict(zip(other.vs["name"], other.personalized_pagerank(reset=views), strict=True))
    assert sum(abs(row["score"] - expected[row["title"]]) for row in found) < 1e-9


@pytest.mark.parametrize("job", ["blocks", "records"])
def test_every_iteration_is_written_by_title(wikisurf, job):
    last = wikisurf("run", "--trace-all", "--job", job, "--iterations", 3, "--format", "csv").scores
    rows = table("data/ranks/default/iterations.tsv")
    assert list(rows[0]) == ["title", "0", "1", "2", "3"]
    assert {row["title"]: float(row["3"]) for row in rows} == last
    matrix = networkx.google_matrix(networkx.DiGraph(graph()), nodelist=sorted(LINKS))
    for n in range(4):
        expected = np.full(7, 1 / 7) @ np.linalg.matrix_power(matrix, n)
        assert [float(row[str(n)]) for row in rows] == pytest.approx(expected)
    wikisurf("rank", "--damping", 0.5)
    assert not list(Path("data/ranks/default").glob("iterations*"))


def test_iterations_before_a_checkpoint_are_kept(wikisurf, monkeypatch):
    wikisurf("rank", "--trace-all", "--name", "whole")
    monkeypatch.setattr("rank.driver.CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr("rank.driver.WORK_PER_CHECKPOINT", 0)

    def interrupt(self, task, done, total):
        if (task, done) == ("ranking", 5):
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("pipeline.terminal.ProgressDisplay.__call__", interrupt)
        wikisurf("rank", code=130), wikisurf("rank", "--trace-all", code=130)
    assert "after iteration 5" in wikisurf("rank", "--trace-all").err
    resumed, whole = (table(f"data/ranks/{name}/iterations.tsv") for name in ("default", "whole"))
    assert resumed == whole and len(whole[0]) == 22


def test_a_large_graph_is_not_traced(wikisurf, monkeypatch):
    monkeypatch.setattr("pipeline.steps.rank.MOST_PAGES_TO_TRACE", 6)
    assert "name some pages with --trace" in wikisurf("rank", "--trace-all", code=1).err
