"""Walk the tables of what a folder remembers, against the manual's account of them."""

from itertools import product

import pytest

from pipeline.config.options import CRAWL, FETCH, GRAPH, MEMORY, NAMES, RANK, READ, WIKI, WORKERS
from pipeline.config.request import Request
from pipeline.workdir import remembered
from pipeline.workdir.remembered import choices

SEEDS = {"seed", "seeds", "seed_category"}
OF_A_SITE = SEEDS | {"namespaces", "dump_date", "rate", "connections", "not_prose"}
OF_CRAWLS = (WIKI.names | CRAWL.names | {"links"} | FETCH.names) - {"proxy", "fetch_runner"}
OF_FILES = WIKI.names | {"links"} | READ.names | GRAPH.names | MEMORY.names
OF_CRAWLED_GRAPHS = GRAPH.names | {"namespaces", "memory"}

# For each table: its options, and what a flag with a new value makes it forget.
EXPECTED = {
    "FOR_CRAWL": (
        OF_CRAWLS,
        {"site": OF_A_SITE, "source": {"links", "not_prose"}, "links": {"not_prose"}}
        | dict.fromkeys(SEEDS, SEEDS),
    ),
    "FOR_GRAPH_OF_FILES": (OF_FILES, {"input": OF_FILES} | dict.fromkeys(GRAPH.names, GRAPH.names)),
    "FOR_GRAPH_OF_CRAWL": (
        OF_CRAWLED_GRAPHS,
        {"input": OF_CRAWLED_GRAPHS} | dict.fromkeys(GRAPH.names, GRAPH.names | {"namespaces"}),
    ),
    "FOR_RANKING": (
        RANK.names | WORKERS.names,
        dict.fromkeys(RANK.names - {"runner", "job"}, RANK.names),
    ),
}


@pytest.mark.parametrize("table", EXPECTED)
def test_each_option_has_one_rule(table):
    listed = [name for rule in getattr(remembered, table) for name in rule.options]
    assert sorted(listed) == sorted(EXPECTED[table][0])


@pytest.mark.parametrize("table", EXPECTED)
def test_what_each_flag_makes_the_folder_forget(table):
    options, forgotten_by = EXPECTED[table]
    for old, new in product(options, NAMES):
        request = Request({new: "new"}, frozenset({new}))
        chosen = choices(getattr(remembered, table), {old: "old"}, request, changed=[new])
        expected = "new" if old == new else None if old in forgotten_by.get(new, ()) else "old"
        assert chosen.get(old) == expected, (old, new)


@pytest.mark.parametrize("table", EXPECTED)
def test_an_unchanged_line_of_the_settings_file_ends_only_the_seeds(table):
    for old, new in product(EXPECTED[table][0], NAMES):
        chosen = choices(getattr(remembered, table), {old: "old"}, Request({new: "new"}))
        assert (old not in chosen) == (old != new and {old, new} <= SEEDS), (old, new)
