"""Each source gives the same categories, and they can leave pages out of the graph."""

import bz2
import gzip
import json
import shutil
import zipfile
from pathlib import Path

import pytest

from crawler.wikitext.batches import ScannedCategories
from tests.support.categories import (
    LAYOUTS,
    LINKS,
    SHOWN,
    assert_whole,
    follow_advice,
    shown,
    sql_tables,
    wikitext,
    write_sql,
    write_xml,
)
from tests.support.commands import TYPED_CATEGORIES, meta, ranked_graph, write
from tests.support.dump_servers import DumpServer, Mirror, packed
from tests.support.dumps import page_props, sql, write_dumps, write_edition
from tests.support.xml_dumps import NAMESPACES, dump, page_id, revision, siteinfo

WITHOUT_PHYSICISTS = {"Noether": {"Einstein"}, "Einstein": {"Paris"}, "Paris": {"Einstein"}}
WITHOUT_PHYSICISTS |= {"Deep": {"Paris"}, "Loose": set()}


@pytest.fixture
def mirror():
    pages = list(wikitext().items())
    with Mirror() as mirror:
        mirror.publish([packed(dict(pages[::2])), packed(dict(pages[1::2]))])
        mirror.options = "--source", "wikitext", "--dump-url", mirror.site
        yield mirror


def assert_whole_and_can_exclude(wikisurf):
    assert_whole(wikisurf)
    result = wikisurf("run", "--exclude-category", "physicists#0")
    assert "Physicists, to depth 0, has 2 pages and 0 subcategories" in result.err
    assert ranked_graph() == WITHOUT_PHYSICISTS
    assert shown(wikisurf) == {page: SHOWN[page] for page in WITHOUT_PHYSICISTS}
    wikisurf("run", "--exclude-category", "Theorists#0")  # Its redirect goes with Einstein.
    assert ranked_graph()["Noether"] == {"Curie"}
    wikisurf("run", "--exclude-category", "Cities")  # The redirect's own category does not count.
    assert ranked_graph()["Noether"] == {"Curie", "Einstein"}


@pytest.mark.parametrize("links", ["prose", "written"])
def test_xml(wikisurf, links):
    wikisurf("run", "--input", write_xml(), "--links", links)
    assert_whole_and_can_exclude(wikisurf)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_of_sql_gives_the_file_that_xml_does(wikisurf, layout):
    wikisurf("run", "--input", write_sql(layout))
    wikisurf("convert", write_xml(), "--dir", "xml")
    ours, of_xml = (Path(folder, "graph/categories.bin") for folder in ("data", "xml"))
    assert ours.read_bytes() == of_xml.read_bytes()
    assert_whole_and_can_exclude(wikisurf)


@pytest.mark.parametrize("from_text", [False, True])
def test_a_wikitext_crawl(wikisurf, mirror, from_text):
    wikisurf("crawl", *mirror.options)
    if from_text:
        Path("data/crawl/records-numbered.zip").unlink()
    wikisurf("run")
    assert_whole_and_can_exclude(wikisurf)


def test_a_graph_folder_as_input(wikisurf):
    wikisurf("convert", write_xml(), "--dir", "first")
    wikisurf("run", "--input", "first/graph")
    assert_whole_and_can_exclude(wikisurf)


def test_joined_editions_have_those_of_the_first(wikisurf):
    items = {page_id(title): (f"Q{n}", "") for n, title in enumerate(LINKS, 1)}
    write("page_props.sql", page_props(items))
    wikisurf("convert", write_xml(), "page_props.sql", "--dir", "en")
    german = write_edition("de", {"A": ["Neu"], "Neu": []}, {"A": "Q1", "Neu": "Q99"})
    wikisurf("convert", german, "--dir", "de")
    wikisurf("run", "--by", "wikidata", "--input", "en", "de")
    assert shown(wikisurf) == SHOWN | {"Neu": []}
    wikisurf("run", "--exclude-category", "People")
    assert set(shown(wikisurf)) == {"Paris", "Deep", "Loose", "Neu"}
    wikisurf("run", "--by", "wikidata", "--input", "de", "en")
    assert "first edition" in wikisurf("report", "--category", "People", code=1).err


@pytest.mark.parametrize("links", ["prose", "written"])
def test_only_what_puts_a_page_in_a_category_counts(wikisurf, links):
    text = """[[B]] [[ category _: small_letter#part | key ]] [[CATEGORY:Tab&#32;%C3%A9]]
        [[Cat&#101;gory:Entity]] [[Category:Talk:Nested]]
        [[Category:Twice]] [[Category:twice|{{A}}]]
        [[File:F.png|thumb|[[Category:Caption]]]] <noinclude>[[Category:Noinclude]]</noinclude>
        [[:Category:Link]] {{Box|[[Category:Template]]}} <ref>[[Category:Note]]</ref>
        <!-- [[Category:Comment]] --> <nowiki>[[Category:Nowiki]]</nowiki> [[Category:]]
        <includeonly>[[Category:Includeonly]]</includeonly> [[Category:{{Name}}]]
        [[Category:In{valid]] [[fr:Category:Abroad]] [[Category:Never closed"""
    pages = {"A": text, "B": "", "Category:Twice": "<!-- __HIDDENCAT__ -->"}
    wikisurf("run", "--input", write("a.xml", dump(pages)), "--links", links)
    expected = ["Caption", "Entity", "Noinclude", "Small letter", "Tab é", "Talk:Nested", "Twice"]
    assert shown(wikisurf) == {"A": expected, "B": []}


def test_the_newest_revision_of_a_page_and_of_a_category_counts(wikisurf):
    def pages(day, name):
        texts = {"A": f"[[B]] [[Category:{name}]]", "Category:New": f"[[Category:{name} top]]"}
        return dump({title: [revision(text, day)] for title, text in texts.items()} | {"B": ""})

    files = write("1.xml", pages("2026-02-01", "New")), write("2.xml", pages("2026-01-01", "Old"))
    wikisurf("run", "--input", *files)
    assert shown(wikisurf, "--category", "New top") == {"A": ["New"]}
    assert "no category 'Old top'" in wikisurf("report", "--category", "Old top", code=1).err


def test_a_category_that_is_a_redirect_keeps_its_members_and_parents(wikisurf):
    pages = {"A": "[[B]] [[Category:Old]]", "B": "[[Category:New]]"}
    pages["Category:Old"] = "#REDIRECT [[Category:New]] [[Category:Moved]]"
    wikisurf("run", "--input", write("a.xml", dump(pages)))
    assert [list(shown(wikisurf, "--category", name)) for name in ("New", "Moved")] == [
        ["B"],
        ["A"],
    ]


def test_hidden_ones_are_known_from_page_props_and_by_the_wikis_own_word(wikisurf):
    pages = {"A": "[[B]] [[Category:X]] [[Category:Y]] [[Category:Z]]", "B": ""}
    pages |= {"Category:X": "{{Hidden}}", "Category:Y": "__VERSTECKT__", "Category:Z": ""}
    info = json.loads(siteinfo(NAMESPACES))
    info["query"]["magicwords"].append({"name": "hiddencat", "aliases": ["__VERSTECKT__"]})
    write("siteinfo-namespaces.json", json.dumps(info))
    rows = [(page_id("Category:X"), "hiddencat", "")]
    table = write("page_props.sql", sql("page_props", "pp_page pp_propname pp_value", rows))
    wikisurf("run", "--input", write("a.xml", dump(pages)), table)
    assert shown(wikisurf, "--category", "X") == {"A": ["Z"]}


def test_a_name_in_the_other_script_means_the_category_that_has_a_page(wikisurf):
    pages = {"А": "[[Б]] [[Category:Fizika]] [[Category:Hemija]]", "Б": "[[kategorija:Физика]]"}
    text = dump(pages | {"Category:Физика": ""}, "https://sr.wikipedia.org/wiki/Main")
    wikisurf("run", "--input", write("a.xml", text))
    assert shown(wikisurf) == {"А": ["Hemija", "Физика"], "Б": ["Физика"]}


def test_an_export_without_category_pages_says_that_the_tree_is_unknown(wikisurf):
    articles = {title: text for title, text in wikitext().items() if ":" not in title}
    wikisurf("run", "--input", write("a.xml", dump(articles)))
    assert "are not known" in wikisurf("report", "--category", "People").err
    result = wikisurf("report", "--category", "People#0")
    assert "are not known" not in result.err and result.notices == [TYPED_CATEGORIES]


def test_a_table_is_found_beside_named_dumps_and_makes_the_graph_stale(wikisurf):
    tables = sql_tables()
    late = {"categorylinks": tables.pop("categorylinks")}
    files = sorted(Path(write_dumps(tables, "enwiki-20260901")[0]).iterdir())
    wikisurf("run", "--input", *files)
    assert "beside the other dumps" in wikisurf("run", "--exclude-category", "A", code=1).err
    refused = wikisurf("report", "--category", "People", code=1).err
    assert "categorylinks.sql.gz" in refused
    write_dumps(late, "enwiki-20260901")
    follow_advice(wikisurf, refused)
    assert_whole(wikisurf)


def test_a_table_that_does_not_fit_is_never_joined(wikisurf):
    tables = sql_tables()
    other = {"categorylinks": tables.pop("categorylinks")}
    write_dumps(tables, "enwiki-20260901"), write_dumps(other, "enwiki-20260801")
    assert "so it is not read" in wikisurf("convert", "dumps").err
    assert not meta("data/graph")["summary"]["has_categories"]
    files = sorted(Path("dumps").iterdir())
    assert "is of the run 20260801" in wikisurf("convert", *files, code=1).err
    assert "holds no links" in wikisurf("convert", files[0], code=1).err
    assert "only with SQL dumps" in wikisurf("convert", write_xml(), files[0], code=1).err
    strangers = sql("categorylinks", "cl_from cl_target_id", [(1, 900), (2, 901), (3, 20)])
    write_dumps({"categorylinks": strangers}, "enwiki-20260901")
    assert "2 of its 3 rows have an id that" in wikisurf("convert", "dumps", code=1).err


def test_a_real_table_of_todays_layout_needs_its_linktarget(wikisurf, public_data):
    real = gzip.decompress(
        (public_data / "categories/aawiki-20260101-categorylinks.sql.gz").read_bytes()
    )
    rows = [line for line in real.split(b"\n") if line.startswith(b"INSERT")]
    # The sort keys are binary, so only the numbers around each row's brackets are taken.
    text = b"".join(rows).partition(b"VALUES (")[2].removesuffix(b");")
    pairs = [
        (int(row.partition(b",")[0]), int(row.rpartition(b",")[2])) for row in text.split(b"),(")
    ]
    pages = sorted({page for page, _ in pairs})
    old_links = sql("pagelinks", "pl_from pl_namespace pl_title", [(pages[0], 0, f"P{pages[1]}")])
    columns = "page_id page_namespace page_title page_is_redirect"
    tables = {"page": sql("page", columns, [(n, 0, f"P{n}", 0) for n in pages])}
    tables |= {"pagelinks": old_links, "categorylinks": real}
    tables["redirect"] = sql("redirect", "rd_from rd_namespace rd_title", [])
    write_dumps(tables, "aawiki-20260101")
    assert "the table linktarget is missing" in wikisurf("convert", "dumps", code=1).err
    targets = [(id_, 14, f"C{id_}") for id_ in {id_ for _, id_ in pairs}]
    write_dumps(
        {"linktarget": sql("linktarget", "lt_id lt_namespace lt_title", targets)}, "aawiki-20260101"
    )
    wikisurf("run", "--input", "dumps")
    expected = {f"P{n}": sorted(f"C{id_}" for page, id_ in pairs if page == n) for n in pages}
    assert shown(wikisurf) == expected and len(pairs) > 20


def test_source_dump_fetches_the_table_only_on_request_and_a_refresh_keeps_it(wikisurf):
    with DumpServer() as server:
        tables = {table: gzip.compress(text) for table, text in sql_tables().items()}
        server.content = {table: text for table, text in tables.items() if "categ" not in table}
        wikisurf("run", "--source", "dump", "--site", "de.wikipedia.org", "--dump-url", server.site)
        assert "with the table categorylinks" in wikisurf("run", "--with-categories", code=1).err
        server.content = tables
        wikisurf("crawl")
        assert not any("categorylinks" in seen.path for seen in server.log)
        follow_advice(wikisurf, wikisurf("report", "--category", "People", code=1).err)
        assert_whole(wikisurf)
        server.finished["20261001"] = True
        wikisurf("run", "--refresh")
    assert [path.name[7:15] for path in Path("data/crawl").glob("*categoryl*")] == ["20261001"]
    assert_whole(wikisurf)


def test_scans_of_an_earlier_release_are_downloaded_again_only_on_request(wikisurf, mirror):
    wikisurf("crawl", *mirror.options)
    path = min(Path("data/crawl").glob("*.scan"))
    with zipfile.ZipFile(path) as scan:
        members = {name: scan.read(name) for name in scan.namelist()}
    with zipfile.ZipFile(path, "w") as scan:
        for name in (n for n in members if n.partition(".")[2] not in ScannedCategories._fields):
            scan.writestr(name, members[name].replace(b', "has_categories": true', b""))
    mirror.log = []
    wikisurf("crawl")
    wikisurf("run", "--name", "mine")
    assert mirror.downloads == [] and set(shown(wikisurf).values()) == {None}
    assert "--with-categories" in wikisurf("convert", "--exclude-category", "A", code=1).err
    follow_advice(wikisurf, wikisurf("report", "--category", "People", code=1).err)
    assert len(mirror.downloads) == 1
    assert_whole(wikisurf, "--name", "mine")


def test_a_refresh_in_which_only_a_category_changed_ranks_again(wikisurf, mirror):
    wikisurf("run", *mirror.options)
    newer = wikitext() | {"Loose": "[[Category:Cities]]"}
    mirror.publish([bz2.compress(dump(newer).encode())], date="20261001")
    wikisurf("run", "--refresh")
    assert set(shown(wikisurf, "--category", "Cities")) == {"Paris", "Loose"}


def test_categories_that_no_longer_fit_edited_records_are_not_read(wikisurf, mirror):
    wikisurf("crawl", *mirror.options)
    records = Path(shutil.copytree("data/crawl", "edited"), "records.txt")
    write(records, records.read_bytes().partition(b"\n")[2])
    assert "does not fit records.txt" in wikisurf("convert", "edited").err
    assert not Path("data/graph/categories.bin").exists()


def test_a_crawl_of_pages_says_what_it_does_not_know(wikisurf, wiki):
    site = wiki(LINKS, categories={page: ["Physicists"] for page in ("Curie", "Bohr")}).site
    wikisurf("run", "--site", site, "--seed", "Einstein", "--max-pages", 2, "--order", "breadth")
    assert shown(wikisurf) == {"Einstein": [], "Curie": ["Physicists"], "Bohr": None, "Paris": None}
    follow_advice(wikisurf, wikisurf("report", "--category", "Physicists").err, "--max-pages", 3)
    result = wikisurf("run", "--category", "Physicists", "--damping", 0.85, "--format", "csv")
    assert set(result.scores) == {"Curie", "Bohr"} and "subcategories of" not in result.err


@pytest.mark.parametrize(
    "line", ["{", "[]", '{"page": "A", "categories": "B"}', '{"category": ""}']
)
def test_a_damaged_line_of_a_crawl_is_named(wikisurf, wiki, line):
    wikisurf("crawl", "--site", wiki({"A": ["B"], "B": []}).site, "--seed", "A", "--dir", "first")
    write("first/crawl/categories.jsonl", f"{line}\n")
    assert "categories.jsonl:1 is damaged" in wikisurf("convert", "first/crawl", code=1).err
