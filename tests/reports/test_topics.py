"""Lists, rankings and explanations by category."""

import html
import json
from pathlib import Path
from urllib.parse import quote

import duckdb
import networkx
import pytest

import wikisurf as module
from reports import ReportError, ReportSettings, top_pages
from tests.support.categories import ODD, SHOWN, TOPICS, follow_advice, shown, write_xml
from tests.support.commands import graph, write
from tests.support.graphs import solved_with_jump
from tests.support.xml_dumps import dump


@pytest.fixture
def ranked(wikisurf):
    return wikisurf("run", "--input", write_xml(), "--format", "csv").rows


def test_pages_keep_their_positions_and_the_ways_to_narrow_combine(wikisurf, ranked):
    def listed(*options):
        return wikisurf("report", "--format", "csv", *options).rows

    def rows(*titles):
        return [row for row in ranked if row["title"] in titles]

    assert listed("--category", "People") == rows(*TOPICS["People"])
    assert listed("--category", "People", "--top", 2) == rows(*TOPICS["People"])[:2]
    assert listed("--category", "Stubs", "--category", "Cities") == rows("Curie", "Paris")
    assert listed("--category", "People", "--match", "*i*") == rows("Curie", "Einstein")
    assert listed("--category", "People", "--pages", write("l", "Bohr\nParis\n")) == rows("Bohr")
    note = wikisurf("report", "--category", "People").err
    assert "the category People, to depth 3, has 4 pages and 3 subcategories; " in note
    assert "it is in People | Theorists\n" in note
    assert (
        "the category Empty, to depth 3, has 0 pages"
        in wikisurf("report", "--category", "Empty").err
    )
    of_stage = top_pages("data/ranks/default", ReportSettings(category="Cities"))
    assert [row.title for row in of_stage] == ["Paris"]


def test_a_name_is_spelt_as_freely_as_a_title(wikisurf, ranked):
    url = "https://en.wikipedia.org/wiki/Category:"
    for typed in (
        "level_3#1",
        " category : Level 3 ",
        ":Category:LEVEL 3",
        f"{url}Level_3#mw-pages",
    ):
        assert list(shown(wikisurf, "--category", typed)) == ["Deep"], typed
    for typed in (url + quote(ODD) + "#0", quote(ODD), html.escape(ODD)):
        assert list(shown(wikisurf, "--category", typed)) == ["Einstein"], typed


def test_a_slip_is_an_error_with_a_way_out(wikisurf, ranked):
    for option in ("--category", "--around-category", "--exclude-category"):
        assert "did you mean 'Physicists'" in wikisurf("run", option, "Fysicists", code=1).err
        for typed in ("People#", "People#-1", "People#deep", "#1"):
            assert "#all for the depth" in wikisurf("run", option, typed, code=2).err
    assert "#all for the depth" in wikisurf("run", "--category", "", code=2).err
    assert "greater depth" in wikisurf("rank", "--around-category", "Empty", code=1).err
    assert wikisurf("run", "--format", "csv").rows == ranked


def test_the_field_in_each_format(wikisurf, ranked, monkeypatch):
    def report(*options):
        return wikisurf("report", "--fields", "title,categories", *options)

    cells = {row["title"]: row["categories"] for row in report("--format", "csv").rows}
    assert cells["Curie"] == "Chemists|Physicists" and cells["Loose"] == ""
    assert cells["Einstein"] == f"'{ODD}|Theorists"  # No spreadsheet takes it for a formula.
    assert "Chemists|Physicists" in report().out
    assert r"| Chemists\|Physicists |" in report("--format", "md").out
    assert "<bdi>=It&#39;s &#34;odd&#34;" in report("--format", "html").out
    report("--output", "top.parquet")
    assert dict(duckdb.read_parquet("top.parquet").fetchall()) == SHOWN
    short = [report("--format", format_).out for format_ in ("csv", "tsv", "json")]
    monkeypatch.setattr("reports.writing.MANY_PAGES", 1)
    assert [report("--format", format_).out for format_ in ("csv", "tsv", "json")] == short


def test_the_heading_says_what_the_list_is_narrowed_to(wikisurf, ranked):
    options = "--category", "People#1", "--category", ODD, "--match", "*r*", "--format", "html"
    page = wikisurf("report", *options).out
    heading = html.unescape(page.partition("<h1>")[2].partition("</h1>")[0])
    assert f"in the category “People#1” or “{ODD}” matching “*r*”" in heading and ODD not in page


def test_a_ranking_around_a_category(wikisurf, ranked):
    options = "--around-category", "Physicists#0", "--tolerance", 1e-13, "--format", "csv"
    for more, pages in (((), ["Curie", "Bohr"]), (("--around", "Deep"), ["Curie", "Bohr", "Deep"])):
        scores = wikisurf("run", *options, *more).scores
        jump = dict.fromkeys(pages, 1)
        assert scores == solved_with_jump(networkx.DiGraph(graph()), jump)
        parts = json.loads(wikisurf("explain", "Bohr", "--format", "json").out)["parts"]
        assert parts["random_jump"] == pytest.approx(0.15 / len(pages))
    assert wikisurf("run", *options, *more).err.count("up to date") == 2
    assert "Physicists#0" in Path("data/reports/default/index.html").read_text("utf-8")
    assert wikisurf("run", "--damping", 0.85, "--format", "csv").rows == ranked


def test_explain_counts_a_page_once_for_a_category_and_its_parents(wikisurf, ranked, monkeypatch):
    monkeypatch.setattr("reports.questions.giving_categories.GIVERS_AT_ONCE", 2)
    found = json.loads(wikisurf("explain", "Curie", "--format", "json").out)
    gifts = {giver["title"]: giver["gives"] for giver in found["givers"]}
    assert found["categories"] == ["Chemists", "Physicists"]
    assert [(it["name"], it["gives"], it["pages"]) for it in found["giving_categories"]] == [
        ("Physicists", pytest.approx(gifts["Bohr"] + gifts["Einstein"]), 2),
        ("People", pytest.approx(gifts["Bohr"] + gifts["Noether"]), 2),
        ("Theorists", pytest.approx(gifts["Einstein"] + gifts["Noether"]), 2),
    ]
    assert "categories: Chemists | Physicists\n" in wikisurf("explain", "Curie").out
    pages = {"A": "[[B]] [[Category:X]] [[Category:Y]]", "B": "", "Category:X": "__HIDDENCAT__"}
    wikisurf("run", "--input", write("a.xml", dump(pages)))
    of_b = json.loads(wikisurf("explain", "B", "--format", "json").out)["giving_categories"]
    assert [it["name"] for it in of_b] == ["Y"]


def test_a_ranking_keeps_its_categories_when_the_graph_changes(wikisurf, ranked):
    wikisurf("convert", write("links.txt", "A B\n"))
    assert shown(wikisurf) == SHOWN


def test_damage_is_found_when_they_are_needed(wikisurf, monkeypatch):
    monkeypatch.setattr("pipeline.workdir.checksums.END_BYTES", 1)  # As if the file were large.
    ranked = wikisurf("run", "--input", write_xml(), "--format", "csv").rows
    path = Path("data/ranks/default/pages/categories.bin")
    write(path, path.read_bytes().replace(b"Cities", b"Cuties"))
    assert wikisurf("report", "--format", "csv").rows == ranked
    refused = wikisurf("report", "--category", "People", code=1).err
    assert "categories.bin is damaged" in refused
    follow_advice(wikisurf, refused)
    assert shown(wikisurf) == SHOWN


def test_input_without_categories_says_so(wikisurf):
    wikisurf("run", "--input", write("links.txt", "A B\n"))
    for option in ("--category", "--around-category", "--exclude-category"):
        assert "only a crawl or a wiki's dumps" in wikisurf("run", option, "A", code=1).err
    assert "the ranking default has no" in wikisurf("report", "--fields", "categories").err
    with pytest.raises(ReportError, match="has no categories"):
        list(top_pages("data/ranks/default", ReportSettings(category="A")))
    wikisurf("run", "--input", write("a.xml", dump({"A": "[[B]]", "B": ""})))
    assert "the wiki has none" in wikisurf("report", "--category", "A", code=1).err


def test_from_python():
    with module.run(input=write_xml(), around_category="Cities", exclude_category="Level 4") as it:
        assert {page.title for page in it.top(category=["People#0", "Cities"])} == {
            "Noether",
            "Paris",
        }
        assert it["Curie"].categories == ("Chemists", "Physicists")
        assert "around the category Cities" in repr(it) and "without the category Level 4" in repr(
            it
        )
    with module.run(around_category=[], exclude_category=[]) as it:
        assert "Deep" in it and "category" not in repr(it)
