"""A file with two readings stops the stage, and each way out that a Python caller is told works."""

import logging
from pathlib import Path

import pytest

from idmap import ConvertError
from tests.support.commands import graph, write
from tests.support.converting import converted
from wikisurf_core.system.spelling import Work, working_on

W = "https://en.wikipedia.org/wiki/"
NAMED, NUMBERED = "A,B\nA,C\nB,C\nC,A\n", "1 2\n1 3\n2 3\n3 1\n"
MOSTLY_WIKI = f"{W}A {W}B#x\n{W}B {W}A\nhttps://example.org/ {W}A\n"
TORN = "New York Boston\nNew Delhi Agra\nRome Bern\nOslo Rome\nLima Oslo Bern Rome\n"
QUARRY = "page_title,pl_namespace,pl_title\nA,0,B\nB,0,A\nA,1,C\n"
LONE_NAMES = "".join(f"p{n}\n" for n in range(2100)) + "p1,p2,p3\n"


def warnings(caplog):
    return [record.message for record in caplog.records if record.levelno >= logging.WARNING]


@pytest.mark.parametrize(
    ("content", "given", "way_out", "pages", "links"),
    [
        (f"ego,alter\n{NAMED}", {}, {"header": True}, 3, 4),
        (f"ego,alter\n{NAMED}", {}, {"header": False}, 5, 5),
        (f"X,Y\n{NAMED * 600}XY,A\n", {}, {"header": True}, 4, 5),
        (f"X,Y\n{NAMED * 600}X,Y\n", {}, {"header": True}, 3, 4),
        (f"9 4\n{NUMBERED}", {}, {"header": True}, 3, 4),
        (f"9 4\n{NUMBERED}", {}, {"header": False}, 5, 5),
        ("Parent,Child\nChild,A\n", {}, {"header": True}, 2, 1),
        ("Parent,Child\nChild,A\n", {}, {"header": False}, 3, 2),
        ("A\tB\nChild\tParent\nB\tC\n", {}, {"header": False}, 5, 3),
        (MOSTLY_WIKI, {}, {"titles": True, "site": "https://en.wikipedia.org"}, 2, 2),
        (MOSTLY_WIKI, {}, {"titles": False}, 4, 3),
        ("A\xa0a,B\nB,A a\n", {}, {"titles": True}, 2, 2),
        ("A\xa0a,B\nB,A a\n", {}, {"titles": False}, 3, 2),
        (TORN, {}, {"input_format": "adjacency"}, 9, 9),
        (QUARRY, {"namespaces": "all"}, {"where": "pl_namespace=1"}, 2, 1),
        (LONE_NAMES, {}, {"separator": "comma"}, 2100, 2),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_doubt_stops_and_its_way_out_works(content, given, way_out, pages, links):
    with pytest.raises(ConvertError) as refusal:
        converted(content, **given)
    assert "--" not in str(refusal.value)
    for name, value in way_out.items():
        is_choice = name not in ("where", "separator")
        assert (f"{name}={value!r}" if is_choice else name) in str(refusal.value)
    summary = converted(content, **given, **way_out)
    assert (summary.pages, summary.links) == (pages, links)


@pytest.mark.parametrize(
    ("content", "settings", "links"),
    [
        (f"3 4\n{NUMBERED}", {}, 4),  # Both counts are right.
        (f"1 4\n{NUMBERED}", {}, 5),  # There is more than one page.
        ("X,Y,2\nA,B,1\nA,C,1\nB,C,1\nC,A,1\n", {}, 5),  # No column is called 2.
        ("X,Y,2\nA,B,1\nA,C,1\nB,C,1\nC,A,1\n", {"weights": True}, 5),
        (f"X,X\n{NAMED}", {}, 5),  # Two columns have different names.
        pytest.param(f"X,Y\n{NAMED * 600}Y,A\n", {}, 6, id="a name recurs far below"),
        ("from,to\nto,A\n", {}, 1),
        ("A B C\nB C D\nC\nA D\n", {}, 5),  # A page may be listed twice.
        ("source,target,weight,note\nA,B,2,x\n", {}, 1),
        ("A B\nB A\nA B\n", {"weights": True}, 2),
        ("A B 2\nB A\n", {"weights": True}, 2),
        ("A 0.7 B\nB 0.3 A\n", {}, 2),
        (f"{NAMED}B\n", {"skip_bad_lines": True}, 4),
        ("Ant\tDog\tlink\t12\n", {}, 1),
        ("A B\nA C\n", {"input_format": "edges"}, 2),
    ],
)
def test_what_is_read_rightly_gets_no_warning(content, settings, links, caplog):
    assert converted(content, **settings).links == links
    assert warnings(caplog) == []


def test_only_the_first_of_a_jobs_parts_may_start_with_a_header():
    write("out/part-00000", NAMED)
    write("out/part-00001", f"X,Y\n{NAMED}")
    assert converted(["out"]).links == 5


def test_a_line_without_quotes_does_not_put_quotes_into_the_other_names():
    converted('"A"\t"B"\n"B"\t"C"\nC\tA\n')
    assert graph("graph") == {"A": {"B"}, "B": {"C"}, "C": {"A"}}


def test_names_that_may_be_counted_from_0_or_from_1():
    with pytest.raises(ConvertError, match="counted from 0 or from 1"):
        converted("1 2\n", names=str(write("names", "A\nB\nC\n")))
    converted("1 2\n", names=str(write("names", "0 A\n1 B\n2 C\n")))
    assert graph("graph") == {"B": {"C"}, "C": set()}


@pytest.mark.parametrize(
    ("content", "settings"),
    [("A B\n", {"links": "prose"}), ("A B\n", {"exclude_category": "X"}), (b"\xe9 A\n", {})],
)
def test_a_saved_object_is_not_called_by_its_path(content, settings):
    work = Work(files={Path("input"): "the DataFrame"})
    with working_on(work), pytest.raises(ConvertError, match="the DataFrame"):
        converted(content, **settings)
