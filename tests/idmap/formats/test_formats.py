"""Every spelling of a graph gives the bytes that its clean twin does."""

import bz2
import gzip
import lzma
from pathlib import Path

import pytest

from idmap import ConvertError
from tests.support.commands import finish, graph, write
from tests.support.converting import converted, text_files
from wikisurf_core.files.input_file import zstd

EXPECTED = {
    "idmap.tsv": "0\tA\n1\tB\n2\tCafé\n".encode(),
    "rank-input/part-00000.txt": b"0\t[1.0,{1,2}]\n1\t[1.0,{2}]\n2\t[1.0,{}]\n",
}
EDGES = "A\tB\nA\tCafé\nB\tCafé\n"
SPELLINGS = [
    "A\t{'B','Café'}\nB\t{'Café'}\nCafé\t{}\n",
    "A {'B', 'Café', 'B'}\nB   {'Café',}\nCafé set()\n",
    'A ["B", "Café"]\nB ["Café"]\nCafé\n',
    "A {‘B’,‘Café’}\nB {“Café”}\nCafé\t\n",
    "A <B, Café>\nB <Café>\nCafé <>\n",
    "A {'B': 1, 'Café': 2.5}\nB {Café: 1}\n",
    "A {'B'}\nB {u'Caf\\xe9'}\nA {'Café'}\n",
    '"A"\t["B", "Caf\\u00e9"]\n"B"\t{"Caf\\u00e9": 1}\n"Caf\\u00e9"\t[]\n',
    '"A"\t{"links": [["B", 0.5], ["Café", 0.5]], "score": 1}\n"B"\t{"links": ["Café"]}\n',
    "url,links\nA,\"{'B', 'Café'}\"\nB,{'Café'}\nCafé,set()\n",
    EDGES,
    "A B\n  A   Café \n\nB\tCafé",
    "# comment\n% another\nA B # why\nA Café\n# more\nB Café\n",
    "A , B,\nA, Café\n,,\nB,Café,,\n",
    "A;B\nA;Café\xa0\nB;Café\n",
    '"A","B"\n"A","Café"\n"B","Café"\n',
    '"from" "to"\n"A" "B"\n"A" "Café"\n"B" "Café"\n',
    "Links, March 2024\n\nSource,Target\nA,B\nA,Café\nSource,Target\nB,Café\n",
    "sep=;\nA;B\nA;Café\nB;Café\n",
    "id,to_node,from_node\n1,B,A\n2,Café,A\n3,Café,B\n",
    "A;B;0,5\nA;Café;1\nB;Café;2\n",
    "A B {}\nA Café {'weight': 3}\nB Café {}\n",
    "A B Café\nB Café\nCafé\n",
    "A: B Café\nB: Café\n",
    "A:\xa0B, Café\nB: Café\nCafé:\n",
    "A:\tB\tCafé\nB:\tCafé\nCafé\n",
    "A -> B\nA->Café\nB  -->  Café\n",
    '"A" -> "B";\n"A" -> "Café";\n"B" -> "Café";\n',
    "A → B, Café\nB → Café\nCafé →\n",
    "A => B Café\nB => Café\n",
    "A,B,Café\nB,Café,\n",
    "page\tlinks\nA\tB\tCafé\nB\tCafé\n",
    *(EDGES.replace("\n", end).encode() for end in ("\r\n", "\r")),
    *(EDGES.encode(e) for e in ("utf-8-sig", "utf-16", "utf-32")),
    *(f"\ufeff{EDGES}".encode(e) for e in ("utf-16-be", "utf-32-be")),
    *(module.compress(EDGES.encode("utf-16")) for module in (bz2, lzma, zstd)),
    gzip.compress(b"A\tB\n", mtime=0) + gzip.compress(EDGES.encode(), mtime=0),
]


@pytest.mark.parametrize("content", SPELLINGS)
def test_spelling(content):
    assert text_files(content) == EXPECTED


def test_several_files_or_a_folder_of_parts():
    parts = [
        write("out/part-00000", "A B Café\nCafé\n"),
        write("out/part-00001.gz", gzip.compress("B Café".encode())),
    ]
    for ignored in ("_SUCCESS", ".part-00000.crc", "part-00001.crc"):
        write(f"out/{ignored}", b"\0crc")
    write("out/part-00002", "")
    assert text_files(["out"]) == text_files(parts) == EXPECTED


@pytest.mark.integration
def test_standard_input():
    with write("links.gz", gzip.compress(EDGES.encode())).open("rb") as file:
        finish("convert", "-", stdin=file)
    assert Path("data/graph/idmap.tsv").read_bytes() == EXPECTED["idmap.tsv"]


@pytest.mark.parametrize(
    "lines", ["5 [1.0,{7,9}]\n7\t[0.25, {9}]\n", '"5"\t[1e-3, [7, 9]]\n"7"\t[1, [9]]\n']
)
def test_rank_input_takes_names_from_a_map_beside_it(lines):
    converted(lines)
    assert graph("graph") == {"5": {"7", "9"}, "7": {"9"}, "9": set()}
    write("idmap.tsv", "5\tA\n7\tB\n9\tCafé\n")
    assert text_files(lines) == EXPECTED
    with pytest.raises(ConvertError, match="docID 8 is not in"):
        converted(lines + "8 [1.0,{5}]")


def test_our_own_graph_reads_back():
    expected = text_files("/wiki/A {'/wiki/C++'}\n")
    Path("graph").rename("first")
    assert text_files(["first"]) == text_files(["first/rank-input"]) == expected


def test_weblab_pages_are_shown_by_url():
    converted("a1 http://a.org/ 2 b2 c3\nb2 http://b.org/x?y 0\n")
    assert graph("graph") == {
        "http://a.org/": {"http://b.org/x?y", "c3"},
        "http://b.org/x?y": set(),
        "c3": set(),
    }


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("007 NaN\nnull 1e5\n7 007\n", {"007": {"NaN"}, "null": {"1e5"}, "7": {"007"}}),
        ('"Washington, D.C.","""Heroes"""\n', {"Washington, D.C.": {'"Heroes"'}}),
        (
            '"Heroes"\t"Hello, World!" program\nA\tB\n',
            {'"Heroes"': {'"Hello, World!" program'}, "A": {"B"}},
        ),
        ('from,to\n"""",""""\n"",""\n', {'"': {'"'}}),
        ("Paris,_Texas Rome\n", {"Paris,_Texas": {"Rome"}}),
        ("New York,San Jose\n", {"New York": {"San Jose"}}),
        ("Rome -> Apollo 11\nNew York -> Rome\n", {"Rome": {"Apollo 11"}, "New York": {"Rome"}}),
        ("Bonn, NRW -> A\nA -> Bonn, NRW\n", {"Bonn, NRW": {"A"}, "A": {"Bonn, NRW"}}),
        ("A, x->y\nB, y->z\n", {"A": {"x->y"}, "B": {"y->z"}}),
        (
            "New York: A, San Jose\nA: New York\n",
            {"New York": {"A", "San Jose"}, "A": {"New York"}},
        ),
        (
            "A: 10,000_Maniacs B\nB: A C\nC: A B\n",
            {"A": {"10,000_Maniacs", "B"}, "B": {"A", "C"}, "C": {"A", "B"}},
        ),
        ("1: 2 3 # hub, main\n2: 3\n3: 1\n", {"1": {"2", "3"}, "2": {"3"}, "3": {"1"}}),
        ("home: about contact\n", {"home": {"about", "contact"}}),
        ("A: B\nB: A\n", {"A": {"B"}, "B": {"A"}}),
        ("A:,B,C\nB:,A,C\n", {"A": {"B", "C"}, "B": {"A", "C"}}),
        (
            "Alien: Covenant, A\nTron: Legacy, A\n",
            {"Alien: Covenant": {"A"}, "Tron: Legacy": {"A"}},
        ),
        ("Star Trek: Voyager\tBorg\t0.5\n", {"Star Trek: Voyager": {"Borg"}}),
        ("Star Trek: Voyager,Borg\n", {"Star Trek: Voyager": {"Borg"}}),
        ("Borg\tStar Trek: Voyager\n", {"Borg": {"Star Trek: Voyager"}}),
        ("Mission: Impossible\tSpy\n", {"Mission: Impossible": {"Spy"}}),
        ("Mission: Impossible,Spy\n", {"Mission: Impossible": {"Spy"}}),
        ('"A->B","C: D"\n', {"A->B": {"C: D"}}),
        ("from,to\nA->B,C\n", {"A->B": {"C"}}),
        ("A: B, C\nB\nC\n", {"A": {"B", "C"}}),
        ("'a {b' {'c'}\n", {"a {b": {"c"}}),
        ("Sum\tA → B\n", {"Sum": {"A → B"}}),
        ("1\t2 3\n2\t3\n", {"1": {"2", "3"}, "2": {"3"}}),
        (
            "New York\t{'Gödel's theorem', \"It's\", 'a, b'}\n",
            {"New York": {"Gödel's theorem", "It's", "a, b"}},
        ),
        ("A {'__import__(\"os\")'}\n", {"A": {'__import__("os")'}}),
        ("http://a/x {http://a/1,2,http://a/3}\n", {"http://a/x": {"http://a/1,2", "http://a/3"}}),
    ],
)
def test_names_are_text(content, expected):
    converted(content)
    assert {page: links for page, links in graph("graph").items() if links} == expected


@pytest.mark.parametrize(
    ("content", "option", "settings", "links"),
    [
        ("1 2 3\n2 3 1\n", "--input-format edges", {"input_format": "edges"}, 2),
        ("1 2 3\n2 3 1\n", "--input-format adjacency", {"input_format": "adjacency"}, 4),
        ("My data\nleft,right\n1,2\n2,3\n", "--header", {"header": True}, 2),
        ("A B, C\nB C\nC A\n", "--separator space", {"separator": "space"}, 4),
        ("Rome -> Ancient Rome\n", "--input-format edges", {"input_format": "edges"}, 1),
        ("A -> Washington, D.C.\n", "--input-format edges", {"input_format": "edges"}, 1),
        ("A -> B, C\n", "--separator comma", {"separator": "comma"}, 2),
        ("1 2 3\n2 1 3\n3 1 2\n", "--input-format adjacency", {"input_format": "adjacency"}, 6),
        ("x y\n1 2\n2 3\n", "--no-header", {"header": False}, 3),
        ("A\tB C\nB\tA C\nC\tA\n", "--separator space", {"separator": "space"}, 5),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(content, option, settings, links):
    with pytest.raises(ConvertError, match=option):
        converted(content)
    assert converted(content, **settings).links == links


@pytest.mark.parametrize(
    "content",
    [
        "A B\nA C\nB C D\nC A\n",
        "A B\nA C\nB\nC A\n",
        "A -> B\nA -> C\nB -> C -> A\nC -> A\n",
        "A -> B\nA -> C\n}\nC -> A\n",
        'A,B\nA,C\nB,"C\nC,A\n',
        'A\tB\nA\tC\nB\t"C\nC\tA\n',
        "A {'B','C'}\n\nB {'C',\nC {'A'}\n",
        "A {'B','C'}\n\nsome stray words\nC {'A'}\n",
        "A {'B','C'}\n\nB {'line\\nbreak'}\nC {'A'}\n",
        "url,links\nA,B|C\n```\nC,A\n",
        "url,title,links\nA,a,B|C\nTotal\nC,c,A\n",
        "0 [1.0,{1,2}]\n\n1 [1.0,{x}]\n2 [1.0,{0}]\n",
        "a http://a.org 2 b c\n\nb http://b.org 2 c\nc http://c.org 1 a\n",
    ],
)
def test_a_malformed_line_is_named_or_skipped(content):
    with pytest.raises(ConvertError, match=r"input:3: .*--skip-bad-lines") as caught:
        converted(content)
    assert repr(content.split("\n")[2]) in str(caught.value)
    summary = converted(content, skip_bad_lines=True)
    assert (summary.links, summary.dropped) == (3, {"bad_line": 1})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (",A,B,C\nA,0,1,1\nB,0,0,1\nC,1,0,0\n", "a matrix"),
        ("0 1 1\n0 0 1\n1 0 0\n", "a matrix"),
        ("A -> B [weight=2];\n", "Graphviz"),
        ("A\t->\tB\tC\n", "is an arrow"),
        ("1 -> 2 0.5\n2 -> 1 0.2\n", "one name or several"),
        (b"PK\x03\x04", "spreadsheet"),
        ('{"name": "app", "version": "1.0"}\n', "is JSON, but holds no links"),
        ("source,weight\nA,1.5\nB,2\n", "'weight' holds numbers"),
        ("é è\n".encode() + b"\xe9 a\n", r"input:2: not UTF-8 text; .*--encoding"),
        *((m.compress(EDGES.encode() * 99)[:-9], "cut off") for m in (bz2, lzma, zstd)),
        (gzip.compress(EDGES.encode(), mtime=0)[:-4], "cut off"),
    ],
)
def test_unreadable_files_are_refused(content, cause):
    with pytest.raises(ConvertError, match=cause):
        converted(content, skip_bad_lines=True)


def test_an_endless_line_is_refused():
    with pytest.raises(ConvertError, match="input:2: the line is over the limit of 64 MiB"):
        converted(gzip.compress(b"A B\n" + b"x" * (80 << 20), 1))


@pytest.mark.parametrize("layout", ["A B\nB {}", "A {{B}}\nB {{{}}}", "(A,B)\n(B,{})"])
def test_a_name_over_the_limit_is_refused_in_linear_time(layout):
    """At this length, quadratic time would be hours."""
    with pytest.raises(ConvertError, match="input:2: a name is over the limit of 64 KiB"):
        converted(layout.format("x" * 1_000_000))


def test_another_code_page_can_be_named():
    converted("Кот Пёс\n".encode("cp1251"), encoding="cp1251")
    assert graph("graph") == {"Кот": {"Пёс"}, "Пёс": set()}
