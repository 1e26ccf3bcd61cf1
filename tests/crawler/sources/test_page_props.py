"""Wikidata ids and descriptions of crawled pages."""

import gzip
import re
import shutil
from html import unescape
from pathlib import Path

import pytest

from crawler.sources.extract import Extractor
from tests.support.commands import ROOT, props
from tests.support.fake_wiki import FakeWiki
from wikisurf_core.wiki.builtin import ENGLISH_WIKIPEDIA, builtin_wiki

PAGES = {"A": ["B", "Sea", "Red"], "B": ["C"], "C": ["A", "D"], "D": ["C", "E"], "E": ["A"]}
PROPS = {
    "A": ("Q1", "A <b>first</b> & 東京"),
    "C": ("Q3", ""),
    "D": ("Q4", "Far"),
    "E": ("", "Last"),
}


def read(html, parser="lexbor"):
    return Extractor(builtin_wiki(ENGLISH_WIKIPEDIA), "prose", frozenset({0}), parser).read(html)


@pytest.mark.integration
def test_the_saved_pages_give_what_they_carry(public_data):
    """The expected id is that of the link in the page's menu, which the crawler does not read."""
    compared = 0
    for path in (*public_data.glob("pages-2024/html/*.gz"), *public_data.glob("pages-other/*l.gz")):
        html = gzip.decompress(path.read_bytes())
        item = re.search(rb'id="t-wikibase".*?Special:EntityPage/(Q\d+)', html, re.DOTALL)
        text = re.search(rb'class="shortdescription[^>]*>(.*?)</div>', html, re.DOTALL)
        plain = " ".join(unescape(re.sub("<.*?>", "", text[1].decode())).split()) if text else ""
        assert (read(html).props or ("", "")) == (item[1].decode() if item else "", plain), path
        compared += bool(item and text)
    assert compared > 300


@pytest.mark.parametrize("parser", ["lexbor", "soup"])
def test_an_id_in_the_articles_text_is_not_the_pages(parser):
    body = '<p>"wgWikibaseItemId":"Q5"</p><div class="shortdescription">A  <i>b</i></div>'
    html = f'<script>x</script><div id="mw-content-text">{body}</div>'
    assert read(html.encode(), parser).props == ("", "A b")


def test_the_variables_may_be_broken_over_lines():
    variables = '"wgArticleId":\n7,"wgRevisionId"\n:8,"wgWikibaseItemId":\n"Q9"'
    article = read(f'<script>{variables}</script><div id="mw-content-text"></div>'.encode())
    assert (article.page_id, article.revision, article.props) == (7, 8, ("Q9", ""))


@pytest.mark.parametrize("source", ["html", "api"])
def test_they_cost_no_request_and_reach_pages_that_are_only_linked_to(wikisurf, wiki, source):
    with_props, without = (wiki(PAGES, redirects={"Sea": "C"}, props=p) for p in (PROPS, None))
    options = "--source", source, "--max-pages", 3
    wikisurf("run", "--site", with_props.site, *options)
    assert props(wikisurf) == {title: PROPS[title] for title in "ACD"}
    told = wikisurf(
        "run", "--site", without.site, *options, "--dir", "b", "--fields", "wikidata"
    ).err
    assert "the wiki has none" in told and "refresh" not in told
    assert len(with_props.log) == len(without.log)

    Path("data/crawl/state.sqlite").unlink()
    wikisurf("run", "--max-pages", "all")
    assert props(wikisurf) == PROPS
    wikisurf("run", "--input", "data/graph", "--dir", "copy", "--exclude", "A")
    assert props(wikisurf, "--dir", "copy") == {title: PROPS[title] for title in "CDE"}


@pytest.mark.parametrize("source", ["html", "api"])
def test_a_refresh_sees_a_new_item_although_no_page_was_edited(wikisurf, wiki, source):
    server = wiki(PAGES, props=dict(PROPS))
    wikisurf("run", "--site", server.site, "--source", source)
    server.props |= {"B": ("Q2", ""), "D": ("Q40", "Far")}
    server.log = []
    wikisurf("run", "--refresh")
    assert props(wikisurf) == server.props and not set(server.fetched) & PAGES.keys()


def test_a_released_folder_has_none_until_it_is_refreshed(wikisurf):
    shutil.copytree(ROOT / "tests/stored/format-1", "data")
    result = wikisurf("report", "--fields", "title,wikidata,description", "--format", "csv")
    assert result.out.splitlines()[1].endswith(",,") and "`wikisurf run --refresh`" in result.err
    assert "run --refresh" in wikisurf("explain", "Q1", code=1).err
    assert "Wikidata" not in wikisurf("report").err
    with FakeWiki(PAGES, {"Sea": "C"}, props=PROPS) as server:
        wikisurf("crawl", "--refresh", "--proxy", server.site)
    assert "`wikisurf run`" in wikisurf("report", "--fields", "wikidata").err
    wikisurf("run")
    assert props(wikisurf) == {title: PROPS[title] for title in "ACD"}


def test_a_released_crawl_that_has_grown_says_that_it_has_only_some(wikisurf):
    shutil.copytree(ROOT / "tests/stored/format-1", "data")
    with FakeWiki(PAGES, {"Sea": "C"}, props=PROPS) as server:
        options = "--max-pages", "all", "--proxy", server.site, "--fields", "wikidata"
        assert "some pages lack" in wikisurf("run", *options).err
        join = "convert", "data", "--by", "wikidata", "--dir", "all"
        assert "some pages lack" in wikisurf(*join, code=1).err  # Too few to leave a link.
        assert props(wikisurf).keys() == {"D", "E"}
        assert "some pages lack" not in wikisurf("run", "--refresh", *options).err
    assert props(wikisurf) == PROPS
