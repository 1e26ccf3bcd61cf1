import pytest

from wikisurf_core.errors import WikisurfError
from wikisurf_core.wiki.builtin import ENGLISH_WIKIPEDIA, builtin_wiki
from wikisurf_core.wiki.hosts import site_address
from wikisurf_core.wiki.rules import Wiki

ENGLISH = builtin_wiki(ENGLISH_WIKIPEDIA)


@pytest.mark.parametrize(
    ("typed", "slug"),
    [
        ("  foo__bar\xa0baz ", "Foo_bar_baz"),
        (":cat#Diet", "Cat"),
        ("AT&amp;T", "AT%26T"),
        ("R&notB", "R%26notB"),
        ("Cafe\u0301\u200e", "Caf%C3%A9"),
        ("ßeta", "%C3%9Feta"),
        ("ǆem", "%C7%85em"),
        ("Star Trek: Voyager", "Star_Trek:_Voyager"),
        ("wp : npov", "Wikipedia:Npov"),
        ("image talk:x", "File_talk:X"),
        ("en:w:cat", "Cat"),
        ("AC/DC", "AC/DC"),
        ("Steins;Gate", "Steins;Gate"),
        ("C++", "C%2B%2B"),
        ("C%2B%2B", "C%2B%2B"),
        ("100%", "100%25"),
        ("Who?", "Who%3F"),
        ('"Heroes"', "%22Heroes%22"),
        ("007", "007"),
        ("/dev/null", "/dev/null"),
        ("http://EN.m.wikipedia.org/wiki/c++#x", "C%2B%2B"),
        ("./AC/DC", "AC/DC"),
        ("/wiki/Steins;Gate", "Steins;Gate"),
        *((bad, None) for bad in ("fr:Paris", "a|b", "a[b]", "", "#x", "../up", "~~~", "é" * 128)),
        *((bad, None) for bad in ("Talk:", "a%2541", "%FF", "a\x01", "a\ud800")),
        ("https://de.wikipedia.org/wiki/Katze", None),
        ("https://en.wikipedia.org/wiki/Cat?action=edit", None),
        ("https://en.wikipedia.org.example.org/wiki/Cat", None),
    ],
)
def test_typed_titles(typed, slug):
    assert ENGLISH.slug_of_typed(typed) == slug


def test_the_servers_spelling_is_never_recapitalised():
    assert ENGLISH.slug_of_href("/wiki/ǆem") == "%C7%86em"


def test_a_wiki_without_short_urls():
    wiki = Wiki(
        "https://example.org", {0: ""}, article_path="/index.php?title=", case_sensitive=(0,)
    )
    assert wiki.slug_of_href("/index.php?title=iPod#x") == wiki.slug_of_typed("iPod") == "iPod"
    assert wiki.slug_of_href("/index.php?title=iPod&action=edit") is None


@pytest.mark.parametrize(
    ("typed", "site"),
    [
        ("de.wikipedia.org", "https://de.wikipedia.org"),
        ("http://DE.m.wikipedia.org/wiki/Katze", "https://de.wikipedia.org"),
        ("localhost:8080/", "http://localhost:8080"),
        ("https://example.org/mw/index.php?title=X", "https://example.org/mw"),
    ],
)
def test_site_spellings(typed, site):
    assert site_address(typed) == site


@pytest.mark.parametrize(
    "typed", ["", "ftp://x.org", "two words", "x.org:port", "http://[", "a@b.org"]
)
def test_what_is_no_site(typed):
    with pytest.raises(WikisurfError, match="is not a site"):
        site_address(typed)
