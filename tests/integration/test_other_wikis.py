"""Real MediaWikis that are set up unlike Wikipedia."""

import re
import time
from itertools import product
from urllib.parse import quote
from xml.etree import ElementTree

import pytest

from tests.support.commands import graph, snapshot, write
from tests.support.mediawiki import WIKIPEDIA_LIKE, Installation, free_site, mediawiki, serving

pytestmark = pytest.mark.integration

SOURCES = ("html", "api")


def test_a_main_page_at_the_root_keeps_its_links(wikisurf, tmp_path):
    pages = {"Main Page": "[[A]] [[B]]", "A": "[[Main Page]] [[B]]", "B": "[[Main Page#Top|home]]"}
    settings = f"{WIKIPEDIA_LIKE} $wgMainPageIsDomainRoot = true;"
    with mediawiki(pages, tmp_path, settings=settings, page_paths="(/wiki/|/$)") as site:
        for source in SOURCES:
            wikisurf("run", "--site", site, "--source", source, "--seed", f"{site}/", "--restart")
            assert graph() == {"Main Page": {"A", "B"}, "A": {"Main Page", "B"}, "B": {"Main Page"}}


def test_any_address_finds_its_own_wiki_among_three_on_a_host(wikisurf, tmp_path):
    site = free_site()

    def installed(name, scripts, articles):
        pages = {"Main Page": f"[[{name}]]", name: "[[Main Page]]"}
        settings = f"$wgArticlePath = '{articles}$1';"
        return Installation(site, pages, tmp_path / name, "en", settings, scripts, articles)

    wikis = (
        installed("German", "/wiki/de", "/wiki/de/index.php/"),
        installed("Plain", "/wiki", "/wiki/"),
        installed("Usual", "/w", "/view/"),
    )
    addresses = {
        "German": ["/wiki/de", "/wiki/de/", "/wiki/de/api.php", "/wiki/de/index.php/German",
                   "/wiki/de/index.php?title=German&action=history"],
        "Plain": ["/wiki/", "/wiki/Plain", "/wiki/api.php", "/wiki/index.php", "/wiki/No/page"],
        "Usual": ["", "/view/Usual", "/w/api.php?action=help", "/w/index.php?title=Usual"],
    }  # fmt: skip
    with serving(*wikis):
        for name, paths in addresses.items():
            for path in paths:
                result = wikisurf("run", "--site", site + path, "--dir", name, "--format", "csv")
                assert result.scores.keys() == {"Main Page", name}, path
        assert "add --restart" in wikisurf("run", "--site", site, "--dir", "Plain", code=1).err
        assert "no page, link" in wikisurf("run", "--refresh", "--dir", "German").err


def test_with_the_api_switched_off_the_html_is_crawled(wikisurf, tmp_path):
    pages = {
        "Hauptseite": "[[Alias]] [[B]] [[Hilfe:Start]] [[Kategorie:K]] [[Spezial:Version]]",
        "Alias": "#WEITERLEITUNG [[A]]",
        "A": "[[B]] [[Rot]]",
        "B": "[[Hauptseite]]",
        "Hilfe:Start": "[[A]]",
    }
    off = "if (MW_ENTRY_POINT === 'api') { http_response_code(403); exit; }"
    with mediawiki(pages, tmp_path, "de", f"{WIKIPEDIA_LIKE} {off}") as site:
        assert "so only its HTML is read" in wikisurf("run", "--site", site).err
        assert graph() == {"Hauptseite": {"A", "B"}, "A": {"B"}, "B": {"Hauptseite"}}
        assert "no page, link" in wikisurf("run", "--refresh").err
        error = wikisurf("run", "--source", "api", "--restart", code=1).err
        assert "needs the wiki's API; use --source html" in error


@pytest.mark.parametrize(
    ("language", "variant", "title", "converted", "other"),
    [("zh", "zh-cn", "中國", "中国", "北京"), ("sr", "sr-el", "Србија", "Srbija", "Београд")],
)
def test_a_title_in_the_other_script_is_the_same_page(
    wikisurf, tmp_path, language, variant, title, converted, other
):
    pages = {title: f"[[{other}]]", other: f"[[{converted}]]"}
    settings = f"{WIKIPEDIA_LIKE} $wgVariantArticlePath = '/$2/$1';"
    with mediawiki(
        pages, tmp_path, language, settings, page_paths=f"/(wiki|{language}.*)/"
    ) as site:
        for source in SOURCES:
            for seed in (converted, f"{site}/{variant}/{quote(other)}", f"/{variant}/{other}"):
                wikisurf("run", "--site", site, "--source", source, "--seed", seed, "--restart")
                assert graph() == {title: {other}, other: {title}}, (source, seed)


@pytest.mark.parametrize("language", ["de", "ja"])
def test_unmarked_redirects_are_those_that_the_wiki_itself_marks(wikisurf, tmp_path, language):
    starts = (
        "#REDIRECT ", " \n#redirect:", "#WEITERLEITUNG ", "#weiterleitung\n", "#転送",
        "\uff03転送 ", "#See ", "#AL ", "# REDIRECT ", "#REDIRECTS ", "#REDIRECT to ",
        "<!-- -->#REDIRECT ",
    )  # fmt: skip
    links = "[[b c|x]]\n#[[A]]", "[[B%20c#d]]", "[[:B_c]]", "[[{b}]]", "[[B c", "[[Red]]"
    texts = {f"P{n}": "".join(pair) for n, pair in enumerate(product(starts, links))}
    pages = texts | {"A": " ".join(f"[[{title}]]" for title in texts), "B c": "[[A]]"}
    Installation(free_site(), pages, tmp_path / "wiki", language)
    marked = (tmp_path / "wiki/dump.xml").read_text()
    unmarked, redirects = re.subn("<redirect .*", "", marked)
    wikisurf("convert", write("unmarked.xml", unmarked))
    articles = {
        page.findtext("{*}title")
        for page in ElementTree.fromstring(marked).iterfind("{*}page")
        if page.find("{*}redirect") is None and page.findtext("{*}ns") == "0"
    }
    wikisurf("convert", tmp_path / "wiki/dump.xml", "--dir", "marked")
    assert redirects >= 16 and graph().keys() == articles and graph() == graph("marked/graph")


def test_an_edited_wiki_refreshes_to_exactly_its_new_graph(wikisurf, tmp_path):
    pages = {
        "Main Page": "[[Edited]] [[Moved]] [[Deleted]] [[Merged]] [[Same]] [[Boxed]] [[Alias]]",
        "Edited": "[[Same]]",
        "Moved": "[[Same]]",
        "Deleted": "[[Orphan]]",
        "Orphan": "[[Same]]",
        "Merged": "[[Edited]]",
        "Same": "[[Main Page]]",
        "Boxed": "{{Box}} [[Red]]",
        "Template:Box": "[[Same]]",
        "Alias": "#REDIRECT [[Same]]",
    }
    edits = {
        "Edited": "[[Boxed]] [[New]]",
        "New": "[[Edited]]",
        "Red": "[[Same]]",
        "Merged": "#REDIRECT [[Same]]",
        "Template:Box": "[[Edited]]",
        "Alias": "#REDIRECT [[New]]",
    }
    wiki = Installation(free_site(), pages, tmp_path)
    time.sleep(1)  # MediaWiki dates a change to the second.
    with serving(wiki) as site:
        for source in SOURCES:
            wikisurf("run", "--site", site, "--source", source, "--dir", source)
        for title, text in edits.items():
            wiki.php("edit.php", title, input=text)
        wiki.php("moveBatch.php", input="Moved|Moved here")
        wiki.php("deleteBatch.php", input="Deleted")
        wiki.php("runJobs.php")
        for source in SOURCES:
            told = wikisurf("run", "--refresh", "--dir", source).err
            assert "3 pages added (Moved here, New, Red); 4 pages gone" in told
            assert re.search(r"1 edited, [1-9] only touched .*, 3 moved, deleted", told), told
            assert graph(f"{source}/graph") == {
                "Main Page": {"Edited", "Moved here", "Same", "Boxed", "New"},
                "Edited": {"Boxed", "New"},
                "New": {"Edited"},
                "Moved here": {"Same"},
                "Same": {"Main Page"},
                "Boxed": {"Edited", "Red"},
                "Red": {"Same"},
            }
            wikisurf("crawl", "--site", site, "--source", source, "--restart")
            refreshed, new = snapshot(f"{source}/crawl"), snapshot("data/crawl")
            for name in ("records.txt", "redirects.tsv", "missing.txt"):
                assert refreshed.get(name) == new.get(name), (source, name)
