"""Both sources against a real MediaWiki, whose true graph is known from its wikitext."""

import pytest

from tests.support.commands import graph, props
from tests.support.mediawiki import WIKIPEDIA_LIKE, mediawiki

pytestmark = pytest.mark.integration

AWKWARD = [
    "Star Trek: Voyager", "NaN", "Null", "007", "AC/DC", "Steins;Gate", "C++", "100%", "Who?",
    '"Heroes"', "Łódź", "104-2,3,(6),(7),11", "AT&T", "Gödel's theorem", "Back\\slash", "=1+1",
    "東京",
]  # fmt: skip
# Thirty pages of 20 links each need a second reply, as one holds 500.
FILLERS = [f"Filler {number}" for number in range(30)]
REDIRECTS = {
    "USA": "United States#History",
    "Double": "USA",
    "Triple": "Double",
    "Broken": "Nowhere",
    "Loop A": "Loop B",
    "Loop B": "Loop A",
    "Itself": "Itself",
    "To help": "Help:Contents",
    "Abroad": "wikipedia:Paris",
    "Back home": "Hub",
}


def wikitext(titles):
    return " ".join(f"[[{title}]]" for title in titles)


LINKS = {
    "Main Page": ["Hub"],
    "United States": ["Hub"],
    "Stub": [],
    **{title: ["Hub", AWKWARD[n - 1]] for n, title in enumerate(AWKWARD)},
    **{title: [other for other in FILLERS if other != title][:20] for title in FILLERS},
}
PAGES = {
    **{title: wikitext(links) or "No links." for title, links in LINKS.items()},
    **{title: f"#REDIRECT [[{target}]]" for title, target in REDIRECTS.items()},
    "Hub": wikitext([*AWKWARD, *FILLERS, *REDIRECTS, "stub", "Hub", "Red link", "Help:Contents"])
    + " [[Via triple]] [[wikipedia:Cat]] [https://example.org/wiki/Out out] {{Box}}\n== Part ==",
    "Via triple": "[[Triple]]",
    "Template:Box": '<div class="navbox">[[Boxed]]</div>',
    "Boxed": "[[Hub]]",
    "Help:Contents": "[[Only from help]]",
    "Only from help": "[[Hub]]",
}
TRUE_GRAPH = {title: set(links) for title, links in LINKS.items()} | {
    "Hub": {*AWKWARD, *FILLERS, "United States", "Stub", "Via triple", "Boxed"},
    "Via triple": {"United States"},
    "Boxed": {"Hub"},
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with mediawiki(PAGES, tmp_path_factory.mktemp("wiki")) as address:
        yield address


@pytest.mark.parametrize("source", ["html", "api"])
@pytest.mark.parametrize("seeds", [[], ["--seeds", "all"]])
def test_the_true_graph_is_found(wikisurf, site, source, seeds):
    notices = wikisurf("run", "--site", site, "--source", source, "--links", "content", *seeds).err
    assert graph() == TRUE_GRAPH | ({"Only from help": {"Hub"}} if seeds else {})
    assert "notice" not in notices


def test_prose_leaves_out_the_navbox_and_lookups_resolve_the_rest(wikisurf, site):
    wikisurf("run", "--site", site, "--seed", "hub", "--max-depth", 0)
    assert graph()["Hub"] == TRUE_GRAPH["Hub"] - {"Boxed"}


@pytest.mark.parametrize("source", ["html", "api"])
def test_a_german_case_sensitive_wiki_without_short_urls(wikisurf, tmp_path, source):
    pages = {
        "Hauptseite": "[[iPod]] [[Hilfe:Start]] [[Benutzerin:Ada]] [[alias]]",
        "iPod": "[[IPod]]",
        "IPod": "[[Hauptseite]]",
        "alias": "#WEITERLEITUNG [[IPod]]",
        "Hilfe:Start": "[[iPod]]",
        "Benutzer:Ada": "[[iPod]]",
    }
    settings = "$wgCapitalLinks = false; $wgArticlePath = '/w/index.php?title=$1';"
    with mediawiki(pages, tmp_path, "de", settings) as site:
        options = (
            "--site",
            site.removeprefix("http://"),
            "--namespaces",
            "0,help",
            "--source",
            source,
        )
        rows = wikisurf("run", *options, "--format", "csv").rows
    degrees = {row["title"]: (row["in_links"], row["out_links"]) for row in rows}
    assert degrees == {
        "Hauptseite": ("1", "3"),
        "iPod": ("2", "1"),
        "IPod": ("2", "1"),
        "Hilfe:Start": ("1", "1"),
    }


def test_mediawikis_own_dump_ranks_as_its_prose_crawl_does(wikisurf, tmp_path):
    pages = PAGES | {
        "Marked up": (
            "<!-- [[007]] --> <nowiki>[[NaN]]</nowiki> x<ref>[[Null]]</ref> [[c%2B%2B|c]] {{Box}}\n"
            "{|\n|[[AC/DC]]\n|}\n* [[AT&amp;T#x]]\n<gallery>\nF.png|[[Who?]]\n</gallery>\n"
            "[[File:F.png|thumb|[[łódź]]]] [[Category:C]] <references/>"
        )
    }
    with mediawiki(pages, tmp_path) as site:
        crawled = wikisurf(
            "run", "--site", site, "--seeds", "all", "--top", "all", "--format", "csv"
        )
    assert graph()["Marked up"] == {"C++", "AC/DC", "AT&T", "Who?", "Łódź"}
    options = "--dir", "from-dump", "--top", "all", "--format", "csv"
    assert wikisurf("run", "--input", tmp_path / "dump.xml", *options).out == crawled.out


# Wikibase is not packaged, so a tag sets the same properties that it does.
WIKIBASE_LIKE = """$wgHooks['ParserFirstCallInit'][] = function ($parser) {
    $parser->setHook('item', function ($text, $arguments, $parser) {
        $output = $parser->getOutput();
        $output->setPageProperty('wikibase_item', $arguments['id']);
        $output->setPageProperty('wikibase-shortdesc', $text);
        $output->setJsConfigVar('wgWikibaseItemId', $arguments['id']);
        return '<div class="shortdescription">' . htmlspecialchars($text) . '</div>';
    });
};"""


def test_ids_and_descriptions_come_from_pages_and_from_replies_that_continue(wikisurf, tmp_path):
    known = {title: (f"Q{n}", f"<b>Né {n}</b> & co") for n, title in enumerate(FILLERS[1:], 1)}
    tags = {title: f'<item id="{item}">{text}</item>' for title, (item, text) in known.items()}
    pages = {title: tags.get(title, "") + PAGES[title] for title in FILLERS}
    with mediawiki(pages, tmp_path, settings=WIKIPEDIA_LIKE + WIKIBASE_LIKE) as site:
        for source in ("html", "api"):
            wikisurf("run", "--site", site, "--source", source, "--seeds", "all", "--dir", source)
            assert props(wikisurf, "--dir", source) == known
        wikisurf("run", "--site", site, "--seed", FILLERS[0], "--max-depth", 0)
    assert props(wikisurf) == {title: known[title] for title in LINKS[FILLERS[0]]}
