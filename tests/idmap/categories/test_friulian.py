"""The whole Friulian Wikipedia, beside what mwparserfromhell and igraph found in it."""

import gzip
import shlex
from collections import defaultdict

import pytest

from idmap import IdMap
from tests.support.categories import shown
from tests.support.commands import graph, table


@pytest.fixture
def folder(public_data):
    return public_data / "categories"


@pytest.mark.integration
def test_the_lists(wikisurf, folder):
    lists = defaultdict(list)
    for row in table(folder / "expected-lists.tsv"):
        score = pytest.approx(float(row["score"]), rel=1e-12)
        lists[row["options"]].append((row["position"], row["title"], score))
    assert len(lists) == 4
    for options, expected in lists.items():
        dump = "--input", folder / "furwiki-latest-pages-articles.xml.gz", "--iterations", 20
        rows = wikisurf(
            "run", *dump, *shlex.split(options), "--top", len(expected), "--format", "csv"
        ).rows
        assert [(row["position"], row["title"], float(row["score"])) for row in rows] == expected


@pytest.mark.integration
def test_the_reversed_top_25_are_those_of_igraph(wikisurf, folder):
    """With 20 iterations, six of them were misplaced."""
    import igraph

    dump = "--input", folder / "furwiki-latest-pages-articles.xml.gz"
    found = wikisurf("run", *dump, "--reverse", "--format", "csv").scores
    other = igraph.Graph.ListDict({page: list(ends) for page, ends in graph().items()}, True)
    other.reverse_edges()
    exact = dict(zip(other.vs["name"], other.pagerank(), strict=True))
    assert list(found) == sorted(exact, key=exact.get, reverse=True)[:25]


def test_every_category_and_what_gives_the_calendar_its_rank(wikisurf, folder):
    wikisurf("run", "--input", folder / "furwiki-latest-pages-articles.xml.gz")
    with gzip.open(folder / "expected-categories.tsv.gz", "rt", encoding="utf-8") as file:
        expected = {tuple(line.rstrip("\n").split("\t")) for line in list(file)[1:]}
    found = {("article", page, name) for page, own in shown(wikisurf).items() for name in own}
    with IdMap("data/graph") as pages:
        tree = pages.categories.read().tree
        for parent, name in enumerate(tree.all_names()):
            children = tree.children[tree.child_bounds[parent] : tree.child_bounds[parent + 1]]
            found |= {("category", tree.name(child), name) for child in children}
    # That category's page is a redirect. The peer skips those, but MediaWiki files it in Italie.
    assert found == expected | {("category", "Storie de Italie", "Italie")}
    explained = wikisurf("explain", "Calendari Gregorian").out
    assert shlex.split(explained.splitlines()[-1])[-2:] == ["--exclude-category", "Mês"]
