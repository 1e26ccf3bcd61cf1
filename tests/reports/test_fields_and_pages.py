import csv
import io
import json
import re

import pytest

from tests.support.commands import write
from tests.support.dumps import page_props, tables, write_dumps, write_edition
from tests.support.hostile import HOSTILE

CHAIN = ["Ant", "Paris, Texas", "Łódź", '"Heroes"', "Q5", "=1+1"]
ITEMS = {"Ant": "Q1", "Paris, Texas": "Q2", "Łódź": "Q580", "Q5": "Q77", "=1+1": "Q5"}


@pytest.fixture
def chain(wikisurf):
    """It ranks from last to first."""
    links = {title: CHAIN[n + 1 : n + 2] for n, title in enumerate(CHAIN)}
    wikisurf("run", "--input", write_edition("en", links, ITEMS, {"Lodz": "Łódź"}))


def test_fields_choose_the_columns_of_every_format(wikisurf, chain):
    def report(format_):
        options = "--fields", "wikidata, Position", "--fields", "percentile,description"
        return wikisurf("report", *options, "--match", '["P]*', "--format", format_).out

    assert json.loads(report("json")) == [
        {"wikidata": None, "position": 3, "percentile": 400 / 6, "description": None},
        {"wikidata": "Q2", "position": 5, "percentile": 200 / 6, "description": "en: Paris, Texas"},
    ]
    assert report("csv") == (
        "wikidata,position,percentile,description\n"
        f',3,{400 / 6},\nQ2,5,{200 / 6},"en: Paris, Texas"\n'
    )
    assert report("table").splitlines() == [
        "Wikidata  #  Percentile  Description",
        "          3     66.6667",
        "Q2        5     33.3333  en: Paris, Texas",
    ]
    assert "| [Q2](https://www.wikidata.org/wiki/Q2) | 5 | 33.3333 | en: Paris, Texas |" in report(
        "md"
    )
    headings = re.findall(r"<th [^>]*>(.*?)</th>", report("html"))
    assert headings == ["Wikidata", "#", "Percentile", "Description"]
    assert "among position, title" in wikisurf("report", "--fields", "rank", code=2).err
    assert "given twice" in wikisurf("report", "--fields", "url,url", code=2).err


@pytest.mark.parametrize("description", HOSTILE)
def test_descriptions_stay_text(wikisurf, description):
    (dumps,) = write_dumps(tables() | {"page_props": page_props({10: ("Q1", description)})})
    wikisurf("convert", dumps)
    wikisurf("rank")
    options = "report", "--match", "A", "--fields", "description", "--format"
    shown = {kind: wikisurf(*options, kind).out for kind in ("table", "csv", "json", "md")}
    shown |= {"html": wikisurf("report", "--format", "html").out}
    shown |= {"explain": wikisurf("explain", "Q1").out}
    assert json.loads(shown["json"]) == [{"description": description}]
    assert not re.search("[\x1b\x9b\u202e]", "".join(shown.values()))
    assert next(csv.DictReader(io.StringIO(shown["csv"])))["description"][0] not in "=+-@"
    assert not re.search(r"(?<!\\)[<\[*$]", shown["md"])
    assert shown["html"].count("<script") == 1 and "<img" not in shown["html"]
    assert all("https://www.wikidata.org/wiki/Q1" in shown[kind] for kind in ("html", "explain"))


@pytest.mark.parametrize(
    "content",
    [
        'ant\n# A comment\n\nLodz\nParis,_Texas\n"Heroes"\nAnt\n',
        'Q1\r\nq580\r\nhttp://www.wikidata.org/entity/Q2\r\n"""Heroes"""'.encode("utf-16"),
        '"number","title","pageid","namespace"\n"1","Ant","1",""\n"2","Łódź","3",""\n'
        '"3","Paris,_Texas","2",""\n"4","\\"Heroes\\"","4",""\n',
        'number\ttitle\tpageid\n1\tAnt\t1\n2\tŁódź\t3\n3\tParis,_Texas\t2\n4\t"Heroes"\t4\n',
        "".join(
            f"https://en.m.wikipedia.org/wiki/{slug}\n"
            for slug in ("Ant#Life", "%C5%81%C3%B3d%C5%BA", "Paris%2C_Texas", "%22Heroes%22")
        ),
    ],
    ids=["titles", "ids", "PetScan CSV", "PetScan TSV", "URLs"],
)
def test_listed_pages_come_at_their_true_positions(wikisurf, chain, content):
    result = wikisurf("report", "--pages", write("list", content), "--format", "csv")
    assert [row["position"] for row in result.rows] == ["3", "4", "5", "6"]
    assert "notice" not in result.err


def test_unknown_lines_are_counted_and_doubts_are_told(wikisurf, chain):
    def listed(content, *options, code=0):
        options = "--pages", write("list", content), "--format", "csv", *options
        result = wikisurf("report", *options, code=code)
        return [row["position"] for row in result.rows], result.err

    positions, told = listed("Ant\n" + "".join(f"No {n}\n" for n in range(9)))
    assert positions == ["6"] and "9 of the 10" in told and "line 2: 'No 0'" in told
    assert "No 8" not in told and "lists no page" in listed("No\n", code=1)[1]
    assert "also titles" in listed("Q5\n", code=1)[1]
    assert listed("title\nQ5\n") == (["2"], "")
    assert listed("wikidata\nQ5\n") == (["1"], "")
    assert listed('wikidata\n""\nQ5\n') == (["1"], "")
    assert listed('title,wikidata\nAnt,Q580\nQ5,Q9\n"""Heroes""",Q9\n')[0] == ["3", "4"]
    assert listed("url,item\nhttps://fr.wikipedia.org/wiki/Fourmi,Q1\n") == (["6"], "")
    write("config.yaml", "top: 1\n")
    assert listed("Ant\nLodz\n")[0] == ["4", "6"] and listed("Ant\nLodz\n", "--top", 1)[0] == ["4"]
    assert "part of the input" in listed("Ant\n", "--output", "list", code=1)[1]
    assert "does not exist" in wikisurf("run", "--pages", "absent", code=1).err
    wikisurf("report", "--output", "own.csv", "--top", "all")
    assert len(wikisurf("report", "--pages", "own.csv", "--format", "csv").rows) == 6
