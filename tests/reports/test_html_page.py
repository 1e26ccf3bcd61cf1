"""The HTML report says what its ranking is, and nothing that is not known."""

import html
import re
from pathlib import Path

import pytest

from tests.support.categories import write_xml
from tests.support.commands import write
from tests.support.graphs import FOUR_PAGES, linked_pages
from tests.support.xml_dumps import dump


def page(name="default"):
    return Path(f"data/reports/{name}/index.html").read_text("utf-8")


def texts(pattern, name="default"):
    found = re.findall(pattern, page(name), re.DOTALL)
    return [" ".join(html.unescape(re.sub("<[^>]*>", "", text)).split()) for text in found]


def facts():
    return dict(zip(texts("<dt>(.*?)</dt>"), texts("<dd>(.*?)</dd>"), strict=True))


@pytest.mark.parametrize(
    ("options", "heading"),
    [
        ([], "most important pages of en.wikipedia.org"),
        (["--around", "albert"], "most important pages around Einstein in en.wikipedia.org"),
        (
            ["--around-category", "Cities", "--reverse"],
            "pages that lead to most around the category Cities in en.wikipedia.org",
        ),
        (
            ["--exclude-category", "Cities"],
            "most important pages of en.wikipedia.org, without the category Cities",
        ),
    ],
)
def test_the_heading_says_what_the_ranking_is(wikisurf, options, heading):
    wikisurf("run", "--input", write_xml(), *options)
    assert texts("<h1>(.*?)</h1>") == [f"The {heading}"]


def test_only_a_crawl_has_crawled_pages_and_a_link_file_has_no_date(wikisurf, wiki):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES + "E F\n"))
    assert {"Date of the links", "Pages crawled"}.isdisjoint(facts())
    assert "crawl" not in " ".join(texts("<p(.*?)</p>")) and "File last changed" in facts()
    assert (facts()["Pages"], facts()["Pages with unknown links"]) == ("6", "1")

    wikisurf("run", "--input", write_xml())
    assert facts()["Date of the links"] == "2026-08-01" and "Pages crawled" not in facts()
    undated = re.sub("<timestamp>.*?</timestamp>", "", dump({"A": "[[B]]", "B": "Text"}))
    wikisurf("run", "--input", write("undated.xml", undated))
    assert "Date of the links" not in facts() and "as of" not in page()


def test_a_crawl_has_its_date_and_its_crawled_pages(wikisurf):
    wikisurf("run", "--demo", "--dir", "data", "--max-pages", 5)
    assert facts()["Pages crawled"] == "5" and "Date of the links" in facts()


def test_plots_leave_out_scores_that_would_squeeze_the_others(wikisurf):
    chain = "".join(f"p{n} p{n + 1}\np{n} p0\n" for n in range(300))
    options = "--around", "p0", "--iterations", 300, "--damping", 0.5
    wikisurf("run", "--input", write("links.txt", chain), *options)
    exponents = [int(power) for power in re.findall(r">1e-(\d+)<", page())]
    assert exponents and max(exponents) <= 17
    # Page n has a quarter of the score of the one before, and the first has three quarters.
    assert page().count("Not drawn: 291 pages with a score below 1e-6.</") == 2


def test_the_leading_topics_are_each_about_other_pages(wikisurf):
    own = {0: "Big Twin", 1: "Big Twin", 2: "Big Alone", 3: "Small Hidden", 4: "Small Hidden Big"}
    own |= {5: "Small Hidden", 6: "Hidden", 7: "Hidden"}
    pages = {
        title: " ".join(
            [f"[[Page {best}]]" for best in range(number)]
            + [f"[[Category:{name}]]" for name in own.get(number, "").split()]
        )
        for number, title in enumerate(linked_pages(12))
    }
    wikisurf(
        "run", "--input", write("dump.xml", dump(pages | {"Category:Hidden": "__HIDDENCAT__"}))
    )
    assert texts("</span>(<bdi>.*?)</h3>") == ["Big", "Small"]
    assert texts("</h3>(.*?)</p>") == [
        "Page 0 · Page 1 · Page 2 · Page 4",
        "Page 3 · Page 4 · Page 5",
    ]
