"""Small files in the shapes of those that people publish. `cases.tsv` gives each an outcome:

read    with the given options, if any: the expected graph
ask     without options: that graph, or a refusal. With the options: that graph
warn    as ask, but another graph is allowed too if a notice states the doubt
refuse  a refusal that names the cause
"""

import gzip
import shutil
from pathlib import Path

import pytest

from pipeline.main import run_command
from tests.support.commands import expected_graph, graph, write
from tests.support.converting import converted, text_files

FOLDER = Path(__file__).with_name("link-files")
CASES = [line.split("\t")[:3] for line in (FOLDER / "cases.tsv").read_text().splitlines()[1:]]
CAUSES = {
    "adjacency-matrix-numbered": "looks like a matrix",
    "pickle": "a Python pickle",
    "html-instead-of-data": "a web page",
    "lfs-pointer": "a Git LFS pointer",
    "nx-edgelist-spaces": "names with spaces cannot be told apart",
    "pagelinks-csv": "page ids as sources, but titles",
    "ranks-only": "holds scores, not links",
}


@pytest.mark.parametrize(("case", "outcome", "options"), CASES, ids=[c[0] for c in CASES])
def test_case(case, outcome, options, wikisurf, capsys):
    path = FOLDER / case
    shutil.copytree(path.parent, ".", dirs_exist_ok=True)
    if outcome == "refuse":
        assert CAUSES[path.parent.name] in wikisurf("convert", path.name, code=1).err
        return
    if outcome == "ask" and not options:
        wikisurf("convert", path.name)
        assert graph() == expected_graph(path.parent)
    if outcome != "read" and run_command(["convert", path.name, "--dir", "plain"]) == 0:
        has_warned = outcome == "warn" and "notice:" in capsys.readouterr().err
        assert has_warned or graph("plain/graph") == expected_graph(path.parent)
    if outcome == "read" or options:
        assert "first link: " in wikisurf("convert", path.name, *options.split()).err
        assert graph("data/graph") == expected_graph(path.parent)


@pytest.mark.parametrize(
    "case", [case for case, how, more in CASES if how + more == "read" and "sqlite" not in case]
)
def test_other_encodings_and_line_ends_give_the_same_files(case):
    text = (FOLDER / case).read_text(encoding="utf-8-sig")
    clean = text_files(text)
    windows = text.replace("\n", "\r\n")
    assert text_files(windows.encode("utf-8-sig")) == clean
    assert text_files(gzip.compress(f"{windows}\r\n".encode("utf-16"))) == clean
    assert text_files(text.rstrip("\n").replace("\n", "\r")) == clean


def test_real_rows_of_the_clickstream(public_data):
    (path,) = (public_data / "clicks").glob("clickstream-*")
    content = path.read_bytes()
    lines = (gzip.decompress(content) if path.suffix == ".gz" else content).decode().splitlines()
    rows = [line.split("\t") for line in lines]
    summary = converted([write(path.name, content)])
    assert summary.links == len({(a, b) for a, b, type_, _ in rows if type_ == "link" and a != b})
    assert summary.dropped["not_a_link"] == sum(row[2] != "link" for row in rows)
    assert not any("\\" in name for name in graph("graph"))
