"""On Windows, a file that is open cannot simply be replaced."""

import tempfile
from pathlib import Path

import pytest
import requests

import wikisurf as module
from tests.support.commands import meta, snapshot, start, write
from tests.support.killing import killed_after

pytestmark = [pytest.mark.windows, pytest.mark.usefixtures("ranked")]
CSV = "--format", "csv", "--top", "all"
OTHER_LINKS = "X Y\nY Z\nZ Y\n"
PATHS = (
    "/", "/?match={1}*", "/api/search?q={1}", "/page?title={1}", "/api/path?from={0}&to={1}",
    "/path?from={0}&to={1}", "/download?words={1}",
)  # fmt: skip


def results():
    """Every file, less the notes of what was last asked for."""
    files = snapshot(".") | {"data/graph/meta.json": meta("data/graph")["files"]}
    files.pop("data/cache/unfinished-input.txt", None)
    return files


def test_an_open_ranking_stays_right_and_stops_no_writer(wikisurf, monkeypatch, tmp_path_factory):
    monkeypatch.setattr(tempfile, "tempdir", str(temporary := tmp_path_factory.mktemp("temp")))
    names = snapshot("data").keys()
    with module.open() as ranking:
        before = list(ranking)
        wikisurf("rank", "--damping", 0.5)
        other = module.run(input=write("other.txt", OTHER_LINKS))
        assert list(ranking) == before and ranking["C"] == before[0] and "X" not in ranking
        wikisurf("run", "--input", "links.txt", "--damping", 0.85)
        assert other["Y"].position == 1 and "C" not in other
        other.close()
    wikisurf("run")
    assert snapshot("data").keys() == names and list(temporary.iterdir()) == []


def test_a_running_server_stops_no_writer_and_shows_the_new_ranking(wikisurf):
    with start("serve", "--port", 0) as server:
        try:
            address = server.stdout.readline().strip().rstrip("/")

            def get(path):
                answer = requests.get(address + path, timeout=300)
                assert answer.status_code == 200, answer.text
                return answer.text

            for path in PATHS:
                get(path.format("A", "C"))
            wikisurf("rank", "--damping", 0.5)
            wikisurf("run", "--input", write("other.txt", OTHER_LINKS))
            for path in PATHS:
                assert "Z" in get(path.format("X", "Z"))
            taken = wikisurf("serve", "--port", address.rpartition(":")[2], code=1)
            assert "--port" in taken.err
        finally:
            server.kill()


@pytest.mark.parametrize(
    ("held", "command"),
    [
        ("data/reports/default/top.csv", ["run", "--damping", 0.5]),
        ("data/reports/default/top.csv", ["run", "--input", "other.txt"]),
        ("data/ranks/default/scores.npy", ["rank", "--damping", 0.5]),
        ("data/graph/idmap.tsv", ["convert", "other.txt"]),
        ("mine.csv", ["report", "--output", "mine.csv"]),
    ],
)
def test_a_file_that_another_program_holds_is_named_and_nothing_changes(wikisurf, held, command):
    write("other.txt", OTHER_LINKS)
    write("mine.csv", "mine")
    before, listed = results(), wikisurf("report", *CSV).out
    with Path(held).open("rb"):  # As Excel does.
        error = wikisurf(*command, code=1).err
        assert str(Path(held)) in error and "another program" in error
        assert wikisurf("report", *CSV).out == listed
    assert results() == before
    wikisurf(*command)


@pytest.mark.parametrize("changes", range(3, 100, 16))
def test_a_kill_beside_an_open_ranking_loses_and_leaves_nothing(wikisurf, changes):
    mine = [write(folder / "notes.txt", "mine") for folder in Path("data").glob("**")]
    names, expected = snapshot("data").keys(), wikisurf("report", *CSV).out
    with module.open() as ranking:
        killed_after(changes, "run", "--input", write("other.txt", OTHER_LINKS))
        assert ranking["C"].position == 1
    assert wikisurf("run", "--input", "links.txt", *CSV).out == expected
    assert snapshot("data").keys() == names and {path.read_text() for path in mine} == {"mine"}
