import json
import random
import shutil
from collections import Counter

import pytest

from tests.support.commands import props, weighted_graph, write
from tests.support.converting import converted
from tests.support.dumps import write_edition

JOIN = "--by", "wikidata", "--dir", "all"


@pytest.fixture
def editions(wikisurf):
    """In German, `Gift` is another thing, and two pages share the item of the dog."""
    english = {"Cat": ["Dog", "Local"], "Dog": ["Cat"], "Gift": [], "Local": ["Cat"]}
    german = {"Katze": ["Köter", "Hund 2", "Gift"], "Hund": ["Hund 2"], "Hund 2": [], "Gift": []}
    english_items = {"Cat": "Q146", "Dog": "Q144", "Gift": "Q1"}
    german_items = {"Katze": "Q146", "Hund": "Q144", "Hund 2": "Q144", "Gift": "Q2"}
    wikisurf("convert", write_edition("en", english, english_items), "--dir", "en")
    wikisurf("convert", write_edition("de", german, german_items, {"Köter": "Hund"}), "--dir", "de")


def test_a_link_weighs_the_editions_that_have_it(wikisurf, editions):
    told = wikisurf("convert", "en", "de", *JOIN).err
    assert "pages without item 1" in told and "notice" not in told
    assert weighted_graph("all/graph") == {("Cat", "Dog"): 2, ("Cat", "Gift"): 1, ("Dog", "Cat"): 1}
    fields = "--fields", "wikidata,url,description", "--format", "csv"
    result = wikisurf("run", "--dir", "all", *fields)
    assert "convert: up to date" in result.err
    assert sorted(result.out.splitlines()[1:]) == [
        "Q1,https://en.wikipedia.org/wiki/Gift,en: Gift",
        "Q144,https://en.wikipedia.org/wiki/Dog,en: Dog",
        "Q146,https://en.wikipedia.org/wiki/Cat,en: Cat",
        "Q2,https://de.wikipedia.org/wiki/Gift,de: Gift",
    ]
    for page, item in (("köter", "Q144"), ("Gift", "Q1"), ("Q2", "Q2"), ("Katze", "Q146")):
        found = wikisurf("explain", page, "--dir", "all", "--format", "json").out
        assert json.loads(found)["wikidata"] == item
    assert (
        "en.wikipedia.org and de.wikipedia.org"
        in wikisurf("report", "--dir", "all", "--format", "html").out
    )

    wikisurf("convert", "--dir", "en", "--exclude", "Dog")
    wikisurf("run", "--dir", "all")
    assert props(wikisurf, "--dir", "all")["Hund"] == ("Q144", "de: Hund")


def test_a_pattern_counts_the_shown_titles_that_it_matches(editions):
    summary = converted(["en", "de"], by="wikidata", exclude=("G*", "Hund"))
    assert (summary.pages, summary.excluded) == (2, {"G*": 1, "Hund": 0})


def test_what_cannot_be_joined_is_refused(wikisurf, editions):
    wikisurf("convert", write("links.txt", "A B\n"), "--dir", "plain")
    wikisurf("convert", "en", "de", "--by", "wikidata", "--dir", "joined")
    for arguments, message, code in (
        (["en", "plain", *JOIN], "no page of", 1),
        (["en", "en/graph", *JOIN], "given twice", 1),
        (["joined", "de", *JOIN], "itself a join", 1),
        (["joined/graph", "--dir", "all"], "is a join of editions", 1),
        (["en", "links.txt", *JOIN], "is no work folder", 1),
        (["en", "de", "--dir", "all"], "--by wikidata", 1),
        (["en", "de", "--by", "wikidata", "--dir", "en"], "a folder of its own", 2),
        (["en", "--undirected", *JOIN], "leave out --undirected", 2),
    ):
        assert message in wikisurf("convert", *arguments, code=code).err
    assert "name their work folders" in wikisurf("run", *JOIN, code=2).err
    write("de/graph/rank-input/part-00000.txt", "0\t[1.0,{1}]\n")
    assert "run `wikisurf convert --dir" in wikisurf("convert", "en", "de", *JOIN, code=1).err


@pytest.mark.integration
def test_three_editions_rank_as_igraph_ranks_their_union(wikisurf):
    import igraph

    choose, weights, names = random.Random(19), Counter(), {}
    common = {item: choose.sample(range(1, 901), 8) for item in range(1, 901)}
    for language, held in (
        ("en", range(1, 601)),
        ("de", range(300, 801)),
        ("fr", range(200, 901, 2)),
    ):
        title = {item: f"{language.title()} é {item}" for item in held}
        items = {title[item]: f"Q{item}" for item in held if choose.random() < 0.95}
        links = {
            title[item]: [title[t] for t in common[item] if t in held and choose.random() < 0.7]
            for item in held
        }
        wikisurf("convert", write_edition(language, links, items), "--dir", language)
        names = {item: name for name, item in items.items()} | names
        weights.update(
            (items[a], items[b]) for a in items for b in links[a] if b in items and a != b
        )
    union = igraph.Graph(directed=True)
    union.add_vertices(list(names))
    union.add_edges(list(weights))
    expected = dict(zip(names, union.pagerank(weights=list(weights.values())), strict=True))

    wikisurf("convert", "en", "de", "fr", *JOIN, "--memory", "256MB")
    options = "--tolerance", 1e-13, "--top", "all", "--fields", "wikidata,title,score"
    rows = wikisurf("run", "--dir", "all", *options, "--format", "csv").rows
    assert set(weights.values()) == {1, 2, 3}
    assert {row["wikidata"]: row["title"] for row in rows} == names
    assert {row["wikidata"]: float(row["score"]) for row in rows} == pytest.approx(
        expected, abs=1e-12
    )


def test_a_title_that_is_shown_comes_before_a_redirect_of_an_earlier_edition(wikisurf):
    items = {"Present": "Q1", "Box": "Q2"}
    en = write_edition("en", {"Present": ["Box"], "Box": []}, items, {"Gift": "Present"})
    de = write_edition("de", {"Gift": ["Kiste"], "Kiste": []}, {"Gift": "Q3", "Kiste": "Q2"})
    wikisurf("convert", en, "--dir", "en")
    wikisurf("convert", de, "--dir", "de")
    assert "Gift" in wikisurf("run", "--input", "en", "de", "--by", "wikidata").out
    for typed in ("Gift", "gift", "GIFT"):
        assert wikisurf("explain", typed).out.startswith("Gift\nde: Gift\n")
    assert wikisurf("explain", "https://en.wikipedia.org/wiki/Gift").out.startswith("Present\n")


def test_two_editions_of_one_wiki_are_refused(wikisurf, editions):
    shutil.copytree("en", "copy")
    assert (
        "are both of https://en.wikipedia.org"
        in wikisurf("convert", "en", "copy", *JOIN, code=1).err
    )
