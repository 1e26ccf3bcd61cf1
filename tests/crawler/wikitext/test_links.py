"""The scanner finds the links that MediaWiki does."""

import bz2
import csv
import gzip
import json
import re
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crawler.wikitext.header import wiki_of_dump
from crawler.wikitext.scanner import Scanner
from crawler.wikitext.targets import Targets
from crawler.wikitext.xml_dump import XmlDump
from tests.support.wikitext_rules import Prefixes, find_targets
from tests.support.xml_dumps import NAMESPACES, escaped
from wikisurf_core.wiki.titles import to_title

ENGLISH = wiki_of_dump("https://en.wikipedia.org/wiki/Main_Page", NAMESPACES, ())
# MediaWiki 1.39's own `pagelinks` for each snippet, on the page Test.
CASES = list(map(json.loads, Path(__file__).with_name("link-rule-cases.jsonl").open("rb")))
# These need a template to be expanded, or depend on whether a list of notes is shown.
BEYOND_SCANNING = re.compile(r"\{\{(?!!).*\}\}|group=n")
OPTIONS = "link=", "lien ", "ссылка="


def scanned(texts, written, wiki=ENGLISH):
    scanner = Scanner(written, ["File", "Image", wiki.namespaces[6]], ["Category"], OPTIONS)
    lines, counts, unseen = scanner.targets(texts)
    return lines, np.repeat(np.arange(len(texts), dtype=np.int32), counts), Counter(unseen)


def links(xml, written=False, namespaces=("0",), wiki=ENGLISH, title="Test"):
    targets = Targets(wiki, wiki.namespace_ids(namespaces))
    (slugs, _), _, _ = targets.resolved(*scanned([xml], written, wiki)[:2], [title.encode()])
    return set(map(to_title, slugs.decode().split())) - {title}


@pytest.mark.parametrize(
    "case",
    [
        case
        for case in CASES
        if "pagelinks" in case and not BEYOND_SCANNING.search(case["wikitext"])
    ],
    ids=lambda case: case["wikitext"],
)
def test_written_links_are_mediawikis_own(case):
    expected = {
        to_title(f"{NAMESPACES[id_]}:{name}".lstrip(":")) for id_, name in case["pagelinks"]
    }
    assert links(escaped(case["wikitext"]).encode(), True, ["all"]) == expected


@pytest.mark.parametrize(
    ("text", "prose", "also_written"),
    [
        ("{{Box|a=[[A]]|b={{In|[[B]]}}}} [[C]]", "C", "AB"),
        (
            "[[A]]<ref>[[B]] {{Cite|[[C]]}}</ref><references><ref>[[D]]</ref></references>",
            "A",
            "BCD",
        ),
        ("{{Box|<gallery>\nF.png|[[A]]\n</gallery><nowiki>}}</nowiki>[[B]]}}[[C]]", "C", "AB"),
        ("{{{1|[[A]]}}} {{{{{x}}}|[[B]]}} {{Never closed [[C]]", "C", "AB"),
        ("[[A|{{Lang|x}}]] [[{{PAGENAME}} (film)]] [[B{{!}}b]]", "AB", ""),
        ("[[File:F.png|thumb|{{Cite|[[A]]}} [[B]]| link=C ]] |link=D]]", "BC", "A"),
    ],
)
def test_prose_leaves_out_templates_and_footnotes(text, prose, also_written):
    assert links(escaped(text).encode()) == set(prose)
    assert links(escaped(text).encode(), written=True) == set(prose + also_written)


@pytest.mark.parametrize(
    ("host", "expected"),
    [("en.wikibooks.org", {"Book/One/Sub", "Book/Two", "Book"}), ("en.wikipedia.org", {"/Sub/"})],
)
def test_relative_links_where_articles_have_subpages(host, expected):
    wiki = wiki_of_dump(f"https://{host}/wiki/Main_Page", NAMESPACES, ())
    text = b"[[/Sub/]] [[../Two#Top|next]] [[../]] [[../../Far]]"
    assert links(text, wiki=wiki, title="Book/One") == expected


MARKUP = [
    "[[", "[[", "]]", "]]", "[[A]]", "{{", "}}", "{{!}}", *"[]{}|<>/\n :&aB", "<!--", "-->",
    "<ref>", "</ref>", "<ref name=a/>", "</REF >", "<nowiki>", "</nowiki>", "<gallery>",
    "</gallery>", "\nF.png|", "<poem ", "</poem>", "<includeonly>", "</includeonly>", "<span ",
    "<noinclude>", "</noinclude>", "[[File:F|", "[[ image_:", "|link=", "| link=C", "&lt;", "é",
    "[[category:", "[[ Category :C", "[[:Category:",
    "'", '"', "|lien ", "|ссылка=", "|Link=", "{{l|", *"=1", "<references>",
    "</references>",
]  # fmt: skip


@given(
    st.lists(st.lists(st.sampled_from(MARKUP), max_size=30).map("".join), min_size=10),
    st.booleans(),
)
def test_the_compiled_scanner_agrees_with_the_reference(texts, written):
    lines, pages, unseen = scanned([escaped(text).encode() for text in texts], written)
    found = sorted(zip(pages.tolist(), lines.tobytes().decode().split("\n"), strict=False))
    prefixes, expected = Prefixes({"file", "image"}, {"category"}, OPTIONS), Counter()
    assert found == sorted(
        (page, target)
        for page, text in enumerate(texts)
        for target in find_targets(text, written, prefixes, expected)
    )
    assert unseen == expected


@given(
    st.lists(
        st.text(" _#/.:%~|aißéǆıɐж東😀\u0301\xa0\u200e\u2013\u3000\ufffd", min_size=1), min_size=10
    ),
    st.sampled_from([(), (0,), (14,)]),
    st.sampled_from([ENGLISH.origin, "https://tr.wikipedia.org"]),
)
def test_the_short_cut_for_plain_targets_agrees_with_the_rules(typed, case_sensitive, site):
    targets = Targets(wiki_of_dump(site, NAMESPACES, case_sensitive), frozenset({0}))
    typed = [*typed, *(f">{text}" for text in typed), ">"]
    lines = np.frombuffer(bytearray("\n".join([*typed, ""]).encode()), np.uint8)
    links, categories, _ = targets.resolved(
        lines, np.arange(len(typed), dtype=np.int32), [b"T"] * len(typed)
    )
    by_rule = {page: targets.slug(text, b"T") for page, text in enumerate(typed)}
    slugs = [
        *links.lines.decode().split(),
        *map(">".__add__, categories.lines.decode().split("\n")),
    ]
    assert dict(zip([*links.pages, *categories.pages], slugs[:-1], strict=True)) == {
        page: slug for page, slug in by_rule.items() if slug and slug[0] != "<"
    }


@given(st.lists(st.binary(max_size=4) | st.sampled_from(MARKUP).map(str.encode)).map(b"".join))
def test_any_bytes_give_only_valid_slugs(xml):
    assert not any(re.search(r"[\x00-\x1f<>\[\]{}|#]", title) for title in links(xml, True))


@pytest.mark.integration
@pytest.mark.parametrize(
    "unit",
    [
        "{{",
        "[[",
        "[[a|",
        "[[File:a|",
        "<ref>",
        "<ref ",
        "<b ",
        "{{[[}}",
        "}}]]",
        "<poem></",
        "&",
        "|  ",
        "{{a|[[b]]<poem>[[c]]</poem>}}",
        "{{a|b",
    ],
)
def test_unbalanced_markup_takes_linear_time(unit):
    """At this length, quadratic time would be hours."""
    text = f"[[File:F|[[A]]{unit * 1_000_000}\n[[B]]"
    assert links(escaped(text).encode()) >= {"A", "B"}


@pytest.mark.integration
@pytest.mark.parametrize(
    ("name", "dump"), [("ltgwiki", "20170901-pages-articles"), ("enwiki", "2016-excerpt")]
)
def test_real_articles_have_the_links_that_mediawiki_finds(public_data, name, dump):
    """MediaWiki's were found with every template emptied."""
    expected = defaultdict(set)
    with gzip.open(public_data / f"wikitext/{name}-expected-links.tsv.gz", "rt") as file:
        for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE):
            expected[row["source"]] |= {row["target"]} if row["where"] == "text" else set()
    with bz2.open(public_data / f"wikitext/{name}-{dump}.xml.bz2") as stream:
        xml = XmlDump(stream, name)
        pages = {page.title.decode(): page.text for batch in xml.batches() for page in batch}
    wiki = wiki_of_dump(*xml.header[:3])
    found = {title: links(pages[title], wiki=wiki, title=title) for title in expected}
    differences = {(title, link) for title in found for link in found[title] ^ expected[title]}
    assert len(differences) <= 0.002 * sum(map(len, expected.values()))
    # We drop a page's links to its own sections. MediaWiki 1.39 made SS of ß; Wikipedia does not.
    assert {link for title, link in differences if link != title} <= {"ß", "SS"}
