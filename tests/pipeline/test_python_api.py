"""The exported names are supported for good, and take values as people write them."""

import shutil
from pathlib import Path

import numpy as np
import psutil
import pytest

from crawler import CrawlSettings, crawl
from idmap import ConvertSettings, IdMap, convert
from rank import RankError, RankSettings, rank
from reports import top_pages
from tests.support.commands import write


def test_a_lone_value_or_a_list_stands_for_a_tuple():
    assert CrawlSettings(seed="Chess", namespaces=[0, 14]) == CrawlSettings(
        seed=("Chess",), namespaces=("0", "14")
    )
    assert ConvertSettings(exclude="List of *").exclude == ("List of *",)
    assert RankSettings(around=np.int32(4), trace=[1, 2]) == RankSettings(around=(4,), trace=(1, 2))


@pytest.mark.parametrize("pages", ["Chess", ["Chess"], [None], 1.5])
def test_the_ranker_says_that_it_takes_doc_ids(pages):
    with pytest.raises(RankError, match="docIDs"):
        RankSettings(around=pages)


def test_paths_may_be_text_or_path_objects(wiki):
    server = wiki({"Main": [], "Big cat": ["Lion"], "Lion": []})
    crawl("crawl", CrawlSettings(server.site, seeds=write("seeds.txt", "big cat")))
    convert("crawl", Path("graph"))
    rank("graph/rank-input", "ranks", cache="cache")
    assert [row.title for row in top_pages("ranks", pages="graph")] == ["Lion", "Big cat"]
    with IdMap("graph") as pages:
        assert list(pages) == [f"{server.site}/wiki/{slug}" for slug in ("Big_cat", "Lion")]
        assert "big cat" in pages and "Main" not in pages


def test_the_blocks_are_unmapped_before_they_are_deleted_as_windows_demands(monkeypatch):
    def remove(folder, **options):
        held.extend(
            m.path for m in psutil.Process().memory_maps() if m.path.startswith(str(folder))
        )
        rmtree(folder, **options)

    convert(write("links.txt", "A B\nB C\n"), "graph")
    held, rmtree = [], shutil.rmtree
    monkeypatch.setattr(shutil, "rmtree", remove)
    rank("graph/rank-input", "ranks")
    assert held == []
