"""`wikisurf.pagerank`, and the questions that a Ranking answers."""

import json
import logging
import tempfile
from collections import Counter
from pathlib import Path

import networkx
import numpy as np
import pytest

import wikisurf as module
from tests.support.categories import write_xml
from tests.support.commands import ROOT, graph, write
from tests.support.dumps import write_edition
from tests.support.graphs import solved_with_jump

LINKS = [("A", "B"), ("A", "C"), ("B", "C"), ("C", "A"), ("D", "C"), ("D", "A"), ("C", "None")]
PEER = networkx.DiGraph(LINKS)


def scores(ranking):
    return {page.title: page.score for page in ranking}


def titles(pages):
    return [page.title for page in pages]


def peer(personalization=None, alpha=0.85):
    return solved_with_jump(PEER, personalization, alpha)


def test_pagerank_reads_no_setting_remembers_nothing_and_leaves_nothing(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("WIKISURF_FORMULA", "series"), monkeypatch.setenv("WIKISURF_CONFIG", "no")
    write("config.yaml", "damping: 0.1\n")
    first = module.pagerank(LINKS, damping=0.9, around={"A": 9, "D": 1}, tolerance=1e-13)
    second = module.pagerank(iter(LINKS), tolerance=1e-13)
    with pytest.raises(module.ConvertError, match=r"^the input"):
        module.pagerank([("A", "B\nC")])
    assert scores(first) == peer(alpha=0.9, personalization={"A": 9, "D": 1})
    assert scores(second) == peer()
    assert titles(first.path("D", "B")) == ["D", "A", "B"]
    assert first.explain("D").parts["random_jump"] == pytest.approx(0.01)
    assert set(second.to_networkx().edges) == set(LINKS) and str(tmp_path) not in repr(first)
    assert [path.name for path in tmp_path.iterdir()] == ["config.yaml"]


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"dir": "x"}, "keeps no work folder"),
        ({"dumping": 1}, "did you mean 'damping'"),
        ({"damping": 2}, "damping must be"),
        ({"around": {"A": -1}}, "finite number of 0 or more"),
        ({"around": {"A": "9"}}, "finite number of 0 or more"),
        ({"around": {"A": float("nan")}}, "finite number of 0 or more"),
        ({"around": {"A": 0}}, "^in `around`, every known page"),
        ({"around": {"Nope": 1}}, "^`around` lists no page"),
        ({"around": {"A": 1}, "around_file": "x"}, "leave out one"),
    ],
)
def test_wrong_options(options, problem):
    with pytest.raises(module.ERRORS, match=problem):
        module.pagerank(LINKS, **options)


def test_weights_around_count_in_a_work_folder_too(caplog):
    def run(**options):
        with module.run(input=LINKS, tolerance=1e-13, **options) as ranking:
            return scores(ranking)

    assert run(around=Counter("AAAD")) == peer(personalization={"A": 3, "D": 1})
    assert run(around={"B": 1.5}, name="b") == peer(personalization={"B": 1})
    assert run(around={"A": 1.25, "D": 2, "Nope": 1}) == peer(personalization={"A": 5, "D": 8})
    assert "1 of the 3 pages in `around` are unknown" in caplog.text
    assert len(list(Path("data/cache").glob("around*"))) == 2
    with caplog.at_level(logging.INFO):
        run(around={"B": 1.5}, name="b")
    assert "b is up to date" in caplog.text
    assert run(around=[]) == peer()


def test_python_and_the_commands_give_the_same_answers(wikisurf):
    wikisurf("run", "--input", write_xml())
    wikisurf("rank", "--name", "back", "--reverse")
    links = networkx.DiGraph(graph())
    with module.open() as plain, module.open(name="back") as back:
        for ranking, page in ((ranking, page) for ranking in (plain, back) for page in links):
            for found, expected in (
                (ranking.links_from(page), links.successors(page)),
                (ranking.links_to(page), links.predecessors(page)),
            ):
                assert found == sorted(ranking.lookup(expected), key=lambda it: it.position)
        shown = wikisurf("explain", "Einstein").out
        keyword = "exclude_category='Cities'"
        assert str(plain.explain("albert")) == shown.replace("--exclude-category Cities", keyword)
        assert str(plain.compare(back)) == wikisurf("compare", "default", "back").out
        path = json.loads(wikisurf("path", "Deep", "Bohr", "--format", "json").out)
        assert titles(plain.path("Deep", plain["Bohr"])) == [row["title"] for row in path]
        assert plain.path("Bohr", "Deep") == []
        people = back.to_networkx(category="People")
        assert set(people.edges) == set(links.subgraph(titles(back.top(category="People"))).edges)
        assert people.nodes["Bohr"]["position"] == back["Bohr"].position
        for question in (plain.links_from, plain.links_to, plain.related, plain.explain):
            with pytest.raises(KeyError, match="did you mean 'Bohr'"):
                question("Bohrr")


def test_weights_reach_networkx():
    with module.pagerank([("A", "B", 2.5), ("A", "C", 1), ("A", "B", 1)], weights=True) as ranking:
        assert list(ranking.to_networkx().edges(data="weight")) == [("A", "B", 3.5), ("A", "C", 1)]


def test_the_method_in_one_sentence_and_the_convergence(wikisurf):
    options = (
        "--exclude-category",
        "Cities",
        "--around",
        "Bohr",
        "--damping",
        0.9,
        "--trace",
        "Bohr",
        "--iterations",
        20,
    )
    wikisurf("run", "--input", write_xml(), *options)
    version = (ROOT / "pyproject.toml").read_text().partition('\nversion = "')[2].partition('"')[0]
    typed = "Only typed categories are known, and none that a template adds."
    with module.open() as ranking:
        assert ranking.settings == (
            "PageRank of 6 pages of en.wikipedia.org, from wikitext as of 2026-08-01, without the "
            "category Cities, on 5 links in running text, by the standard formula with damping "
            "0.9, with the random jump to Bohr, after 20 iterations, computed with wikisurf "
            f"{version}. {typed}"
        )
        page = Path("data/reports/default/index.html").read_text("utf-8")
        assert ranking.settings.removesuffix(f" {typed}") in page and typed in page
        rows = ranking.convergence
        assert [row["iteration"] for row in rows] == list(range(1, 21))
        assert rows[-1]["doc_0"] == ranking["Bohr"].score
        assert rows[-1]["error_bound"] == pytest.approx(9 * rows[-1]["l1_change"])
    assert module.__version__ == version
    with module.pagerank(LINKS, reverse=True, around={"A": 1}) as ranking:
        assert ranking.settings.startswith(
            "PageRank of 5 pages given in Python, on 7 links, each turned"
        )
        assert "jump to the pages weighted in Python" in ranking.settings
    with module.open(ROOT / "tests/stored/format-1") as old:
        assert "of which 3 were crawled" in old.settings and "1.1.0 or earlier" in old.settings


def test_ids_that_are_looked_up_one_at_a_time_do_not_each_scan_all_pages(monkeypatch):
    links = {f"P{n}": ["P0"] for n in range(100)}
    dumps = write_edition("en", links, {f"P{n}": f"Q{500 - n}" for n in range(100)})
    scans, argmax = [], np.argmax
    with module.pagerank(dumps) as ranking:
        monkeypatch.setattr(np, "argmax", lambda found: scans.append(1) or argmax(found))
        assert [ranking[f"Q{500 - n}"].title for n in range(100)] == list(links)
    assert len(scans) <= 20


@pytest.mark.integration
def test_a_frame_has_a_row_for_each_page_asked():
    import pandas

    frame = pandas.DataFrame({"page": ["C", "Nope", None, "A", "C"]}, index=list("vwxyz"))
    with module.pagerank(LINKS) as ranking:
        rows = frame.join(ranking.to_pandas(pages=frame["page"]))
        assert rows["title"].fillna("").tolist() == ["C", "", "", "A", "C"]
        assert rows["position"].tolist()[::3] == [ranking[page].position for page in "CA"]
        assert ranking.lookup([None, "None"])[0] is None and "None" in ranking
        assert rows["position"].dtype == "Int64" and rows["score"].dtype == float
        assert rows.loc["w"].drop("page").isna().all()
        assert ranking.to_pandas(pages=["Nope"])["score"].isna().tolist() == [True]
        assert ranking.to_pandas(pages=[]).shape == (0, 10)
        assert pandas.DataFrame(ranking.convergence)["error_bound"].iloc[-1] <= 1e-6
    views = pandas.Series({"A": 9, "D": 1})
    with module.pagerank(LINKS, around=views, tolerance=1e-13) as ranking:
        assert scores(ranking) == peer(personalization=views.to_dict())
    with module.pagerank(LINKS, around=pandas.Series(["A", "D"]), tolerance=1e-13) as ranking:
        assert scores(ranking) == peer(personalization={"A": 1, "D": 1})


@pytest.mark.integration
def test_counts_of_numbered_pages_are_not_taken_for_pages_in_silence():
    import pandas

    links, visited = [(1, 2), (2, 3), (3, 1), (4, 1)], pandas.Series([4, 4, 4, 1], name="page")
    for around in (visited, visited.value_counts().to_dict()):
        module.pagerank(links, around=around).close()
    with pytest.raises(module.SettingError, match=r"`series.to_dict\(\)` for weights"):
        module.pagerank(links, around=visited.value_counts())
