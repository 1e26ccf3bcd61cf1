"""Finding pages and categories by their start, their words, or a spelling that is nearly right."""

import json
import random
import re
import unicodedata

import pytest

import wikisurf as module
from tests.support.categories import ODD, write_xml
from tests.support.commands import write
from tests.support.dumps import write_edition
from tests.support.explorer import client
from tests.support.graphs import linked_pages

JSON = "--top", "all", "--format", "json"
FOUND = {
    "einstein": ["Einsteinium", "Albert Einstein"],
    "einstein alb": ["Albert Einstein"],
    "instein": [],
    "edouard": ["Édouard Manet"],
    "e\u0301douard": ["Édouard Manet"],
    "sao paulo": ["São Paulo"],
    "PAULO_SÃO": ["São Paulo"],
    "lodz": ["Łódź"],
    "aeroskobing": ["Ærøskøbing"],
    "istanbul": ["İstanbul"],
    "nang da": ["Đà Nẵng"],
    "hawaii": ["Hawaiʻi"],
    "brien": ["O'Brien–Smith (film)"],
    "smith film": ["O'Brien–Smith (film)"],
    "αθηνα": ["Αρχαία Αθήνα"],
    "елка": ["Новогодняя ёлка"],
    "אביב": ["תֵּל אָבִיב"],
    "احمد": ["محمد أَحمد"],
    "दिल्ली": ["नई दिल्ली"],
    "ल्ली": [],
    "대학": ["서울 대학교"],
    "大学": ["中国北京大学"],
    "北京大学": ["中国北京大学"],
    "京": ["中国北京大学", "東京タワー"],
    "北大": [],
    "タワー": ["東京タワー"],
    "ダワー": [],
    "ไทย": ["ประเทศไทย"],
    "apple big": ["New York"],
    "york big": [],  # One word is in the title, and the other in a redirect.
    "https://en.wikipedia.org/wiki/S%C3%A3o_Paulo#History": ["São Paulo"],
    "Q937": ["Albert Einstein"],
    "https://www.wikidata.org/wiki/Q937": ["Albert Einstein"],
    "…": [],
}


def found(explorer, text, route="search", key="title", **more):
    rows = explorer.get(f"/api/{route}", query_string={"q": text, **more}).json
    return [row[key] for row in rows]


def test_words_are_found_anywhere_without_accents_in_any_script(wikisurf):
    links = {
        title: ["Albert Einstein", "中国北京大学"] for hits in FOUND.values() for title in hits
    }
    items, redirects = {"Albert Einstein": "Q937"}, {"The Big Apple": "New York"}
    wikisurf("run", "--input", write_edition("en", links, items, redirects))
    explorer = client()
    assert {text: found(explorer, text) for text in FOUND} == FOUND
    assert explorer.get("/search?q=Q937").location.endswith("title=Albert+Einstein")


def test_search_equals_a_pass_over_all_titles(wikisurf, monkeypatch):
    monkeypatch.setattr("reports.indexes.titles.LINES_AT_ONCE", 37)
    monkeypatch.setattr("reports.questions.narrowing.MANY_MARKED", 50)
    monkeypatch.setattr("reports.indexes.words.WORDS_AT_ONCE", 10)
    choose = random.Random(31)

    def text(words):
        letters = (choose.choices("aáAbeé", k=choose.randint(1, 4)) for _ in range(words))
        return choose.choice([" ", "-", ", "]).join(map("".join, letters))

    def words(title):
        return re.findall(
            "[a-z]+", unicodedata.normalize("NFD", title.lower()).replace("\u0301", "")
        )

    names = list(dict.fromkeys(f"B{text(choose.randint(1, 4))}" for _ in range(700)))
    pages = names[:400]
    redirects = {name: choose.choice(pages) for name in names[400:]}
    dumps = write_edition("en", {page: choose.sample(pages, 3) for page in pages}, {}, redirects)
    order = [row["title"] for row in json.loads(wikisurf("run", "--input", dumps, *JSON).out)]
    explorer = client()
    for asked in (text(choose.randint(1, 3)) for _ in range(80)):
        starts = {redirects.get(n, n) for n in names if n.lower().startswith(asked.lower())}
        within = {
            redirects.get(name, name)
            for name in names
            if all(any(own.startswith(word) for own in words(name)) for word in words(asked))
        }
        expected = [t for t in order if t in starts] + [t for t in order if t in within - starts]
        for limit in (7, 1000):
            assert found(explorer, asked, limit=limit) == expected[:limit], asked


@pytest.mark.parametrize("many_pages", [1, 10_000], ids=["by the index", "in memory"])
def test_a_slip_in_the_first_letters_finds_the_title_everywhere(wikisurf, monkeypatch, many_pages):
    monkeypatch.setattr("reports.questions.finding.MANY_PAGES", many_pages)
    monkeypatch.setattr("reports.indexes.titles.COMPARED", 40)
    titles = "Albert Einstein", "Zebra", "Москва", "Łódź"
    links = linked_pages(2000, 1) | {title: ["Page 1"] for title in titles}
    ranking = module.run(input=write_edition("en", links, {}, {"Relativity man": titles[0]}))
    explorer = client()
    for typed, title in {
        "Elbert Einstein": titles[0], "lbert einstein": titles[0], "Erlativity man": titles[0],
        "Xebra": "Zebra", "Маосква": "Москва", "Lodz": "Łódź",
    }.items():  # fmt: skip
        assert explorer.get("/api/page", query_string={"title": typed}).json["near"][0] == title
        assert f"did you mean '{title}'" in wikisurf("explain", typed, code=1).err
        with pytest.raises(KeyError, match=f"did you mean '{title}'"):
            ranking[typed]


def test_names_of_a_link_file_are_searched_by_their_words_too(wikisurf):
    wikisurf("run", "--input", write("links.csv", "source,target\nhttps://a.org/x_y/Café,B\n"))
    assert found(client(), "cafe y") == ["https://a.org/x_y/Café"]
    wikisurf("run", "--input", write("links.csv", "source,target\n++,--\n"))
    assert (found(client(), "a"), found(client(), "+")) == ([], ["++"])


def test_categories_are_found_as_titles_are(wikisurf):
    wikisurf("run", "--input", write_xml())
    explorer = client()
    assert explorer.get("/api/categories?q=p").json == [
        {"name": "Physicists", "pages": 2},
        {"name": "People", "pages": 1},
    ]
    for text, names in {
        "l": ["Level 4", "Level 3", ODD], "lodz odd": [ODD], "4": ["Level 4"], "stub": [], "": [],
        "category:peo": ["People"], "https://en.wikipedia.org/wiki/Category:Cities": ["Cities"],
    }.items():  # fmt: skip
        assert found(explorer, text, "categories", "name") == names, text
