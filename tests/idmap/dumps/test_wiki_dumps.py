"""Other wikis' archives and other languages' dumps give the true graph, or say why they cannot."""

import re
import shutil
from pathlib import Path

import pytest

from pipeline.main import run_command
from tests.support.commands import expected_graph, graph, meta

FOLDER = Path(__file__).with_name("wiki-dumps")
ROWS = [line.split("\t") for line in (FOLDER / "cases.tsv").read_text().splitlines()[1:]]
CASES = [[*row, ""][:4] for row in ROWS]


@pytest.mark.parametrize(("case", "outcome", "options", "cause"), CASES, ids=[c[0] for c in CASES])
def test_case(case, outcome, options, cause, wikisurf, capsys):
    path = FOLDER / case
    shutil.copytree(path.parent, ".", dirs_exist_ok=True)
    if outcome != "read":
        code = run_command(["convert", path.name, "--dir", "plain"])
        told = capsys.readouterr().err.replace(path.name, "")
        assert code == (0 if outcome == "warn" else 1)
        assert re.search(cause, told)
        assert outcome != "warn" or meta("plain/graph")["summary"]["gaps"]
    if outcome == "read" or options:
        wikisurf("convert", path.name, *options.split())
        assert graph() == expected_graph(path.parent)


def test_the_advice_for_content_namespaces_gives_the_whole_wiki(wikisurf):
    path = FOLDER / "content-namespaces/dump.xml"
    advice = re.search(r"give (--namespaces \S+)\n", wikisurf("convert", path).err)[1]
    assert "leaves out" not in wikisurf("convert", path, *advice.split()).err
    assert graph() == expected_graph(path.parent)
