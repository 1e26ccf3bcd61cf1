"""Lists of pages as Wikimedia's tools export them, for --pages and for --seeds."""

import csv
import io
import json
from pathlib import Path

import pytest

from crawler import CrawlError
from crawler.walk.seeds import read_seed_file, usable_slugs
from tests.support.commands import write
from tests.support.dumps import write_edition
from wikisurf_core.wiki.builtin import ENGLISH_WIKIPEDIA, builtin_wiki

WIKI, ENTITY = f"{ENGLISH_WIKIPEDIA}/wiki/", "http://www.wikidata.org/entity/"
ITEMS = {"Ant": "Q7386", "Cat": "Q146", "Elk": "Q180404"}
SAVED = {path.name: path.read_text() for path in Path(__file__).with_name("page-lists").iterdir()}


def table(header, row):
    return header + "".join(f"\n{row.format(t=title, q=ENTITY + ITEMS[title])}" for title in ITEMS)


def sparql(**values):
    bindings = [
        {
            name: {"type": "uri", "value": value.format(t=title, q=ENTITY + item)}
            for name, value in values.items()
        }
        for title, item in ITEMS.items()
    ]
    return json.dumps({"head": {"vars": list(values)}, "results": {"bindings": bindings}})


WITH_TITLES = SAVED | {
    "Massviews CSV": table("Title,2026-01-01,2026-01-02", '"{t}",3,4'),
    "Massviews JSON": json.dumps([{"label": t, "data": [3, 4], "sum": 7} for t in ITEMS]),
    "PagePile": json.dumps({"pages": list(ITEMS), "wiki": "enwiki", "id": 1}),
    "PetScan's intersection": json.dumps({"pages": [{"page_title": t} for t in ITEMS]}),
    "Quarry TSV": table("pl_namespace\tpl_title", "0\t{t}"),
    "Quarry, one column": table("page_title", "{t}"),
    "Quarry JSON Lines": "".join(json.dumps({"page_title": t}) + "\n" for t in ITEMS),
    "page views API": json.dumps({"items": [{"articles": [{"article": t} for t in ITEMS]}]}),
    "SPARQL CSV": table("animal,animalLabel,sitelink", f"{{q}},other,{WIKI}{{t}}"),
    "SPARQL TSV": table("?item\t?itemLabel\t?article", f'<{{q}}>\t"x"@en\t<{WIKI}{{t}}>'),
    "SPARQL JSON": sparql(article=WIKI + "{t}", country=ENTITY + "Q1"),
}
ONLY_ITEMS = {
    "SPARQL CSV of items": table("animal,label", "{q},Dog"),
    "SPARQL TSV of items": table("?animal", "<{q}>"),
    "SPARQL JSON of items": sparql(animal="{q}", animalLabel="Dog"),
    "SPARQL simple JSON": json.dumps([{"x": ENTITY + item} for item in ITEMS.values()]),
}


def seeds(content):
    wiki = builtin_wiki(ENGLISH_WIKIPEDIA)
    return usable_slugs(read_seed_file(write("seeds", content), wiki), wiki)


def variants(text):
    yield from (text, text.replace("\n", "\r\n").encode("utf-16"), text.encode("utf-8-sig"))
    if text[0] not in "[{":
        header, _, rest = text.partition("\n")
        yield from (f"{case(header)}\n{rest}" for case in (str.upper, str.lower, str.title))
        yield from (text.replace(",", sign).replace("\t", sign) for sign in ",;\t")
        yield from [text.replace(",", ", ")] * ("page_title" in header)


@pytest.mark.parametrize("name", WITH_TITLES)
def test_an_export_gives_its_seeds_however_it_is_saved(name):
    for content in variants(WITH_TITLES[name]):
        assert seeds(content) == list(ITEMS), content


def test_an_export_gives_its_pages(wikisurf):
    links = {title: ["Dog"] for title in (*ITEMS, "Dog")}
    wikisurf("run", "--input", write_edition("en", links, ITEMS | {"Dog": "Q1"}))
    for text in (WITH_TITLES | ONLY_ITEMS).values():
        for content in variants(text):
            result = wikisurf("report", "--pages", write("list", content), "--format", "csv")
            assert (sorted(result.scores), result.err) == (list(ITEMS), ""), content


@pytest.mark.parametrize("name", ONLY_ITEMS)
def test_seeds_need_more_than_items(name):
    with pytest.raises(CrawlError, match=r"only Wikidata ids.*schema:about"):
        seeds(ONLY_ITEMS[name])


@pytest.mark.parametrize(
    "content",
    [
        "rc_title,page_namespace,rc_namespace\nAnt,4,0\nStar_Trek:_Voyager,4,14\nTalk:Ant,4,1\n",
        "title,namespace\nAnt,\nStar Trek: Voyager,Category\nAnt,Talk\n",
        '[{"title": "Ant", "ns": 0}, {"title": "Star Trek: Voyager", "ns": 14}, '
        '{"title": "Talk:Ant", "ns": 1}]',
    ],
)
def test_a_namespace_column_counts(content):
    assert seeds(content) == ["Ant", "Category:Star_Trek:_Voyager", "Talk:Ant"]


@pytest.mark.parametrize(
    "content",
    ["Seite,Aufrufe\nAnt,900\n", "Seite\tAufrufe\nAnt\t9\n", '[{"Seite": "Ant", "Aufrufe": 9}]'],
)
def test_unknown_columns_are_shown(wikisurf, wiki, content):
    wikisurf("run", "--site", (site := wiki({"Ant": ["Cat"], "Cat": []}).site))
    for command in (["report", "--pages"], ["crawl", "--dir", "new", "--site", site, "--seeds"]):
        told = wikisurf(*command, write("list", content), code=1).err
        assert "the columns 'Seite', 'Aufrufe'" in told and "spelling" not in told


@pytest.mark.parametrize(
    "titles",
    [
        ["Page, Arizona", "Mesa, Arizona"],
        ["Page,_Arizona", "Mesa,_Arizona"],
        ["N,N-Dimethylformamide", "N,N-Dimethylaniline"],
        ["10,000 Maniacs", "20,000 Leagues"],
        ["Page", "Article"],
        ["Job title", "Label"],
        ["Job_title", "Paris"],
        ["Paris", "Page, Arizona", "Rome,1"],
        ["Paris", "Q,E", "Label,X", "Bern"],
    ],
)
def test_titles_that_look_like_a_header_stay_titles(titles):
    assert seeds("\n".join(titles)) == [title.replace(" ", "_") for title in titles]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize("note", ["see\nDog", '"a"\n\n# b"\r\nDog,Eel;Fox\tGnu\n', '\n"'])
def test_line_breaks_in_a_cell_start_no_row(delimiter, quoting, note):
    for columns in (["title", "my\nnote"], ["note", "title", "more"]):
        text = io.StringIO()
        rows = ([title if name == "title" else note for name in columns] for title in ITEMS)
        csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([columns, *rows])
        assert seeds(text.getvalue().encode()) == list(ITEMS), text.getvalue()


@pytest.mark.parametrize("line", ["Dog", 'Dog,""a""'])
def test_a_cell_may_have_thousands_of_lines(line):
    note = f"{line}\n" * 3000
    assert seeds(f'title,note\nAnt,\nCat,"{note}"\nElk,\n') == list(ITEMS)


@pytest.mark.parametrize("later", ["none", 'a "small" one', '"cut off too'])
def test_a_stray_quote_hides_no_row(later):
    assert seeds(f'title\tnote\nAnt\t"cut off\nCat\t{later}\nElk\t\n') == list(ITEMS)


def test_quotes_in_petscans_titles_join_no_rows():
    titles = ['"Open', "Cat", 'Disc_12"', "Elk"]
    rows = "".join(f"{number}\t{title}\t7\n" for number, title in enumerate(titles, 1))
    assert seeds(f"number\ttitle\tpageid\n{rows}") == ["%22Open", "Cat", "Disc_12%22", "Elk"]


@pytest.mark.parametrize("content", [SAVED["petscan.json"][:-9], '[{"title": "Ant"}, null]'])
def test_damaged_json_is_refused(content):
    with pytest.raises(CrawlError, match="cut off or damaged"):
        seeds(content)
