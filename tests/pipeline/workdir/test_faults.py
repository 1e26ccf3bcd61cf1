"""Kills, full disks, rival runs and damaged files lose nothing that was complete."""

import json
import random
import resource
import shutil
import subprocess
import sys
import time
import zlib
from pathlib import Path

import pytest

from pipeline.config.request import Request
from pipeline.steps.convert import convert_step
from pipeline.workdir.folder import WorkFolder
from tests.support.commands import finish, snapshot, start, write
from tests.support.graphs import FOUR_PAGES, linked_pages

CSV = ("--top", "all", "--format", "csv")
STAGES = ("crawl: http", "convert: from", "rank: default,", "rank: 20 iterations")


def listing(folder="data"):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*"))


def stage_times(process):
    """When each stage began, and when the run ended."""
    times = [time.monotonic() for line in process.stderr if line.startswith(STAGES)]
    assert process.wait() == 0
    return [*times, time.monotonic()]


@pytest.mark.parametrize("kills", [4, 40])
@pytest.mark.integration
def test_a_run_killed_at_any_moment_ends_like_an_undisturbed_one(wikisurf, wiki, kills):
    command = "run", "--site", wiki(linked_pages(200)).site, "--max-pages", 150, *CSV
    expected, files = wikisurf(*command, "--dir", "clean").out, listing("clean")
    times, moments = stage_times(start(*command)), random.Random(kills)
    for kill in range(kills):
        shutil.rmtree("data")
        if kill // len(STAGES) % 2:  # Half the time there are earlier results to replace.
            wikisurf(*command[:3], "--max-pages", 50)
        stage, process = kill % len(STAGES), start(*command)
        next(line for line in process.stderr if line.startswith(STAGES[stage]))
        time.sleep(moments.uniform(0, times[stage + 1] - times[stage]))
        process.kill()
        process.communicate()
        assert wikisurf(*command).out == expected
        assert listing() == files


@pytest.mark.parametrize("renames_done", [0, 1, 2])
def test_a_kill_while_the_first_release_swapped_a_folder_keeps_a_whole_one(wikisurf, renames_done):
    expected, files = (
        wikisurf("run", "--input", write("links.txt", FOUR_PAGES), *CSV).out,
        listing(),
    )
    for parent, name in (("data", "graph"), ("data/ranks", "default")):
        whole = Path(parent, name)
        for suffix in [("new",), ("new", "old"), ("old",)][renames_done]:
            shutil.copytree(whole, Path(parent, f".{name}.{suffix}"))
        if renames_done == 1:
            shutil.rmtree(whole)
    result = wikisurf("run", *CSV)
    assert (result.out, result.err.count("up to date"), listing()) == (expected, 2, files)


@pytest.mark.parametrize(
    "command",
    [
        ["crawl", "--max-pages", 900],
        ["convert", "--frontier", "drop"],
        ["rank", "--damping", 0.5],
        ["run"],
    ],
)
@pytest.mark.integration
def test_a_full_disk_in_each_stage(wikisurf, wiki, command):
    """A limit on the size of files fails the same writes, and needs no privilege."""
    wikisurf("run", "--site", wiki(linked_pages(900)).site, "--max-pages", 700)
    if command == ["run"]:
        Path("data/reports/default/top.md").unlink()
    before, limit = snapshot("data"), 100_000 if command[0] == "crawl" else 4096
    error = finish(
        *command,
        code=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    ).err
    assert error.count("error: ") == 1 and "disk space" in error and "Traceback" not in error
    changing = ("crawl/state", "crawl/meta", "graph/meta")
    kept = {name: data for name, data in snapshot("data").items() if not name.startswith(changing)}
    assert kept == {name: data for name, data in before.items() if not name.startswith(changing)}
    wikisurf(*command)


def test_a_second_writer_is_refused_but_readers_are_not(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    wikisurf("rank")
    with WorkFolder(Path("data")).writing():
        assert "another wikisurf is writing" in finish("rank", code=1).err
        assert "cannot be refreshed now" in wikisurf("report").err
        wikisurf("status")


@pytest.mark.parametrize("harm", ["deleted", "cut", "overwritten"])
@pytest.mark.integration
def test_any_deleted_or_damaged_file_is_mended_or_explained(wikisurf, wiki, harm):
    server = wiki(linked_pages(12), redirects={"Page 3": "Page 4"})
    command = "run", "--site", server.site, *CSV
    expected, fetched = wikisurf(*command, "--dir", "whole").out, len(server.fetched)
    for name, content in snapshot("whole").items():
        shutil.rmtree("data", ignore_errors=True)
        shutil.copytree("whole", "data")
        path = Path("data", name)
        if harm == "deleted":
            path.unlink()
        else:
            path.write_bytes(
                content[: len(content) // 2] if harm == "cut" else b"\xff" * len(content)
            )
        wikisurf("status")
        assert wikisurf(*command).out == expected, name
        assert len(server.fetched) == fetched, name


@pytest.mark.integration
@pytest.mark.parametrize(
    ("name", "noticed_by", "mended_by"),
    [
        ("crawl/records.txt", "convert", None),
        ("graph/rank-input/part-00000.txt", "rank", None),
        ("graph/idmap.sqlite", "rank", None),
        ("ranks/default/scores.npy", "report", "run"),
    ],
)
def test_one_wrong_digit_in_the_middle_of_a_file(
    wikisurf, wiki, monkeypatch, name, noticed_by, mended_by
):
    monkeypatch.setattr("pipeline.workdir.checksums.END_BYTES", 8)
    expected = wikisurf("run", "--site", wiki(linked_pages(90)).site, *CSV).out
    content = bytearray(Path("data", name).read_bytes())
    middle = len(content) // 2
    content[middle if name.endswith("npy") else content.index(b"2", middle)] ^= 1
    write(f"data/{name}", content)
    shutil.rmtree("data/cache")
    told = wikisurf(noticed_by, code=1 if mended_by else 0).err
    assert name in told
    if mended_by:
        assert f"`wikisurf {mended_by}" in told
        wikisurf(mended_by)
    wikisurf("rank")
    assert wikisurf("report", *CSV).out == expected


def test_a_run_reads_no_large_file_twice_for_its_checksum(wikisurf, wiki, monkeypatch):
    read = []

    def file_crc(path, on_read):
        read.append(path.name)
        return zlib.crc32(path.read_bytes())

    monkeypatch.setattr("pipeline.workdir.checksums.file_crc", file_crc)
    wikisurf("run", "--site", wiki(linked_pages(90)).site)
    assert [read.count(name) for name in ("records.txt", "idmap.sqlite")] == [1, 1]


def test_a_graph_is_checked_whole_again_once_its_writer_has_let_go(monkeypatch):
    monkeypatch.setattr("pipeline.workdir.checksums.END_BYTES", 8)
    folder = WorkFolder(Path("data"))
    with folder.writing():
        convert_step(folder, Request().with_flag("input", (str(write("links.txt", FOUR_PAGES)),)))
    content = bytearray((path := Path("data/graph/idmap.sqlite")).read_bytes())
    content[len(content) // 2] ^= 1
    write(path, content)
    assert folder.graph.damage(folder.graph.meta(), thorough=True) == f"{path} is damaged"


def test_a_ctrl_c_that_python_drops_still_stops_the_command():
    """Python drops exceptions in destructors, as it does in the callbacks of Numba's compiler."""
    program = """
import signal, time, pipeline.cli.commands, pipeline.main

class Unlucky:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

@pipeline.cli.commands.cli.command()
def work():
    Unlucky()
    for _ in range(1000):
        time.sleep(0.01)

pipeline.main.main(["work"])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 130 and "Traceback" not in done.stderr


def test_a_ranking_named_crawl_is_replaced_like_any_other(wikisurf):
    first = wikisurf("run", "--input", write("links.txt", FOUR_PAGES), "--name", "crawl").out
    again = wikisurf("run", "--name", "crawl", "--damping", 0.5).out
    assert first != again == wikisurf("run", "--name", "other", "--damping", 0.5).out


def test_a_newer_format_is_refused_by_name(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    write("data/graph/meta.json", json.dumps({"format_version": 99}))
    before = snapshot("data")
    for command in ("run", "crawl", "convert", "rank", "report", "status"):
        assert "data/graph has format version 99" in wikisurf(command, code=1).err
    assert snapshot("data") == before
