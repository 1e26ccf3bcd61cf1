"""The summary says how many titles each pattern matched, so that a typo shows."""

from pathlib import Path

import pytest

from crawler import CrawlSettings, crawl
from idmap import ConvertSettings
from tests.support.commands import write
from tests.support.converting import converted
from tests.support.dump_servers import Mirror, packed
from tests.support.dumps import write_edition
from tests.support.xml_dumps import dump

LINKS = {"A": ["B", "List 1", "Lists"], "B": ["A", "List 1", "List 2"], "List 1": [], "List 2": []}
REDIRECTS = {"Lists": "List 2"}
TEXTS = {page: " ".join(f"[[{link}]]" for link in links) or "." for page, links in LINKS.items()}
TEXTS |= {"Lists": "#REDIRECT [[List 2]]"}
COUNTS = {"List*": 3, "* 1": 1, "Lsit*": 0}


def wikitext_crawl():
    with Mirror() as mirror:
        mirror.publish([packed(TEXTS)])
        crawl("crawl", CrawlSettings(source="wikitext", dump_url=mirror.site))
    return "crawl"


def crawl_as_text():
    Path(wikitext_crawl(), "records-numbered.zip").unlink()
    return "crawl"


ROUTES = {
    "XML": lambda: write("dump.xml", dump(TEXTS)),
    "SQL": lambda: write_edition("en", LINKS, {}, REDIRECTS),
    "numbered crawl": wikitext_crawl,
    "crawl": crawl_as_text,
    "names": lambda: write("links", "".join(f"{a}\t{b}\n" for a in LINKS for b in LINKS[a])),
}


@pytest.mark.parametrize("route", ROUTES)
def test_each_pattern_counts_its_titles(route):
    summary = converted([ROUTES[route]()], exclude=tuple(COUNTS))
    assert (summary.pages, summary.excluded) == (2, COUNTS)


def test_spellings_of_one_title_count_once():
    links = "A\tB\nA\tList_1\nB\tlist 1\nB\tList%201\n"
    assert converted(links, titles=True, exclude="List_*").excluded == {"List_*": 1}


def test_empty_patterns_and_categories_mean_none():
    assert ConvertSettings(exclude="", exclude_category=("", " ")) == ConvertSettings()
    assert converted("A B\n", exclude="", exclude_category="").excluded == {}
