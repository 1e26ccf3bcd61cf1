"""The exported names are supported for good, and take values as people write them."""

import io
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

from crawler import CrawlError, CrawlSettings, crawl
from idmap import ConvertError, ConvertSettings, IdMap, convert
from rank import RankError, RankSettings, rank
from reports import ReportError, ReportSettings, report, top_pages
from tests.support.commands import write
from tests.support.graphs import linked_pages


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


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        (CrawlSettings, "max_pages", 2.5),
        (CrawlSettings, "max_depth", "1"),
        (CrawlSettings, "connections", None),
        (CrawlSettings, "rate", "fast"),
        (CrawlSettings, "dump_date", 20260901),
        (ConvertSettings, "header", "no"),
        (ConvertSettings, "memory", 2 * 10**9),
        (ReportSettings, "top", 2.5),
        (ReportSettings, "match", 7),
    ],
)
def test_a_value_of_the_wrong_type_is_refused_by_name(kind, name, value):
    with pytest.raises((CrawlError, ConvertError, ReportError), match=f"^{name} must be"):
        kind(**{name: value})


@pytest.mark.parametrize("three", [3.0, np.int64(3)])
def test_a_limit_of_any_numeric_type_holds(wiki, three):
    settings = CrawlSettings(wiki(linked_pages(9)).site, max_pages=three)
    assert crawl("crawl", settings).pages == 3


def test_threads_share_an_id_map():
    convert(write("links.txt", "".join(f"p{n:03} p000\n" for n in range(500))), "graph")
    with IdMap("graph") as pages, ThreadPoolExecutor(4) as pool:
        assert list(pool.map(pages.doc_id, list(pages))) == list(range(500))
    with pytest.raises(ConvertError, match="is closed"):
        pages.url(0)


@pytest.mark.parametrize("name", ["idmap.sqlite", "site.json"])
def test_a_damaged_id_map_is_a_report_error(name):
    convert(write("links.txt", "A B\n"), "graph")
    rank("graph/rank-input", "ranks")
    write(f"graph/{name}", "[]" * 100)
    with pytest.raises(ReportError, match="the ID map in graph is damaged"):
        report("ranks", io.StringIO(), pages="graph")
    with pytest.raises(ReportError, match="the ID map in graph is damaged"):
        next(top_pages("ranks", pages="graph"))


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
