"""What becomes a page and a link."""

import json

import numpy as np
import pytest
from sqlitedict import SqliteDict

from idmap import ConvertSettings, IdMap, convert
from idmap.graph.resolved_ids import Drop, follow_redirects
from tests.support.commands import graph, write
from tests.support.converting import converted, text_files
from tests.support.graphs import random_links
from wikisurf_core.wiki.builtin import ENGLISH_WIKIPEDIA, builtin_wiki
from wikisurf_core.wiki.rules import Wiki

W = "https://en.wikipedia.org/wiki/"
CRAWL = (
    f"{W}Cat {{'http://en.m.wikipedia.org/wiki/big%20dog#Ears','/wiki/Big_dog','{W}cat',"
    f"'{W}Category:Cats','https://example.org/','{W}ISBN_(identifier)'}}\n"
    f"http://en.wikipedia.org/wiki/cat {{'//en.wikipedia.org/wiki/Łódź'}}\n/wiki/Big_dog {{}}\n"
)


def test_spellings_of_a_wiki_page_merge_and_the_rest_is_counted():
    summary = converted(CRAWL)
    assert graph("graph")["Cat"] == {"Big dog", "Łódź", "ISBN (identifier)"}
    assert summary.dropped == {
        "not_on_wiki": 1,
        "other_namespace": 1,
        "self_link": 1,
        "repeated": 1,
    }
    assert (summary.pages, summary.crawled_pages) == (4, 2)


@pytest.mark.parametrize(
    ("settings", "links"),
    [
        ({"frontier": "drop"}, {"Big dog"}),
        ({"frontier": "drop", "self_links": "keep"}, {"Big dog", "Cat"}),
        ({"exclude": ("* (identifier)", "Big_*")}, {"Łódź"}),
        ({"namespaces": ("0", "Category"), "exclude": ("[BIŁ]*",)}, {"Category:Cats"}),
    ],
)
def test_options_shape_the_graph(settings, links):
    converted(CRAWL, **settings)
    assert graph("graph")["Cat"] == links
    assert graph("graph").keys() == links | {"Cat"}


def test_a_general_crawl_keeps_its_urls_as_written():
    converted(f"{W}cat {{'http://example.org/a#b'}}\nhttp://example.org/ {{'{W}Talk:x'}}\n")
    with IdMap("graph") as pages:
        assert [pages.title(n) for n in range(len(pages))] == [
            "http://example.org/", "http://example.org/a#b", f"{W}Talk:x", f"{W}cat",
        ]  # fmt: skip


def test_another_wikis_unknown_namespaces_are_a_gap():
    summary = converted("https://de.wikipedia.org/wiki/A https://de.wikipedia.org/wiki/b\n")
    assert graph("graph") == {"A": {"B"}, "B": set()}
    assert summary.gaps == {"unnamed_namespaces": 1}
    assert converted(f"{W}A {W}B\n").gaps == converted("A B\n").gaps == {}


def test_redirects_of_a_crawl_are_followed_and_tested_for_exclusion():
    names = ["Chain", "Loop", "Broken", "ISBN_(identifier)", "To_list", "To_talk", "Home"]
    links = ",".join(f"'{W}{name}'" for name in names)
    write("crawl/records.txt", f"{W}A\t{{{links}}}\n")
    pairs = "Chain Hop,Hop B,Loop Pool,Pool Loop,Broken Gone,ISBN_(identifier) ISBN,"
    pairs += "To_list List_1,To_talk Talk:A,Home A"
    write(
        "crawl/redirects.tsv",
        "".join(f"{W}{pair.replace(' ', chr(9) + W)}\n" for pair in pairs.split(",")),
    )
    builtin_wiki(ENGLISH_WIKIPEDIA).save(write("crawl/missing.txt", f"{W}Gone\n").parent)
    summary = converted(["crawl"], exclude=("* (identifier)", "List *"))
    assert graph("graph") == {"A": {"B"}, "B": set()}
    assert summary.dropped == {
        "other_namespace": 1, "excluded": 2, "missing_page": 1, "redirect_loop": 1, "self_link": 1,
    }  # fmt: skip
    with IdMap("graph") as pages:
        assert [pages.doc_id(name) for name in ("chain", f"{W}B", " a ", "Loop")] == [1, 1, 0, None]


def test_a_long_chain_ends_and_a_tail_into_a_loop_does_not():
    resolved = np.arange(1004, dtype=np.int32)
    redirects = np.array([*range(1000), 1001, 1002, 1003], np.int32)
    follow_redirects(resolved, redirects, np.array([*range(1, 1001), 1002, 1003, 1002], np.int32))
    assert resolved.tolist() == [1000] * 1001 + [Drop.REDIRECT_LOOP] * 3


def test_the_sqlite_map_is_a_sqlitedict_in_both_directions():
    converted("007\té\n7\t007\n")
    options = {"flag": "r", "encode": json.dumps, "decode": json.loads}
    with SqliteDict("graph/idmap.sqlite", "url_to_id", **options) as forward:
        assert dict(forward) == {"007": 0, "7": 1, "é": 2}
    with SqliteDict("graph/idmap.sqlite", "id_to_url", **options) as backward:
        assert (backward[0], backward["2"]) == ("007", "é")


@pytest.mark.integration
def test_spilling_names_and_links_changes_no_byte(monkeypatch):
    sources, targets = random_links(1, 150_000, 200_000)
    order = np.random.default_rng(1).permutation(len(sources))
    pairs = list(zip(sources[order].tolist(), targets[order].tolist(), strict=True))
    lines = "".join(f"page-{source} page-{target}\n" for source, target in pairs)
    roomy = text_files(lines)
    assert {(s, t) for s, ts in graph("graph").items() for t in ts} == {
        (f"page-{s}", f"page-{t}") for s, t in pairs
    }
    monkeypatch.setattr("idmap.graph.link_sorter.MEMORY_PER_LINK", 10_000)
    monkeypatch.setattr("idmap.numbering.spilling_table.FIRST_SLOTS", 4)
    monkeypatch.setattr("wikisurf_core.files.decoding.CHUNK_BYTES", 100_000)
    assert text_files(lines, memory="256MB") == roomy


def test_an_oversized_part_is_read_a_fixed_number_of_times(monkeypatch):
    def counted(*arguments, **options):
        keys = fromfile(*arguments, **options)
        read.append(len(keys) * (keys.dtype == np.uint64))
        return keys

    fromfile, read = np.fromfile, []
    monkeypatch.setattr(np, "fromfile", counted)
    monkeypatch.setattr("idmap.graph.link_sorter.MEMORY_PER_LINK", 256 * 10**6 // 100)
    converted("".join(f"{n // 10} {n % 10}\n" for n in range(5000)), memory="256MB")
    assert sum(read) == 3 * 5000  # To count the links, to deal them into 50 pieces, to sort those.


@pytest.mark.parametrize("given", ["graph", "graph/rank-input"])
def test_a_graph_as_input_keeps_its_uncrawled_pages_redirects_and_wiki(given):
    site = "https://wiki.example.org/w/"
    write("crawl/records.txt", f"{site}a\t{{'{site}Alias','{site}b'}}\n{site}b\t{{}}\n")
    redirects = write("crawl/redirects.tsv", f"{site}Alias\t{site}c\n")
    Wiki("https://wiki.example.org", {0: ""}, article_path="/w/").save(redirects.parent)
    first = converted(["crawl"])
    again = convert(given, "again")
    assert (again.pages, again.crawled_pages, again.fingerprint) == (3, 2, first.fingerprint)
    with IdMap("again") as pages:
        assert pages.title(pages.doc_id("Alias")) == "c"
    assert convert(given, "crawled", ConvertSettings(frontier="drop")).pages == 2


def test_each_pass_over_the_names_or_the_links_reports_its_progress():
    reached = {}
    path = write("links.txt", "/wiki/a /wiki/b\n/wiki/b /wiki/a\n")
    convert(path, "graph", progress=lambda task, done, total: reached.update({task: done / total}))
    assert "checking names" in reached
    for task in ("naming pages", "sorting names", "finding pages in links", "numbering links"):
        assert reached[task] == 1
