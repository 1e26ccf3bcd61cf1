"""One rule finds a page, wherever it is asked for."""

import json

import pytest

import wikisurf as module
from tests.support.commands import meta, write
from tests.support.dumps import write_edition
from tests.support.explorer import client

TITLES = ["United States", "McDonald's of Ohio", "Red Dwarf", "RED DWARF", "Go Kart", "Other"]
REDIRECTS = {"USoA": "United States", "GO KART": "Other"}
FOUND = {
    "united states": "United States",
    "https://en.wikipedia.org/wiki/UNITED_states": "United States",
    "mcdonald's OF ohio": "McDonald's of Ohio",
    "en.wikipedia.org/wiki/RED_DWARF": "RED DWARF",
    "usoa": "United States",
    "RED DWARF": "RED DWARF",
    "red dwarf": None,
    "go kart": "Go Kart",
    "GO KART": "Other",
    "https://de.wikipedia.org/wiki/united_states": None,
}


@pytest.mark.parametrize("many_pages", [1, 1000], ids=["by the index", "in memory"])
def test_the_exact_title_or_else_the_one_in_other_capitals(wikisurf, monkeypatch, many_pages):
    monkeypatch.setattr("reports.questions.finding.MANY_PAGES", many_pages)
    links = {title: ["Other"] for title in TITLES}
    ranking = module.run(input=write_edition("en", links, {}, REDIRECTS))
    explorer = client()
    assert [page and page.title for page in ranking.lookup(FOUND)] == list(FOUND.values())
    for typed, title in FOUND.items():
        code, as_json = int(not title), ("--format", "json")
        assert (typed in ranking) == bool(title)
        assert explorer.get("/api/page", query_string={"title": typed}).json.get("title") == title
        explained = wikisurf("explain", typed, *as_json, code=code).out
        listed = wikisurf("report", "--pages", write("list", typed), *as_json, code=code).out
        wikisurf("rank", "--name", "around", "--around", typed, "--iterations", 1, code=code)
        if title:
            assert json.loads(explained)["title"] == json.loads(listed)[0]["title"] == title
            assert meta("data/ranks/around")["summary"]["around"] == [ranking[title].doc_id]


def test_names_that_are_not_a_wikis_must_be_exact():
    assert module.run(input=[("Cat", "Dog")]).lookup(["cat"]) == [None]
