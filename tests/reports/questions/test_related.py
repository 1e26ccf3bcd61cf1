"""CycleRank, beside NetworkX's list of cycles."""

import json
import math
from collections import Counter, defaultdict

import networkx
import pytest

import wikisurf as module
from tests.support.commands import table, write
from tests.support.graphs import random_links


def related(wikisurf, page, *options):
    return json.loads(wikisurf("related", page, "--format", "json", *options).out)


@pytest.mark.parametrize("reverse", [False, True])
def test_each_short_cycle_counts_once_and_ties_go_by_position(reverse):
    links = list(zip(*(ends.tolist() for ends in random_links(3, 25, 220)), strict=True))
    peer, expected = networkx.DiGraph([*links, (0, 0), (1, 1)]), defaultdict(Counter)
    for cycle in networkx.simple_cycles(peer, length_bound=3):
        for page, other in ((a, b) for a in cycle for b in cycle if a != b):
            expected[page][str(other)] += math.exp(-len(cycle))
    assert len(expected) > 10
    with module.pagerank(peer, reverse=reverse) as ranking:
        for page in peer:
            found = ranking.related(page, "all")
            assert {it.title: it.relatedness for it in found} == pytest.approx(expected[page])
            assert found == sorted(found, key=lambda it: (-round(it.relatedness, 9), it.position))
            assert ranking.related(page, 2) == found[:2] and set(ranking.lookup(found)) == set(
                found
            )


def test_wikispeedia(wikisurf, public_data):
    wikisurf("run", "--input", public_data / "wikispeedia/links.tsv", "--titles")
    expected = defaultdict(list)
    for row in table(public_data / "wikispeedia/expected-related.tsv"):
        expected[row["page"]].append((row["related"], pytest.approx(float(row["relatedness"]))))
    assert len(expected) == 3
    for page, rows in expected.items():
        found = related(wikisurf, page, "--top", "all")
        # The file does not put equal values in order of position.
        assert {row["title"]: row["relatedness"] for row in found} == dict(rows)
        assert [row["relatedness"] for row in found] == [value for _, value in rows]


def test_the_rows_and_why_there_may_be_none(wikisurf):
    records = "".join(
        f"http://a.b/wiki/{page} {{{','.join(repr(f'http://a.b/wiki/{end}') for end in ends)}}}\n"
        for page, ends in {"A": "BX", "B": "A", "C": "A"}.items()
    )
    usual = json.loads(wikisurf("run", "--input", write("r", records), "--format", "json").out)
    (row,) = (row for row in usual if row["title"] == "B")
    assert related(wikisurf, "a") == [row | {"relatedness": math.exp(-2)}]
    assert wikisurf("related", "A").out.split()[5::6] == ["Relatedness", "0.135"]
    for page, reason in (("X", "was not crawled"), ("C", "no two or three links lead back")):
        result = wikisurf("related", page)
        assert result.out == "" and reason in result.err and related(wikisurf, page) == []
    assert "has no page 'Nope'" in wikisurf("related", "Nope", code=1).err
