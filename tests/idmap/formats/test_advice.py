"""Each option that a refusal or a notice names gives the right graph, and so do the others."""

import shlex
import zipfile

import duckdb
import pytest

from tests.support.commands import graph, write

TRIANGLE = {"A": {"B", "C"}, "B": {"C"}, "C": {"A"}}
NUMBERED = {"1": {"2", "3"}, "2": {"3"}, "3": {"1"}}
PAIRS = [("A", "B"), ("A", "C"), ("B", "C"), ("C", "A")]
NUMBERS = "1 2\n1 3\n2 3\n3 1\n"


def rows(form):
    return "".join(form.format(a=a, b=b, n=n) + "\n" for n, (a, b) in enumerate(PAIRS, 11))


@pytest.mark.parametrize(
    ("content", "advice", "expected"),
    [
        ("n,left,right\n" + rows("{n},{a},{b}"), "--from-column left --to-column right", TRIANGLE),
        (rows("2026-01-{n},{a},{b}"), "--from-column 2 --to-column 3", TRIANGLE),
        ("on,a,b\n" + rows("2026-01-{n},{a},{b}"), "--from-column a --to-column b", TRIANGLE),
        (rows("{n},{a},x{n},{b}"), "--from-column 2 --to-column 4", TRIANGLE),
        (rows('{{"n": {n}, "u": "{a}", "v": "{b}"}}'), "--from-column u --to-column v", TRIANGLE),
        (rows("{a}\t{b}\tanchor {n}"), "--input-format edges", TRIANGLE),
        ("1 2 3\n2 3 3\n3 1 1\n", "--input-format adjacency", NUMBERED),
        (f"left right\n{NUMBERS}", "--header", NUMBERED),
        (f"7\n{NUMBERS}", "--header", NUMBERED),
        (f"7\n{NUMBERS}", "--input-format adjacency", NUMBERED | {"7": set()}),
        ("Parent,Child\nChild,Parent\n", "--no-header", {"Parent": {"Child"}, "Child": {"Parent"}}),
        ("Parent,Child\nChild,Parent\n", "--header", {"Child": {"Parent"}, "Parent": set()}),
        ("A\tB C\nB\tC\nC\tA\n", "--separator space", TRIANGLE),
        ("A -> B, C\n", "--separator comma", {"A": {"B", "C"}, "B": set(), "C": set()}),
        ("A -> B, C\n", "--input-format edges", {"A": {"B, C"}, "B, C": set()}),
        ("X,['A']\nY,X\n", "--input-format edges", {"X": {"['A']"}, "Y": {"X"}, "['A']": set()}),
        (rows("{a} {b}") + "B\n", "--skip-bad-lines", TRIANGLE),
    ],
)  # fmt: skip
def test_a_refusals_advice(content, advice, expected, wikisurf):
    assert advice in wikisurf("convert", write("links", content), code=1).err
    wikisurf("convert", "links", *shlex.split(advice))
    assert graph() == expected


@pytest.mark.parametrize(
    ("content", "advice", "expected"),
    [
        ("Left,Right\n" + rows("{a},{b}"), "--header", TRIANGLE),
        (f"3 4\n{NUMBERS}", "--no-header", NUMBERED | {"3": {"1", "4"}, "4": set()}),
        (f"9 4\n{NUMBERS}", "--header", NUMBERED),
        ("from,to\nto,A\n", "--no-header", {"from": {"to"}, "to": {"A"}, "A": set()}),
    ],
)
def test_a_notices_advice(content, advice, expected, wikisurf):
    assert advice in wikisurf("convert", write("links", content)).err
    wikisurf("convert", "links", advice)
    assert graph() == expected


def test_numbered_columns_below_what_may_be_a_header(wikisurf):
    links = write("links", "kind,left,right\n" + rows("text,{a},{b}"))
    columns = "--from-column", 2, "--to-column", 3
    assert "add --header" in wikisurf("convert", links, *columns).err
    wikisurf("convert", links, *columns, "--header")
    assert graph() == TRIANGLE


def test_names_of_columns_below_data_are_a_link(wikisurf):
    said = wikisurf("convert", write("links", "A\tB\nChild\tParent\nB\tC\n")).err
    assert "if it is a header, put it first" in said
    assert graph() == {"A": {"B"}, "B": {"C"}, "C": set(), "Child": {"Parent"}, "Parent": set()}


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (rows("{b} {a}"), "--in-links", TRIANGLE),
        ("A B\nB C\n", "--undirected", {"A": {"B"}, "B": {"A", "C"}, "C": {"B"}}),
        (NUMBERS, "--names numbered", TRIANGLE),
        (NUMBERS, "--names one-a-line", TRIANGLE),
        ("0 1\n0 2\n1 2\n2 0\n", "--names one-a-line", TRIANGLE),
        ("from,to,k\nA,X,image\n" + rows("{a},{b},text"), "--where k=text", TRIANGLE),
        ("from;to\n" + rows("{b};{a}"), "--from-column to --to-column from", TRIANGLE),
    ],
)
def test_options_of_how_to_read_are_remembered(content, options, expected, wikisurf):
    write("numbered", "1 A\n2 B\n3 C\n")
    write("one-a-line", "A\nB\nC\n")
    wikisurf("convert", write("links", content), *options.split())
    assert graph() == expected
    write("links", f"{content}\n")
    assert "first link" in wikisurf("convert").err
    assert graph() == expected


@pytest.mark.parametrize(
    ("options", "cause"),
    [("--from-column x", "no column 'x'"), ("--where k", "COLUMN=VALUE")],
)  # fmt: skip
def test_options_that_do_not_fit_the_file(options, cause, wikisurf):
    links = write("links", "from,to\n" + rows("{a},{b}"))
    code = 2 if "--where" in options else 1
    assert cause in wikisurf("convert", links, *options.split(), code=code).err


def test_parquet_alone_and_in_a_zip(wikisurf):
    write("links.csv", "source,target\n" + rows("{a},{b}"))
    duckdb.read_csv("links.csv").write_parquet("links.parquet")
    with zipfile.ZipFile("links.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write("links.parquet")
        archive.writestr("__MACOSX/._links.parquet", "")
    for name in ("links.parquet", "links.zip"):
        wikisurf("convert", name, "--dir", f"{name}.d")
        assert graph(f"{name}.d/graph") == TRIANGLE
