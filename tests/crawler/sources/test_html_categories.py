"""A page's categories, from its HTML."""

import gzip
import re
from html import unescape

import pytest

from crawler.sources.extract import Extractor
from wikisurf_core.wiki.builtin import builtin_wiki

both_parsers = pytest.mark.parametrize("parser", ["lexbor", "soup"])


def read(html, parser="lexbor", language="en"):
    """The names and the hidden ones, or None if they are unknown."""
    wiki = builtin_wiki(f"https://{language}.wikipedia.org")
    found = Extractor(wiki, "prose", frozenset({0}), parser).read(html).categories
    return tuple(set(names.split("|")) - {""} for names in found[:2]) if found.are_known else None


def in_tooltips(html, box):
    """The crawler reads neither tooltips nor the list in this way."""
    items = re.search(rf'id="mw-{box}-catlinks".*?<ul>(.*?)</ul>', html.decode(), re.DOTALL)
    links = re.findall(r"<a [^>]*>", items[1] if items else "")
    tips = (
        (re.search(r'title="[^:"]*:([^"]*)"', link)[1], 'class="new"' in link) for link in links
    )
    return {
        unescape(re.sub(r" ?[(（][^()（）]*[)）]$", "", tip) if red else tip) for tip, red in tips
    }


@pytest.mark.parametrize(
    ("pattern", "parser", "least"),
    [
        pytest.param("pages-2024/html/*.gz", "lexbor", 300, marks=pytest.mark.integration),
        ("pages-other/*.html.gz", "lexbor", 2),
        ("pages-languages/*.html.gz", "lexbor", 11),
        ("pages-other/parsoid*.html.gz", "soup", 1),
        ("pages-languages/[kz]*.html.gz", "soup", 2),
    ],
)
def test_saved_pages_give_what_their_box_shows(public_data, pattern, parser, least):
    compared = 0
    for path in public_data.glob(pattern):
        html = gzip.decompress(path.read_bytes())
        hidden = in_tooltips(html, "hidden")
        expected = in_tooltips(html, "normal") | hidden, hidden
        assert read(html, parser) == expected, path
        assert read(html.replace(b"wgCategories", b"other"), parser) == expected, path
        compared += bool(hidden)
    assert compared >= least


def test_parsoids_own_links_are_the_last_resort(public_data):
    html = gzip.decompress((public_data / "pages-other/parsoid-2026.html.gz").read_bytes())
    bare = html.replace(b"wgCategories", b"other").replace(b"catlinks", b"other")
    assert read(bare) == (in_tooltips(html, "normal") | in_tooltips(html, "hidden"), set())


def page(script="", body="", after=""):
    return f'<script>{script}</script><div id="mw-content-text">{body}</div>{after}'.encode()


def box(*hrefs, name="catlinks"):
    items = "".join(f'<li><a href="{href}">text</a></li>' for href in hrefs)
    return f'<div id="{name}"><ul>{items}</ul></div>'


@both_parsers
def test_awkward_names_in_the_variable(parser):
    script = r'"wgCategories":' + "\n" + r'["\"A\" \\","B: \u0026 C",' + '\n"007",8,"\\ud800","a]"]'
    assert read(page(script), parser) == ({'"A" \\', "B: & C", "007", "8"}, set())


@both_parsers
def test_the_box_gives_red_links_and_other_scripts_by_their_address(parser):
    shown = box(
        "/zh-tw/Category:%E4%B8%AD%E5%9B%BD",
        "/w/index.php?title=Category:C%2B%2B_%26_D&amp;action=edit&amp;redlink=1",
        "/wiki/Category:Who%3F?action=edit&amp;redlink=1",
    ).replace("<ul>", '<a href="/wiki/Category:Help">Categories</a><ul>')
    hidden = box("/wiki/Category:A:b", name="mw-hidden-catlinks")
    expected = {"中国", "C++ & D", "Who?", "A:b"}, {"A:b"}
    assert read(page(after=shown + hidden), parser, "zh") == expected


@both_parsers
def test_what_the_article_quotes_or_imitates_does_not_count(parser):
    imitations = (box("/wiki/Category:B", name=name) for name in ("catlinks", "mw-hidden-catlinks"))
    assert read(page(body='"wgCategories":["A"]' + "".join(imitations)), parser) is None
    imitation = box("/wiki/Category:B", name="mw-hidden-catlinks")
    assert read(page('"wgCategories":["A"]', imitation), parser) == ({"A"}, set())


@both_parsers
def test_having_none_is_told_from_showing_none(parser):
    assert read(page('"wgCategories":[]'), parser) == (set(), set())
    assert read(page(after=box()), parser) == (set(), set())
    assert read(page(), parser) is None
    assert read(page(after='<div id="catlinks"><a href="/wiki/X">X</a></div>'), parser) is None
