"""What a wiki's language, siteinfo and habits change in its dumps' graph, or leave in doubt."""

import gzip
import json
import sys
from pathlib import Path

import pytest

from crawler.wikitext.variants import converters
from idmap import ConvertError, ConvertSettings, IdMap, convert
from tests.support.commands import graph, meta, write
from tests.support.dumps import COLUMNS, sql, tables, write_dumps
from tests.support.explorer import client
from tests.support.xml_dumps import GERMAN, NAMESPACES, dump, german_dump, siteinfo

ELSEWHERE = "https://wiki.example.org/wiki/Main_Page"
RUN = "dewiki-20260901"


def gaps():
    return meta("data/graph")["summary"]["gaps"]


def in_language(language, pages, base=ELSEWHERE):
    return write("dump.xml", dump(pages, base).replace(">", f' xml:lang="{language}">', 1))


@pytest.mark.parametrize(
    ("language", "base", "capital"),
    [
        ("tr", ELSEWHERE, "İ"), ("az", ELSEWHERE, "İ"), ("kaa", ELSEWHERE, "İ"),
        ("gag", ELSEWHERE, "İ"), ("", "https://tr.wikipedia.org/wiki/A", "İ"),
        ("en", ELSEWHERE, "I"),
    ],
)  # fmt: skip
def test_the_capital_of_i_follows_the_language(wikisurf, language, base, capital):
    pages = {"A": "[[il]] [[ısı]]", "B": "[[&#105;l]]", "İl": "", "Il": "", "Isı": ""}
    wikisurf("convert", in_language(language, pages, base))
    assert (graph()["A"], graph()["B"]) == ({f"{capital}l", "Isı"}, {f"{capital}l"})
    with IdMap("data/graph") as found:
        assert found.title(found.doc_id("il")) == f"{capital}l"
    assert ("dotted_i" in Path("data/graph/site.json").read_text("utf-8")) == (capital == "İ")


def test_turkish_titles_lists_and_searches(wikisurf):
    links = write("links.tsv", "ilçe\tırmak\nIrmak\tİlçe\nIlçe\tilçe\n")
    wikisurf("run", "--input", links, "--titles", "--site", "tr.wikipedia.org")
    assert graph() == {"İlçe": {"Irmak"}, "Irmak": {"İlçe"}, "Ilçe": {"İlçe"}}
    rows = wikisurf("report", "--pages", write("list.txt", "ilçe\n"), "--format", "csv").rows
    assert [row["title"] for row in rows] == ["İlçe"]
    for start, expected in (("ilç", ["İlçe", "Ilçe"]), ("ırm", ["Irmak"])):
        found = client().get("/api/search", query_string={"q": start}).json
        assert [row["title"] for row in found] == expected


def test_a_turkish_graph_of_an_earlier_release_is_looked_up_with_either_capital(wikisurf):
    links = write("links.tsv", "İl\tIl\nIl\tIlçe\n")
    wikisurf("convert", links, "--titles", "--site", "tr.wikipedia.org")
    saved = json.loads(Path("data/graph/site.json").read_bytes())
    del saved["dotted_i"]
    write("data/graph/site.json", json.dumps(saved))
    with IdMap("data/graph") as pages:
        assert [pages.title(pages.doc_id(text)) for text in ("il", "ilçe")] == ["İl", "Ilçe"]


@pytest.mark.parametrize(("language", "is_lost"), [("uz", True), ("sr", False), ("de", False)])
def test_scripts_that_are_not_converted_are_a_gap(wikisurf, language, is_lost):
    told = wikisurf("convert", in_language(language, {"A": "[[B]]", "B": "Text"})).err
    assert ("several scripts" in told and "--source dump" in told) == is_lost
    assert gaps() == ({"other_scripts": 1} if is_lost else {})


def test_that_advice_names_a_wiki_in_a_folder_with_its_path(wikisurf):
    path = in_language("uz", {"A": "[[B]]", "B": "."}, "https://example.org/uz/wiki/A")
    assert "--site https://example.org/uz/wiki/ --source api" in wikisurf("convert", path).err


def test_chinese_without_its_library_has_that_gap(wikisurf, monkeypatch, request):
    monkeypatch.setitem(sys.modules, "zhconv_rs", None)
    converters.cache_clear()
    request.addfinalizer(converters.cache_clear)
    assert "several scripts" in wikisurf("convert", in_language("zh", {"A": "[[B]]", "B": "."})).err


@pytest.mark.parametrize("converts", [True, False])
def test_siteinfo_can_switch_variants_off(wikisurf, converts):
    general = {"lang": "sr"} | ({"titleconversion": ""} if converts else {})
    write("siteinfo-namespaces.json", siteinfo(NAMESPACES, general))
    wikisurf("convert", in_language("sr", {"А": "[[B]] [[В]]", "Б": ".", "В": "."}))
    assert graph()["А"] == ({"Б", "В"} if converts else {"В"})


@pytest.mark.parametrize(
    ("xml", "beside", "given"),
    [
        (f"{RUN}-pages-articles.xml", f"{RUN}-siteinfo-namespaces.json", []),
        ("dewiki-2026-09-01-p1p9.xml", f"{RUN}-siteinfo-namespaces.json.gz", []),
        ("dump.xml", "siteinfo-namespaces.json.gz", []),
        ("export", "old-siteinfo-namespaces.json", ["old-siteinfo-namespaces.json"]),
    ],
)
def test_a_siteinfo_gives_aliases_and_is_part_of_the_input(wikisurf, xml, beside, given):
    wikisurf("run", "--input", write(xml, german_dump()))
    assert graph()["A"] == {"B"}
    write(beside, gzip.compress(siteinfo()) if beside.endswith("gz") else siteinfo())
    wikisurf("run", *(word for path in (xml, *given) for word in ("--input", path)))
    assert (
        graph()["A"] == {"B", "C"}
        and "missing_page" not in meta("data/graph")["summary"]["dropped"]
    )
    write(beside, "{}")
    assert f"{beside} does not list namespaces" in wikisurf("run", code=1).err


@pytest.mark.parametrize(
    "other",
    [
        siteinfo(general={"base": "https://de.wikisource.org/wiki/A"}),
        siteinfo(GERMAN | {6: "Fichier"}, {}),
    ],
    ids=["host", "names"],
)
def test_the_siteinfo_of_another_wiki_is_not_used(wikisurf, other):
    write("siteinfo-namespaces.json", other)
    assert "is of another wiki" in wikisurf("convert", write("dump.xml", german_dump())).err
    assert graph()["A"] == {"B"}
    told = wikisurf("convert", "dump.xml", "siteinfo-namespaces.json", code=1).err
    assert "is of another wiki" in told and "leave it out" in told


@pytest.mark.parametrize("is_xml", [True, False])
@pytest.mark.parametrize("run", ["dewiki-20260801", "frwiki-20260901"])
def test_a_given_siteinfo_of_another_run_is_refused(run, is_xml):
    write_dumps(tables(), RUN)
    dumps = write(f"{RUN}-pages-articles.xml", german_dump()) if is_xml else "dumps"
    other = write(f"{run}-siteinfo-namespaces.json", siteinfo())
    with pytest.raises(ConvertError, match="give the one of the same run"):
        convert([dumps, other], "graph")


def test_other_namespaces_without_the_wikis_aliases_are_a_gap():
    settings, path = ConvertSettings(namespaces=("0", "14")), write("dump.xml", german_dump())
    assert convert(path, "without", settings).gaps == {"unnamed_namespaces": 1}
    write("siteinfo-namespaces.json", siteinfo())
    assert convert(path, "with", settings).gaps == {}


def test_wikipedias_own_siteinfo_is_understood(wikisurf, public_data):
    write("siteinfo-namespaces.json.gz", (public_data / "site/siteinfo-de.json.gz").read_bytes())
    wikisurf("convert", write("dump.xml", german_dump()))
    assert graph()["A"] == {"B", "C"}


def test_links_in_templates_and_references_are_counted_and_can_outnumber_the_rest(wikisurf):
    text = "[[B]] {{Box|a=[[B]] {{In|b=[[C|c]]}} [[File:F]] <!--[[B]]-->}}<ref>{{X|a=[[C]]}}</ref>"
    path = write("dump.xml", dump({"A": text, "B": ".", "C": "."}))
    told = wikisurf("convert", path).err
    assert meta("data/graph")["summary"]["dropped"] == {"in_template": 2, "in_reference": 1}
    assert "--links written counts both" in told and "--source dump" in told
    assert gaps() == {"links_of_templates": 1}
    wikisurf("convert", path, "--links", "written")
    assert gaps() == {}


@pytest.mark.integration
@pytest.mark.parametrize(
    "name",
    [
        "wikitext/ltgwiki-20170901-pages-articles.xml.bz2",
        "wikitext/enwiki-2016-excerpt.xml.bz2",
        "categories/furwiki-latest-pages-articles.xml.gz",
        "dumps/chwiki-20240501",
        "dumps/crwiki-20160111",
    ],
)
def test_real_wikipedias_raise_no_doubt(wikisurf, public_data, name):
    assert "notice" not in wikisurf("convert", public_data / name).err and gaps() == {}


def test_the_dutch_sample_has_lost_too_many_texts(wikisurf, public_data):
    # Its makers took the text out of three pages.
    told = wikisurf("convert", public_data / "wikitext/nlwiki-20140927-sample.xml.bz2", code=1).err
    assert "3 of its 22 articles ('Empty text 1'" in told


@pytest.mark.parametrize(
    ("prefix", "namespace", "content", "options", "is_told"),
    [
        ("dewikisource", 102, None, [], True),
        ("dewikisource", 102, None, ["--namespaces", "0,102"], False),
        ("dewikisource", 102, None, ["--namespaces", "14"], False),
        ("dewikisource", 103, None, [], False),
        ("dewikisource", 14, None, [], False),
        ("dewiki", 102, None, [], False),
        ("dewiki", 102, 102, [], True),
        ("dewiki", 102, 104, [], False),
    ],
)
def test_sql_dumps_tell_of_pages_in_other_namespaces(
    wikisurf, prefix, namespace, content, options, is_told
):
    rows = [
        (10, 0, "A", 0, 0.5),
        (11, 0, "B", 0, 0.5),
        (12, 14, "A", 0, 0.5),
        (13, 14, "B", 0, 0.5),
    ]
    rows += [(100 + n, namespace, f"P{n}", 0, 0.5) for n in range(3)]
    links = [(10, 0, 0, "B"), (12, 14, 14, "B")]
    texts = {
        "page": sql("page", COLUMNS["page"], rows),
        "redirect": tables()["redirect"],
        "pagelinks": sql("pagelinks", "pl_from pl_from_namespace pl_namespace pl_title", links),
    }
    write_dumps(texts, f"{prefix}-20260901")
    if content:
        names = GERMAN | {102: "Seite", 104: "Anhang"}
        write(f"dumps/{RUN}-siteinfo-namespaces.json", siteinfo(names, content=[0, content]))
    told = wikisurf("convert", "dumps", *options).err
    assert ("leaves out" in told) == ("give --namespaces 0,102\n" in told) == is_told
    assert ("other_namespaces" in gaps()) == is_told


@pytest.mark.parametrize(
    ("base", "site", "prefix"),
    [
        ("http:///db/wiki/Zoo", "zoo.example.org/de", "https://zoo.example.org/de/wiki/"),
        ("/index.php?title=Zoo", "zoo.example.org", "https://zoo.example.org/index.php?title="),
        ("http://[/wiki/Zoo", "zoo.example.org", "https://zoo.example.org/wiki/"),
    ],
)
def test_site_replaces_a_base_without_a_host(wikisurf, base, site, prefix):
    path = write("dump.xml", dump({"A": "[[B]]", "B": "."}, base))
    assert "with --site" in wikisurf("convert", path, code=1).err
    wikisurf("convert", path, "--site", site)
    assert Path("data/graph/idmap.tsv").read_text() == f"0\t{prefix}A\n1\t{prefix}B\n"
