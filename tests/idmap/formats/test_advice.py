"""Each option that a message names gives the right graph, and so do the others."""

import re
import shlex
import zipfile

import duckdb
import pytest

from pipeline.main import run_command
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
        ("Left,Right\n" + rows("{a},{b}"), "--header", TRIANGLE),
        (f"9 4\n{NUMBERS}", "--header", NUMBERED),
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


def test_a_line_that_has_both_counts_can_still_be_a_link(wikisurf):
    assert "--no-header" in wikisurf("convert", write("links", f"3 4\n{NUMBERS}")).err
    wikisurf("convert", "links", "--no-header")
    assert graph() == NUMBERED | {"3": {"1", "4"}, "4": set()}


def test_numbered_columns_below_what_may_be_a_header(wikisurf):
    links = write("links", "kind,left,right\n" + rows("text,{a},{b}"))
    columns = "--from-column", 2, "--to-column", 3
    assert "add --header" in wikisurf("convert", links, *columns, code=1).err
    wikisurf("convert", links, *columns, "--header")
    assert graph() == TRIANGLE


def test_names_of_columns_below_data_may_be_a_link(wikisurf):
    links = write("links", "A\tB\nChild\tParent\nB\tC\n")
    assert "add --no-header if it is a link" in wikisurf("convert", links, code=1).err
    wikisurf("convert", links, "--no-header")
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


@pytest.mark.parametrize(
    "content",
    [
        '"A"\t"B C"\n"B"\t"C"\n"C"\t"A"\n',
        '"A"\t"B,C"\n"B"\t"C"\n"C"\t"A"\n',
        'A,"B C"\nB,C\nC,A\n',
        "A;B C\nB;C\nC;A\n",
    ],
)
def test_a_list_in_one_cell_is_read_or_its_advice_works(content, wikisurf, capsys):
    if run_command(["convert", str(write("links", content))]):
        advice = re.search("for separate links (.*), and for one", capsys.readouterr().err)[1]
        if header := re.fullmatch("put the line `(.*)` on top", advice):
            wikisurf("convert", write("links", f"{header[1]}\n{content}"))
        else:
            wikisurf("convert", "links", *advice.split()[1:])
    assert graph() == TRIANGLE


@pytest.mark.parametrize(
    "record", ["{}\t{}\tnote [1]\t7", "{} {} 0.5", '{},"{}",note', "{}\t{}\t{{'x'}}"]
)
def test_records_may_have_further_columns(record, wikisurf):
    lines = (record.format(page, sorted(links)) + "\n" for page, links in TRIANGLE.items())
    assert "further columns" in wikisurf("convert", write("links", "".join(lines))).err
    assert graph() == TRIANGLE


@pytest.mark.parametrize(
    ("content", "is_stated"),
    [
        ("A B C\nB C\n", False),
        ("A {'B'}\n", False),
        ('{"A": ["B"]}', False),
        ("left,right\nA,B\n", False),
        ("source,target\nA,B\n", True),
        ("A -> B\n", True),
    ],
)
def test_the_first_link_names_in_links_unless_the_direction_is_stated(content, is_stated, wikisurf):
    told = wikisurf("convert", write("links", content)).err
    assert ("--in-links" in re.search("first link: .*", told)[0]) != is_stated
    assert "--in-links" not in wikisurf("convert", "links", "--in-links").err


@pytest.mark.parametrize("content", ["0 [0.7,{1}]\n1 [0.3,{0}]\n", "A 0.7 B\nB 0.3 A\n"])
def test_scores_that_are_ignored_are_told(content, wikisurf):
    told = wikisurf("convert", write("links", content)).err
    assert "scores in it are ignored" in told and "--start-from" in told
    assert "notice" not in wikisurf("convert", "data/graph", "--dir", "copy").err


@pytest.mark.parametrize("header", ["", "prev\tcurr\ttype\tn\n"])
def test_the_clickstream_names_titles(header, wikisurf):
    links = write("links", f"{header}Big_cat\tDog\tlink\t12\nDog\tBig_cat\tlink\t30\n")
    assert "add --titles" in wikisurf("run", "--input", links, "--weights").err
    result = wikisurf("run", "--titles", "--format", "csv")
    assert (result.rows[0]["title"], "notice" in result.err) == ("Big cat", False)
    assert result.rows[0]["url"] == "https://en.wikipedia.org/wiki/Big_cat"


@pytest.mark.parametrize("twin", ["Café\xa0A", "Cafe\u0301 A", "Café \u200eA"])
def test_names_that_look_the_same_stop_and_titles_merges_them(twin, wikisurf):
    links = write("links", f"source,target\n{twin},B\nB,Café A\n")
    assert "--no-titles if they are two pages" in wikisurf("convert", links, code=1).err
    wikisurf("convert", links, "--no-titles")
    assert len(graph()) == 3
    assert "notice" not in wikisurf("convert", links, "--titles").err
    assert graph() == {"Café A": {"B"}, "B": {"Café A"}}
    assert "look the same" not in wikisurf("convert", write("links", f"{twin},B\n")).err


@pytest.mark.parametrize("options", [[], ["--titles"]])
@pytest.mark.parametrize("query", ["?wprov=sfti1", "?utm_source=x&useskin=vector#Life"])
def test_a_shared_link_is_its_page(query, options, wikisurf):
    wiki = "https://en.wikipedia.org/wiki/"
    lines = f"{wiki}A{query}\t{wiki}B\n{wiki}B\t{wiki}A\n{wiki}B\t{wiki}C?action=edit&redlink=1\n"
    wikisurf("convert", write("links", lines), *options)
    assert graph() == {"A": {"B"}, "B": {"A"}}
