"""Lists of pages and of weights: what they give, and when they stop."""

import logging
from pathlib import Path

import pytest

from idmap import ConvertError, IdMap
from idmap.pages.listed_pages import Asking, listed_pages
from idmap.weighted_pages import weighted_pages
from tests.support.commands import write
from tests.support.converting import converted
from tests.support.dumps import write_edition
from wikisurf_core.system.spelling import Work, working_on


def read(reader, content):
    with IdMap("graph") as pages, working_on(Work(files={Path("list"): "`around`"})):
        asking = Asking(pages, pages.doc_ids, lambda: None, lambda *progress: None)
        return reader(asking, write("list", content))


def shares(content):
    weights = read(weighted_pages, content)
    return (weights / weights.sum()).tolist()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("title,hits\nA,3\nB,1\n", [0.75, 0.25]),
        (",position,page_id,title,note,Aufrufe\n0,1,7,A,x,3\n1,2,9,B,y,1\n", [0.75, 0.25]),
        ("title,edits,views\nA,9,3\nB,9,1\n", [0.75, 0.25]),
        ("title,n\nA,3\nB,1\nNope,5\n,9\n", [0.75, 0.25]),
        ("title,note\nA,x\nB,y\n", [0.5, 0.5]),
        ("pl_namespace,pl_title,page_id\n0,A,7\n0,B,9\n", [0.5, 0.5]),
    ],
)
def test_the_one_column_of_amounts_has_the_weights(content, expected, caplog, monkeypatch):
    monkeypatch.setattr("wikisurf_core.tables.page_lists.LINES_AT_ONCE", 2)
    converted("A B\nB A\n")
    assert shares(content) == expected
    warned = [record.message for record in caplog.records if record.levelno >= logging.WARNING]
    unknown = "1 of the 3 pages in `around` are unknown to this ranking: line 4: 'Nope'"
    assert warned == ([unknown] if "Nope" in content else [])


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        ("title,hits,edits\nA,3,1\nB,1,1\n", "'hits', 'edits' all hold numbers.*`weight`"),
        ("title,hits\nA,1 200\n", ":2: a weight must be"),
        ("title;n\nA;1.200\nB;87\n", "may mark thousands or decimals"),
        ("Nope\n", "lists no page"),
        ("title\nCafé\n".encode("cp1252"), ":2: not UTF-8"),
    ],
)
def test_a_list_of_weights_is_refused_under_its_callers_name(content, problem):
    converted("A B\nB A\n")
    with pytest.raises(ConvertError, match=f"^`around`.*{problem}"):
        shares(content)


def test_a_comment_that_names_a_page_stops():
    converted("source,target\n#MeToo,B\nB,#MeToo\n")
    with pytest.raises(ConvertError, match=r"comments or pages \(line 2: '#MeToo'\)"):
        shares("B\n#MeToo\n")
    assert shares('B\n"#MeToo"\n#todo\n') == [0.5, 0.5]
    assert shares("B\n# MeToo\n") == [0, 1]


def test_an_id_that_is_also_a_title_stops_unless_a_header_decides():
    converted([write_edition("en", {"Human": ["Q5"], "Q5": []}, {"Human": "Q5", "Q5": "Q9"})])
    with pytest.raises(ConvertError, match=r"also titles \(line 1: 'Q5'\).*`wikidata`.*`title`"):
        read(listed_pages, "Q5\n")
    assert read(listed_pages, "title\nQ5\n").tolist() == [1]
    assert read(listed_pages, "wikidata\nQ5\n").tolist() == [0]
