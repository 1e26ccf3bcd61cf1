"""MediaWiki XML from disk, in every shape, gives one graph or an error that names the file."""

import bz2
import gzip
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from idmap import ConvertError, IdMap, convert
from tests.support.commands import WIKISURF, graph, meta, ranked_graph, table, write
from tests.support.converting import converted
from tests.support.xml_dumps import NAMESPACES, dump, revision

PAGES = {
    "Cat": "[[dog]] [[Moggy]] [[Red]] [[Broken]] [[To talk]] [[fr:Chat]] {{Box|[[AT&T]]}} [[Cat]]",
    "Dog": "[[Łódź]] [[Loop]] [[Talk:Cat]] [[Category:Pets]] <ref>[[Cat]]</ref> [[Double]]",
    "AT&T": '[["Heroes"]]',
    '"Heroes"': "",
    "Łódź": "[[AT&amp;T]]",
    "Moggy": "#REDIRECT [[Łódź#Cats]]",
    "Double": "#REDIRECT [[Moggy]]",
    "Broken": "#REDIRECT [[Nowhere]]",
    "Loop": "#REDIRECT [[Loop]]",
    "To talk": "#REDIRECT [[Talk:Cat]]",
    "Talk:Cat": "[[Dog]]",
}
GRAPH = {
    "Cat": {"Dog", "Łódź"},
    "Dog": {"Łódź"},
    "AT&T": {'"Heroes"'},
    '"Heroes"': set(),
    "Łódź": {"AT&T"},
}
XML = dump(PAGES)


def rewritten(**options):
    return ElementTree.tostring(ElementTree.fromstring(XML), **options)


SHAPES = {
    "plain": XML.encode(),
    "gzip": gzip.compress(XML.encode()),
    "bzip2": bz2.compress(XML.encode()),
    "multistream": b"".join(bz2.compress(part.encode()) for part in re.split("(?=<page>)", XML)),
    "BOM and CRLF": XML.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": XML.encode("utf-16"),
    "prefixes and numeric escapes": rewritten(),
    "Latin-1": rewritten(encoding="iso-8859-1"),
    "CDATA": XML.replace("[[dog]]", "<![CDATA[</page> [[dog]]]]>").encode(),
    "comment on top": f"<?xml version='1.0'?>\n<!-- <page> -->\n{XML}".encode(),
    "old schema": re.sub(r"<ns>\d+</ns>|<model>.*</model>| title=\"[^\"]*\"", "", XML).encode(),
    "no header": re.sub("<siteinfo>.*</siteinfo>", "", XML).encode(),
}


@pytest.fixture(params=["lbzip2 if installed", "the library"])
def either_unpacker(request, monkeypatch):
    if request.param == "the library":
        monkeypatch.setenv("PATH", "")


@pytest.mark.parametrize("shape", ["bzip2", "multistream"])
def test_progress_through_a_packed_file_ends_at_its_size(either_unpacker, shape):
    reports = []
    convert(write("input", SHAPES[shape]), "graph", progress=lambda *report: reports.append(report))
    size = len(SHAPES[shape])
    assert graph("graph") == GRAPH and ("reading bytes", size, size) in reports


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("read_size", [2**21, 300])
def test_every_shape_gives_the_same_graph(monkeypatch, shape, read_size):
    monkeypatch.setattr("crawler.wikitext.xml_dump.BYTES_PER_READ", read_size)
    summary = converted(SHAPES[shape])
    assert graph("graph") == GRAPH
    assert (summary.site, summary.date, summary.crawled_pages) == (
        "https://en.wikipedia.org",
        "2026-08-01",
        5,
    )
    assert summary.dropped == {
        "not_on_wiki": 1, "other_namespace": 2, "missing_page": 2, "redirect_loop": 1,
        "self_link": 1, "repeated": 1, "in_template": 1, "in_reference": 1,
    }  # fmt: skip


@pytest.mark.integration
@pytest.mark.parametrize("shape", ["plain", "bzip2"])
def test_xml_comes_through_a_pipe(shape):
    command = [*WIKISURF, "convert", "-", "--links", "written"]
    subprocess.run(command, input=SHAPES[shape], check=True, capture_output=True)
    assert graph()["Dog"] == {"Łódź", "Cat"}


def test_only_the_newest_revision_and_its_main_wikitext_count():
    slot = "<content><model>wikitext</model><text>[[C]]</text></content></revision>"
    history = [
        revision("[[C]]", "2020-01-01"),
        revision("[[B]]", "2022-01-01").replace("</revision>", slot),
        revision("[[C]]", "2021-01-01"),
    ]
    pages = {
        "A": history,
        "B": [revision('["[[A]]"]', model="json")],
        "C": [revision("[[A]]", "2019-01-01")],
    }
    newer = {"C": [revision("[[B]]", "2025-01-01")], "A": [revision("[[C]]", "2001-01-01")]}
    converted([write("history.xml", dump(pages)), write("export.xml", dump(newer))])
    assert graph("graph") == {"A": {"B"}, "B": set(), "C": {"B"}}


def test_the_wiki_its_case_rule_and_its_namespaces_come_from_the_header():
    spaces = NAMESPACES | {6: "Archivo", 104: "Anexo"}
    pages = {"a": "[[A]] [[anexo:x]] [[Archivo:F|link=b]] [[Image:F|[[c]]]]", "Anexo:x": "[[a]]"}
    base = "http://wiki.example.org/w/index.php?title=Portada"
    xml = dump(pages | dict.fromkeys("Abc", ""), base, spaces, "case-sensitive")
    assert converted(xml, namespaces=("0", "Anexo")).links == 5
    with IdMap("graph") as ids:
        assert ids.url(ids.doc_id("a")) == "http://wiki.example.org/w/index.php?title=a"


def test_links_is_a_way_to_read_xml_that_is_remembered(wikisurf):
    wikisurf("run", "--input", write("pages.xml", XML), "--links", "written")
    assert wikisurf("run").err.count("up to date") == 2 and "AT&T" in graph()["Cat"]
    wikisurf("run", "--links", "prose", "--exclude", "Moggy")
    assert ranked_graph() == GRAPH | {"Cat": {"Dog"}} and not Path("data/crawl").exists()
    for scope in ("content", "all"):
        assert "use --source dump" in wikisurf("convert", "--links", scope, code=2).err
    error = wikisurf("convert", write("links.txt", "A B\n"), "--links", "prose", code=2).err
    assert "only MediaWiki XML is read with --links" in error
    write("config.yaml", "links: all")
    wikisurf("convert", "links.txt")
    assert meta("data/graph")["summary"]["links"] == 1


def parts(*names):
    return [write(f"enwiki-{name}.bz2", SHAPES["bzip2"]) for name in names]


def numbered(*suffixes):
    return [f"20260901-pages-articles{suffix}" for suffix in suffixes]


@pytest.mark.parametrize(
    ("names", "problem"),
    [
        (numbered("1.xml-p1p50", "3.xml-p51p90"), r"before \S+articles3.xml-p51p90.bz2 is missing"),
        (numbered("1.xml-p1p50", "1.xml-p101p150"), "missing, with the pages from 51"),
        (numbered("2.xml-p51p90"), "missing, with the pages from 1;"),
        (["2026-09-01-p1p50.xml", "2026-09-01-p101p150.xml"], "with the pages from 51"),
        ([*numbered("1.xml-p1p50"), "20260801-pages-articles2.xml-p51p90"], "of different dates"),
    ],
)
def test_a_missing_or_foreign_part_is_an_error(names, problem):
    with pytest.raises(ConvertError, match=problem):
        converted(parts(*names))


def test_a_folder_of_parts_with_small_gaps_and_an_index_is_one_dump():
    files = parts(*numbered("1.xml-p10p30302", "2.xml-p30304p88444", "2.xml-p88445p88500"))
    index = write(
        "enwiki-20260901-pages-articles-multistream-index.txt.bz2", bz2.compress(b"1:1:A")
    )
    for given in ([*files, index], ["."]):
        assert converted(given).date == "2026-09-01" and graph("graph") == GRAPH


BOMB = '<!DOCTYPE mediawiki [<!ENTITY a "[[Dog]]"><!ENTITY b "&a;&a;">]>'


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (XML[: XML.index("<page>\n<title>Dog")], "is cut off or damaged .* after the page 'Cat'"),
        (XML[:-40], "is cut off or damaged"),
        (SHAPES["bzip2"][:-30], "is cut off or damaged"),
        (
            SHAPES["multistream"].replace(b"BZh9", b"BZh?", 9).replace(b"BZh?", b"BZh9", 3),
            "is cut off",
        ),
        (BOMB + XML, "has a DOCTYPE, whose entities are never expanded"),
        (dump({"A": "[[B]]" + "word " * 9000, "B": ""}), "has only 1 links in 45 kB"),
        (re.sub("<text.*</text>", '<text bytes="9" id="1" />', XML), "has titles but no text"),
        (dump({"Talk:A": "[[B]]"}), "holds no page in `namespaces`"),
    ],
    ids=range(8),
)
def test_a_broken_dump_is_an_error_that_names_the_file(either_unpacker, content, problem):
    with pytest.raises(ConvertError, match=f"^input {problem}"):
        converted(content)


def test_files_of_two_wikis_or_two_kinds_are_refused():
    english = write("a.xml", XML)
    with pytest.raises(ConvertError, match=r"but b\.xml of https://de\.wikipedia\.org"):
        converted([english, write("b.xml", dump(PAGES, "https://de.wikipedia.org/wiki/X"))])
    with pytest.raises(ConvertError, match=r"b\.txt is not MediaWiki XML"):
        converted([english, write("b.txt", "A B\n")])


@pytest.mark.parametrize("name", ["ltgwiki-20170901-pages-articles.xml.bz2", "multistream"])
def test_the_latgalian_wikipedia(wikisurf, public_data, name):
    result = wikisurf("run", "--input", public_data / "wikitext" / name, "--format", "csv")
    expected = table(public_data / "wikitext/ltgwiki-expected-top25.tsv")
    assert list(result.scores) == [row["title"] for row in expected]
    assert list(result.scores.values()) == pytest.approx(
        [float(r["score"]) for r in expected], rel=1e-9
    )
    assert "903 pages and 2,489 links" in result.err


def test_real_excerpts_are_mostly_red_links_which_is_no_error(public_data):
    dutch = bz2.decompress((public_data / "wikitext/nlwiki-20140927-sample.xml.bz2").read_bytes())
    # The sample's makers took the text out of three pages, which is too many for its size.
    pages = [page for page in dutch.split(b"<page>") if b"<title>Empty text" not in page]
    whole = b"<page>".join(pages).partition(b"</mediawiki>")[0] + b"</mediawiki>"
    for path in (public_data / "wikitext/enwiki-2016-excerpt.xml.bz2", write("nl.xml", whole)):
        summary = converted([path])
        assert summary.dropped["missing_page"] > 10 * summary.links > 0


@pytest.mark.parametrize("name", ["104", "anexo", "all"])
def test_a_namespace_that_only_this_wiki_has(name):
    pages = {"Marte": "[[anexo:lunas]]", "Anexo:Lunas": "[[Marte]]"}
    xml = dump(pages, "https://es.wikipedia.org/wiki/Portada", NAMESPACES | {104: "Anexo"})
    converted([write("es.xml", xml)], namespaces=("0", name))
    assert graph("graph") == {"Marte": {"Anexo:Lunas"}, "Anexo:Lunas": {"Marte"}}


@pytest.mark.parametrize("order", [(9, 10), (10, 9)])
@pytest.mark.parametrize("layout", ["two files", "one file", "rewritten"])
def test_of_two_revisions_in_one_second_the_higher_id_counts(order, layout):
    texts = {9: "[[Dog]]", 10: "[[Eel]]"}
    files = [dump({"Cat": [revision(texts[n], id_=n)], "Dog": "", "Eel": ""}) for n in order]
    if layout == "one file":
        files = [files[0].removesuffix("</mediawiki>\n") + files[1].partition("</siteinfo>")[2]]
    elif layout == "rewritten":  # Expat reads these pages, and not the regular expression.
        files = [text.replace("<page>", "<page >") for text in files]
    convert([write(f"{n}.xml", text) for n, text in enumerate(files)], "graph")
    assert graph("graph") == {"Cat": {"Eel"}, "Dog": set(), "Eel": set()}
