"""A result is up to date only if nothing that converting reads has changed."""

import gzip
import json
import os
import re
import shutil
from pathlib import Path

import pytest

from tests.support.commands import graph, meta, weighted_graph, write
from tests.support.dumps import tables, write_dumps
from tests.support.graphs import FOUR_PAGES


@pytest.fixture(autouse=True)
def no_file_is_too_new(monkeypatch):
    monkeypatch.setattr("pipeline.workdir.input_stamps.CLOCK_TICK_SECONDS", -1)


def is_stale(wikisurf):
    return "graph is stale" in wikisurf("status").out


@pytest.mark.parametrize("way", ["config", "variable"])
def test_standard_input_is_read_each_time_that_it_is_the_input(wikisurf, monkeypatch, way):
    if way == "config":
        write("config.yaml", "input: '-'\n")
    else:
        monkeypatch.setenv("WIKISURF_INPUT", "-")
    for source, target in ("AB", "CD"):
        with write("piped", f"{source} {target}\n").open() as stream:
            monkeypatch.setattr("sys.stdin", stream)
            wikisurf("run")
        assert graph() == {source: {target}, target: set()}


def test_a_pipe_of_the_shell_is_read_each_time(wikisurf):
    for source, target in ("AB", "CD"):
        reading, writing = os.pipe()
        os.write(writing, f"{source} {target}\n".encode())
        os.close(writing)
        wikisurf("run", "--input", f"/dev/fd/{reading}")
        os.close(reading)
        assert graph() == {source: {target}, target: set()}
    assert wikisurf("run").err.count("up to date") == 2


def test_one_input_that_is_gone_does_not_hide_a_change_of_another(wikisurf):
    wikisurf("run", "--input", write("a.txt", "A B\n"), write("b.txt", "B C\n"))
    Path("a.txt").unlink()
    told = wikisurf("run").err
    assert "a.txt is gone; the graph keeps" in told and told.count("up to date") == 2
    assert "a.txt does not exist" in wikisurf("run", "--input", "a.txt", "b.txt", code=1).err
    write("b.txt", "B D\n")
    assert is_stale(wikisurf) and "a.txt does not exist" in wikisurf("run", code=1).err


def test_a_part_that_comes_or_goes_is_a_change(wikisurf):
    wikisurf("run", "--input", write("parts/part-0", "A B\n").parent)
    write("parts/part-1", "B C\n")
    wikisurf("run")
    assert len(graph()) == 3
    Path("parts/part-0").unlink()
    wikisurf("run")
    assert graph() == {"B": {"C"}, "C": set()}


def test_the_id_map_beside_rank_input_is_part_of_the_input(wikisurf):
    write("idmap.tsv", "0\tCat\n1\tDog\n")
    wikisurf("run", "--input", write("links.txt", "0 [1.0,{1}]\n1 [1.0,{}]\n"))
    write("idmap.tsv", "0\tCat\n1\tEel\n")
    assert is_stale(wikisurf) and "Eel" in wikisurf("run").out
    Path("idmap.tsv").unlink()
    wikisurf("run")
    assert graph() == {"0": {"1"}, "1": set()}


def test_the_namespaces_file_that_a_notice_asks_for_is_noticed(wikisurf):
    texts = {name: text.replace(b",14,", b",104,") for name, text in tables().items()}
    told = wikisurf("run", "--input", *write_dumps(texts), "--namespaces", "all").err
    name = "dewiki-20260901-siteinfo-namespaces.json.gz"
    assert f"put the run's {name} beside them" in told and "NS104:A" in graph()
    assert not is_stale(wikisurf)
    spaces = {"0": {"id": 0, "*": ""}, "104": {"id": 104, "*": "Anhang"}}
    write(f"dumps/{name}", gzip.compress(json.dumps({"query": {"namespaces": spaces}}).encode()))
    assert is_stale(wikisurf) and "Anhang:A" in wikisurf("run").out


def test_a_change_that_keeps_size_and_time_is_noticed(wikisurf):
    wikisurf("run", "--input", path := write("links.txt", "A B\n"))
    before = path.stat()
    write(path, "A C\n")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert is_stale(wikisurf) and "C" in wikisurf("run", "--format", "csv").scores


def test_a_copy_is_up_to_date_and_is_read_only_once_to_see_that(wikisurf, monkeypatch):
    wikisurf("run", "--input", write("project/links.txt", FOUR_PAGES), "--dir", "project/data")
    Path("project").rename("original")
    shutil.copytree("original", "project")
    assert wikisurf("run", "--dir", "project/data").err.count("up to date") == 2
    monkeypatch.setattr("pipeline.workdir.input_stamps.whole_checksum", None)
    assert wikisurf("run", "--dir", "project/data").err.count("up to date") == 2


def test_a_file_too_new_for_its_times_is_compared_by_content(wikisurf, monkeypatch):
    monkeypatch.setattr("pipeline.workdir.input_stamps.CLOCK_TICK_SECONDS", 10**6)
    wikisurf("run", "--input", path := write("links.txt", "A B\n"))
    stored, status = meta("data/graph"), write(path, "A C\n").stat()
    stored["stamps"][0][2] = status.st_mtime_ns  # As on a file system with a coarse clock.
    write("data/graph/meta.json", json.dumps(stored))
    assert is_stale(wikisurf)


def test_a_change_during_the_reading_puts_the_ranking_out_of_date(wikisurf, monkeypatch):
    monkeypatch.setattr(
        "pipeline.steps.convert._origin_of_files", lambda *_: write("a", "C D") and {}
    )
    assert "this ranking is out of date" in wikisurf("run", "--input", write("a", "A B\n")).err
    assert is_stale(wikisurf)


def test_a_graph_that_is_its_own_input_is_turned_round_once(wikisurf):
    wikisurf("run", "--input", write("links.txt", "A B\nA C\n"))
    turning = "run", "--input", "data/graph", "--in-links"
    assert "only once" in wikisurf(*turning).err
    for command in (["run"], turning, ["convert"], ["run", "--self-links", "drop"]):
        wikisurf(*command)
        assert graph() == {"A": set(), "B": {"A"}, "C": {"A"}}, command
    shutil.copytree("data", "copy")
    assert wikisurf("run", "--dir", "copy").err.count("up to date") == 2
    wikisurf("convert", "--dir", "copy")
    assert graph("copy/graph") == graph()
    assert "give another --dir" in wikisurf(*turning, "--input", "links.txt", code=2).err


def test_a_graph_that_is_its_own_input_is_renamed_once(wikisurf):
    wikisurf("convert", write("links.txt", "a b\nb c\n"))
    wikisurf("convert", "data/graph", "--names", write("names", "0 one\n1 two\n2 three\n"))
    wikisurf("convert")
    assert graph() == {"one": {"two"}, "two": {"three"}, "three": set()}


def test_a_graph_that_is_its_own_input_keeps_its_weights(wikisurf):
    wikisurf("run", "--input", write("links.txt", "A B 2\n"), "--weights")
    wikisurf("run", "--input", "data/graph", "--weights", "--undirected")
    wikisurf("convert")
    assert weighted_graph() == {("A", "B"): 2, ("B", "A"): 2}


def test_a_ranking_is_stale_when_the_one_that_it_starts_from_has_changed(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES), "--name", "a")
    command = "run", "--name", "b", "--format", "csv"
    first = wikisurf(*command, "--start-from", "a", "--iterations", 1).scores
    assert "b is up to date" in wikisurf(*command).err
    wikisurf("rank", "--name", "a", "--damping", 0.3)
    assert "ranks/b is stale: the ranking a has changed" in wikisurf("status").out
    assert wikisurf(*command).scores != first
    wikisurf(*command, "--start-from", "b", "--replace")
    assert "b is up to date" in wikisurf(*command).err
    wikisurf("rank", "--name", "a", "--start-from", "b", "--replace")
    wikisurf(*command, "--start-from", "a")
    assert not re.search("ranks/. is stale", wikisurf("status").out)
