"""Advice is a whole command: following it changes nothing else."""

import json
import re
import shlex
from pathlib import Path

import pytest

from tests.support.commands import graph, meta, write

CYCLE = "Home About\nAbout Home\nNews Home\n"


def advised(text):
    return [shlex.split(words) for words in re.findall(r"`wikisurf ([^`]*)`", text)]


@pytest.mark.parametrize("name", ["p", "default"])
@pytest.mark.parametrize("more", [["--iterations", 3], ["--iterations", 3, "--tolerance", 1e-9]])
def test_the_advice_to_go_on_keeps_every_other_setting(wikisurf, more, name):
    wikisurf("convert", write("links.txt", CYCLE + "It's Home\n"), "--dir", "my data")
    chosen = ["--around", "It's", "--around", "News", "--damping", 0.9]
    chosen += ["--name", "p"] if name == "p" else []
    (command,) = advised(wikisurf("rank", *chosen, *more, "--dir", "my data").err)
    before = meta(f"my data/ranks/{name}")["settings"]
    assert not advised(wikisurf(*command).err)
    after = meta(f"my data/ranks/{name}")
    assert after["settings"] == before | {"tolerance": 1e-9, "iterations": None}
    assert after["summary"]["stopped_by"] == "tolerance"


@pytest.mark.parametrize("failing", [["run", "--input"], ["convert"]])
@pytest.mark.parametrize("asking", ["report", "rank", "convert", "explain Home", "status"])
def test_after_a_failed_input_the_advice_is_that_command(wikisurf, failing, asking):
    wikisurf(*failing, write("my links.txt", ""), "--in-links", "--dir", "X", code=1)
    if asking == "status":
        status = json.loads(wikisurf("status", "--dir", "X", "--format", "json").out)
        (command,) = advised(f"`{status['next']}`")
    else:
        (command,) = advised(wikisurf(*asking.split(), "--dir", "X", code=1).err)
    write("my links.txt", "Home About\n")
    wikisurf(*command)
    assert graph("X/graph") == {"About": {"Home"}, "Home": set()}
    assert not Path("X/cache/unfinished-input.txt").exists()


def test_an_empty_folder_is_not_sent_to_a_crawl_unawares(wikisurf):
    told = wikisurf("report", "--dir", "X", code=1).err
    assert ["run", "--dir", "X"] not in advised(told) and "for English Wikipedia" in told


def test_a_stages_advice_gets_the_folder_and_the_ranking(wikisurf, monkeypatch):
    monkeypatch.setattr("pipeline.workdir.checksums.END_BYTES", 8)
    expected = wikisurf(
        "run", "--input", write("links.txt", CYCLE), "--name", "p", "--dir", "X"
    ).out
    content = Path("X/graph/idmap.sqlite").read_bytes()
    write("X/graph/idmap.sqlite", content[:8] + bytes(len(content) - 16) + content[-8:])
    commands = advised(wikisurf("report", "--dir", "X", code=1).err)
    assert commands == [["convert", "--dir", "X"], ["rank", "--name", "p", "--dir", "X"]]
    for command in commands:
        wikisurf(*command)
    assert wikisurf("report", "--dir", "X").out == expected


def test_advice_repeats_a_choice_that_overrides_the_settings_file(wikisurf):
    write("mine.yaml", "dir: elsewhere\n")
    told = wikisurf(
        "run", "--input", write("a", CYCLE), "--dir", "data", "--config", "mine.yaml"
    ).err
    assert advised(told)[0][-4:] == ["--dir", "data", "--config", "mine.yaml"]
