import gzip
from collections import defaultdict

import pytest

from crawler.errors import FetchError
from crawler.sources.extract import Extractor
from wikisurf_core.wiki.builtin import ENGLISH_WIKIPEDIA, builtin_wiki
from wikisurf_core.wiki.titles import to_title

ENGLISH = builtin_wiki(ENGLISH_WIKIPEDIA)
PARSERS = ("lexbor", "soup")
PAGE = """<html><head><link rel="canonical" href="https://en.wikipedia.org/wiki/AC/DC#Band">
<link href="/wiki/Not_an_anchor"></head><body><nav><a href="/wiki/Menu">m</a></nav>
<div id="mw-content-text"><p><a href="./Łódź">a</a>
<a href="//en.wikipedia.org/wiki/Steins;Gate#x">b</a>
<a href="/wiki/Category:Bands">c</a> <a class="new" href="/wiki/Red">d</a> <a href="#top">e</a>
<a class="external" href="https://en.wikipedia.org/wiki/Out">f</a> <a href="/wiki/Q?oldid=1">g</a>
<a href="https://fr.wikipedia.org/wiki/Paris">h</a> <a href="/wiki/Special:Random">i</a>
<a>j</a></p>
<div class="navbox"><span class="noprint"><a href="/wiki/Boxed">k</a></span></div>
<div class="printfooter"><a href="/wiki/Footer">l</a></div></div></body></html>""".encode()


def read(html, scope="prose", parser="lexbor", namespaces=("0",)):
    return Extractor(ENGLISH, scope, ENGLISH.namespace_ids(namespaces), parser).read(html)


@pytest.mark.parametrize("parser", PARSERS)
@pytest.mark.parametrize(
    ("scope", "namespaces", "more"),
    [
        ("prose", ["0"], set()),
        ("prose", ["all"], {"Category:Bands"}),
        ("content", ["articles"], {"Boxed"}),
        ("all", ["0", "category"], {"Boxed", "Menu", "Footer", "Category:Bands"}),
    ],
)
def test_what_counts_as_a_link(parser, scope, namespaces, more):
    article = read(PAGE, scope, parser, namespaces)
    assert set(map(to_title, article.links)) == {"Łódź", "Steins;Gate"} | more
    assert article.canonical == "AC/DC"


@pytest.mark.parametrize("parser", PARSERS)
@pytest.mark.parametrize(
    "html",
    [
        b"<html>Accept the terms</html>",
        b"",
        b'<body class="ns-special"><div id="mw-content-text">Log in',
    ],
)
def test_a_page_without_an_article_is_an_error(parser, html):
    with pytest.raises(FetchError, match="no article body"):
        read(html, parser=parser)


def test_a_help_page_that_shows_a_redirect_is_an_article():
    html = b'"wgIsRedirect":%b <div id="mw-content-text"><p class="redirectMsg"><a href="./B">'
    assert read(html % b"false").redirects_to is None
    assert read(html % b"true").redirects_to == "B"


# Beautiful Soup needs a minute and a half for the larger set.
@pytest.mark.parametrize(
    ("folder", "parser"),
    [
        ("pages-other", "lexbor"),
        pytest.param("pages-other", "soup", marks=pytest.mark.integration),
        pytest.param("pages-2024", "lexbor", marks=pytest.mark.integration),
        pytest.param("pages-2024", "soup", marks=pytest.mark.integration),
    ],
)
@pytest.mark.parametrize("scope", ["prose", "content"])
def test_real_pages_give_exactly_the_expected_links(public_data, folder, parser, scope):
    expected, found = defaultdict(set), {}
    with gzip.open(public_data / folder / "expected-links.tsv.gz", "rt", encoding="utf-8") as file:
        for page, target, is_prose in (line.rstrip("\n").split("\t") for line in list(file)[1:]):
            if scope == "content" or is_prose == "1":
                expected[page].add(target)
    for path in (public_data / folder).rglob("*.html.gz"):
        article = read(gzip.decompress(path.read_bytes()), scope, parser)
        if links := article.links - {article.canonical}:
            found[to_title(article.canonical)] = set(map(to_title, links))
    assert found == expected


@pytest.mark.parametrize("parser", ["lexbor", pytest.param("soup", marks=pytest.mark.integration)])
def test_eleven_languages_lose_no_prose_link_and_keep_no_boxed_one(public_data, parser):
    folder, marked = public_data / "pages-languages", defaultdict(lambda: defaultdict(set))
    with gzip.open(folder / "expected-links.tsv.gz", "rt", encoding="utf-8") as file:
        for name, target, is_prose in (line.rstrip("\n").split("\t") for line in list(file)[1:]):
            marked[name][is_prose].add(target)
    assert len(marked) == 11
    for name, targets in marked.items():
        wiki = builtin_wiki(f"https://{name[:2]}.wikipedia.org")
        extractor = Extractor(wiki, "prose", wiki.namespace_ids(["all"]), parser)
        article = extractor.read(gzip.decompress((folder / name).read_bytes()))
        found = set(map(to_title, article.links))
        assert (targets["1"] - found, targets["0"] & found) == (set(), set()), name
