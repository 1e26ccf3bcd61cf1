import json
import os
import shlex
import shutil
from pathlib import Path

import pytest

from tests.support.commands import ROOT, finish
from tests.support.graphs import linked_pages


def test_status_says_what_is_stale_and_its_advice_mends_it(wikisurf, wiki):
    def status():
        found = json.loads(wikisurf("status", "--dir", "my data", "--format", "json").out)
        return {stage["folder"]: stage for stage in found["stages"]}, shlex.split(found["next"])[1:]

    assert {stage["state"] for stage in status()[0].values()} == {"absent"}
    assert not Path("my data").exists()
    wikisurf("run", "--dir", "my data", "--site", wiki(linked_pages(30)).site, "--max-pages", 10)
    wikisurf("rank", "--dir", "my data", "--name", "other")
    wikisurf("crawl", "--dir", "my data", "--max-pages", 20)
    stages, _ = status()
    assert stages["crawl"]["counts"]["pages"] == 20 and stages["crawl"]["bytes"] > 0
    assert stages["graph"]["reason"] == "the crawl has changed"
    assert stages["ranks/other"]["state"] == "stale"
    assert "graph is stale: the crawl has changed" in wikisurf("status", "--dir", "my data").out
    for _ in range(2):
        wikisurf(*status()[1])
    assert {stage["state"] for stage in status()[0].values()} == {"up to date"}


@pytest.mark.parametrize("command", ["status", "report"])
def test_the_quick_commands_load_no_library_that_they_do_not_need(wikisurf, command):
    shutil.copytree(ROOT / "tests/stored/format-1", "data")
    wikisurf("report")  # It renews the old HTML report, which takes Matplotlib.
    imports = finish(command, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).err
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    slow = {"numba", "duckdb", "requests", "mrjob", "matplotlib", "concurrent.futures"}
    assert "click" in loaded and not loaded & slow
