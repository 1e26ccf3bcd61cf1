"""Readers build indexes side by side, and may be stopped at any moment."""

from pathlib import Path

import pytest
from filelock import FileLock, Timeout

from tests.support.commands import snapshot, write
from tests.support.graphs import FOUR_PAGES
from tests.support.moments import after_each_kill, before_each_change

INDEXES = Path("data/cache/indexes")


@pytest.fixture(autouse=True)
def ranking(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))


def listing():
    return sorted(path.name for path in INDEXES.iterdir() if path.name != ".lock")


def test_a_second_builder_is_kept_out_while_any_file_changes(wikisurf):
    def try_the_lock(event, path):
        if path.parent == INDEXES and path.name != ".lock":
            with pytest.raises(Timeout), FileLock(INDEXES / ".lock", timeout=0):
                pass
            tried.append(path)

    tried = []
    write(INDEXES / "scratch-1/titles", "It may be a running builder's.")
    with before_each_change(try_the_lock):
        wikisurf("explain", "C")
    assert tried


def test_an_index_that_another_built_while_we_waited_is_used(wikisurf):
    def build_first(event, path):
        if path == INDEXES / ".lock" and not built:
            wikisurf("explain", "C")
            built.update({path: path.stat().st_ino for path in INDEXES.glob("*.index")})

    built = {}
    with before_each_change(build_first):
        assert "damaged" not in wikisurf("explain", "C").err
    assert built and built == {path: path.stat().st_ino for path in built}


def test_a_killed_builder_leaves_no_damaged_index_and_the_next_clears_up(wikisurf):
    kills = after_each_kill(lambda: wikisurf("explain", "C"))
    names, expected = listing(), wikisurf("explain", "C")
    for _ in kills:
        assert wikisurf("explain", "C") == expected and listing() == names


def test_ctrl_c_leaves_no_unfinished_index(wikisurf):
    def interrupt(event, path):
        if event == "os.mkdir" and path.parent == INDEXES:
            raise KeyboardInterrupt

    with before_each_change(interrupt):
        wikisurf("explain", "C", code=130)
    assert snapshot(INDEXES) == {}
