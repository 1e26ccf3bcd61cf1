"""The manual is true: its examples run, and it names every option and export."""

import gzip
import importlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from idmap import IdMap
from pipeline.cli.commands import cli
from tests.support.commands import ROOT, finish, table, write
from tests.support.dumps import write_edition
from tests.support.manual import api_examples, blocks

README = (ROOT / "README.md").read_text()
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_readmes_offline_commands_run_and_print_what_it_shows(wikisurf):
    overall, of_a_topic = blocks(README, "text")
    assert wikisurf("run", "--demo").out.startswith(overall)
    (asking,) = re.findall(r"```sh\nwikisurf (.*)\n```\n\n```text\n", README)
    assert wikisurf(*shlex.split(asking)).out == of_a_topic
    write("links.tsv", "Cat\tDog\nDog\tCat\n")
    write("clickstream.tsv.gz", gzip.compress(b"Cat\tDog\tlink\t12\nDog\tCat\tlink\t30\n"))
    write("petscan.csv", "number,title,pageid\n1,Chess,5\n")
    for language in ("en", "de"):
        dumps = write_edition(language, {"A": ["B"], "B": []}, {"A": "Q1", "B": "Q2"})
        wikisurf("convert", dumps, "--dir", language)
    exec(blocks(README, "python")[0], {})
    lines = (line for block in blocks(README, "sh") for line in block.splitlines())
    # `serve` runs until it is stopped.
    commands = (line for line in lines if re.match("wikisurf (?!serve)", line))
    offline = [line for line in commands if "--contact" not in line]
    assert len(offline) >= 5
    for line in offline:
        on_the_demo = () if "--dir" in line else ("--dir", "demo-data")
        wikisurf(*shlex.split(line, comments=True)[1:], *on_the_demo)


def test_the_api_examples_run(wiki, capsys):
    """Those that need pandas run in the test of the installed wheel."""
    code = api_examples(wiki, with_pandas=False)
    for _ in range(2):
        exec(code, {})
        assert "1 Chess" in capsys.readouterr().out


@pytest.mark.parametrize("package", ["crawler", "idmap", "rank", "reports", "wikisurf"])
def test_every_export_is_documented(package):
    manual = (ROOT / "docs/python-api.md").read_text()
    assert [
        name for name in importlib.import_module(package).__all__ if f"`{name}" not in manual
    ] == []


def test_every_method_of_the_id_map_is_documented():
    manual = (ROOT / "docs/python-api.md").read_text()
    assert [name for name in vars(IdMap) if name[0] != "_" and f"`{name}" not in manual] == []


@pytest.mark.parametrize("name", cli.commands)
def test_every_option_is_documented_and_help_has_an_example(wikisurf, name):
    manual = (ROOT / "docs/commands.md").read_text()
    flags = [flag for option in cli.commands[name].params for flag in option.opts if flag[0] == "-"]
    assert [flag for flag in flags if not re.search(f"`{flag}[` ]", manual)] == []
    assert f"`wikisurf {name}" in manual
    shown = wikisurf(name, "--help").out
    assert f"Example:\n    wikisurf {name}" in shown and "[default: data]" in shown


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_a_section_name_one_of_its_pages_headings(page):
    def anchors(path):
        headings = re.findall(r"(?m)^#+ (.*)", re.sub(r"(?s)```.*?```", "", path.read_text()))
        return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]

    links = re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text())
    assert [
        (name, anchor)
        for name, anchor in links
        if anchor not in anchors(page.parent / (name or page.name))
    ] == []


def test_shell_completion(wikisurf):
    def offered(line):
        words = {"COMP_WORDS": f"wikisurf {line}", "COMP_CWORD": str(line.count(" ") + 1)}
        return finish(env=os.environ | words | {"_WIKISURF_COMPLETE": "bash_complete"}).out.split()

    wikisurf("convert", write("links.txt", "A B\n"), "--dir", "mine")
    for name in ("chess", "cheap", "go"):
        wikisurf("rank", "--name", name, "--dir", "mine")
    assert offered("rank --formula cl") == ["plain,classic"]
    assert offered("report --dir mine --name che") == ["plain,cheap", "plain,chess"]
    write("config.yaml", "dir: mine\n")
    assert offered("compare chess g") == ["plain,go"]


@pytest.mark.integration
def test_the_tutorials_commands_print_what_it_shows():
    """Its outputs agree with the table that it works out by hand."""
    text, checked = (ROOT / "docs/tutorial.md").read_text(), 0
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for commands, shown in re.findall(r"(?s)```sh\n(.*?)```\n\n(?:```text\n(.*?)```)?", text):
        ran = subprocess.run(
            ["sh", "-ec", commands], env=environment, capture_output=True, text=True
        )
        assert (ran.returncode, ran.stdout) == (0, shown) and "notice" not in ran.stderr, ran.stderr
        checked += bool(shown)
    by_hand = [float(rank) for rank in re.findall(r"(?m)^\| [A-D] \|.* ([\d.]+) \|$", text)]
    rows = table("data/ranks/default/iterations.tsv")
    assert checked == 7 and [float(row["1"]) for row in rows] == pytest.approx(by_hand)
