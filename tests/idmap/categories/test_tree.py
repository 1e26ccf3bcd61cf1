"""The saved tree and memberships, beside NetworkX and plain sets."""

import io
import math
from itertools import pairwise
from unittest import mock

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wikisurf_core.categories.memberships import SavedCategories
from wikisurf_core.categories.numbering import CategoryNumbering

PAGES = 6
NAMES = st.text("aZ é\U0001f600(", min_size=1, max_size=2)


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr("wikisurf_core.categories.memberships.PAGES_AT_ONCE", 4)
    monkeypatch.setattr("wikisurf_core.categories.numbering.PAIRS_AT_ONCE", 3)
    monkeypatch.setattr("wikisurf_core.categories.numbering.NAMES_AT_ONCE", 2)
    monkeypatch.setattr("wikisurf_core.categories.tree.NAMES_AT_ONCE", 2)
    monkeypatch.setattr("wikisurf_core.arrays.link_runs.PAGES_AT_ONCE", 4)


@given(
    st.lists(st.tuples(st.integers(0, PAGES - 1), NAMES), max_size=20),
    st.lists(st.tuples(NAMES, NAMES), max_size=30),
    st.sampled_from([0, 1, 3, math.inf]),
)
def test_any_tree_reads_back(members, family, depth):
    numbering, file = CategoryNumbering(io.BytesIO()), io.BytesIO()

    def numbers(pairs, side):
        return numbering.numbers("".join(f"{pair[side]}\n" for pair in pairs).encode())

    numbering.numbers(b"Never used\n")
    numbering.add_members(np.array([page for page, _ in members], np.int32), numbers(members, 1))
    numbering.add_subcategories(numbers(family, 0), numbers(family, 1))
    numbering.sorted(PAGES, mock.Mock()).write(file, io.BytesIO(), mock.Mock())
    saved = SavedCategories(np.frombuffer(file.getvalue(), np.uint8))
    tree, peer = saved.tree, networkx.DiGraph(family)
    peer.add_nodes_from(name for _, name in members)
    names = sorted(peer)
    assert list(tree.all_names()) == names and tree.find("Never used") is None
    own = [tuple(sorted({name for of, name in members if of == page})) for page in range(PAGES)]
    assert saved.names(np.arange(PAGES)[::-1]) == own[::-1]
    for name in names:
        below = networkx.single_source_shortest_path_length(peer, name, depth).keys()
        is_below, _ = tree.below(tree.find(name), depth)
        assert [names[n] for n in np.flatnonzero(is_below)] == sorted(below)
        assert saved.memberships.members(is_below).tolist() == [bool(below & it) for it in own]
    parents, bounds = tree.parents(np.ones(len(names), bool))
    found = [[names[n] for n in parents[start:end]] for start, end in pairwise(bounds)]
    assert found == [sorted(peer.predecessors(name)) for name in names]
