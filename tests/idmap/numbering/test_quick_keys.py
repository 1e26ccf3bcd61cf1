import random
from dataclasses import replace
from urllib.parse import quote

import pytest

from idmap.graph.naming import Naming
from idmap.numbering.quick_keys import QuickKeys
from idmap.settings import ConvertSettings
from wikisurf_core.wiki.builtin import builtin_wiki

ENGLISH = builtin_wiki("https://en.wikipedia.org")
WIKIS = {
    "none": None,
    "English": ENGLISH,
    "Turkish": builtin_wiki("https://tr.wikipedia.org"),
    "small letters": replace(ENGLISH, case_sensitive=(0,)),
    "at the root": replace(ENGLISH, article_path="/", variant_paths=("/a/",)),
    "query": replace(ENGLISH, article_path="/index.php?title="),
    "main page's path": replace(ENGLISH, main_page_path="/wiki/a"),
    "origin with a path": replace(ENGLISH, origin="https://example.org/a"),
}
SETTINGS = [{}, {"exclude": ("*b*",)}, {"namespaces": ("Talk",)}]
USUAL = [*"aaabiIZ09 _.,'(+\"\\éßǆıİяЯ東ა😀ﬁ", "का", "한"]
ODD = [
    *":&%?/~#<|;=\x01\x7f\x85\xa0\u200e\u2028\u3000\ufffd\u0301\u0338\u037e\u212b\u1112\u1161",
    "Talk:", "en:", "fr:", "&amp;", "&#65;", "%41", "%2541", "%0A", "%00", "%C3", "%a9", "%3A",
    "%2", "~~~", "..", "./", "//", "/wiki/", "http://", "?a=b", "a/", "\u09c7\u09be",
    "a" * 253, "я" * 126, "東" * 84, "😀" * 63,
]  # fmt: skip


def random_name(choose, prefix):
    name = "".join(
        choose.choice(ODD if choose.random() < 0.15 else USUAL) for _ in range(choose.randint(1, 6))
    )
    name = quote(name) if choose.random() < 0.3 else name
    return choose.choice(["", "", prefix, prefix, prefix[:-1]]) + name


def quick(naming, names):
    lines = QuickKeys(naming).lines("".join(f"{name}\n" for name in names).encode())
    return dict(zip(names, lines.decode().split("\n")[:-1], strict=True))


@pytest.mark.integration
@pytest.mark.parametrize("wiki", WIKIS)
@pytest.mark.parametrize("titles", [False, True])
@pytest.mark.parametrize("trusted", [False, True])
def test_the_short_cut_agrees_with_the_plain_rule(wiki, titles, trusted):
    choose = random.Random(1)
    for settings in SETTINGS:
        naming = Naming(WIKIS[wiki], ConvertSettings(titles=titles, **settings), trusted)
        names = [random_name(choose, naming.prefix) for _ in range(1000 if settings else 8000)]
        keys = {name: key for name, key in quick(naming, names).items() if key}
        assert keys == {name: naming.key(name) for name in keys}


def test_usual_titles_of_any_script_take_the_short_cut():
    names = [
        "new york",
        "C++",
        "école",
        "%D1%8F_1",
        "東京",
        "भारत",
        f"{ENGLISH.url_prefix}St._Ives",
    ]
    assert all(quick(Naming(ENGLISH, ConvertSettings(titles=True)), names).values())
    assert quick(Naming(ENGLISH, ConvertSettings(), True), names)[names[-1]] == "St._Ives"
