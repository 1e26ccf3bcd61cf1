"""A result is replaced whole or not at all, whenever the command is stopped."""

import errno
import os
import shutil
from pathlib import Path

import pytest

from tests.support.commands import records, snapshot, write
from tests.support.graphs import FOUR_PAGES, linked_pages
from tests.support.moments import after_each_kill, before_each_change, clear_up


def hidden(folder):
    return list(Path(folder).glob(".*"))


def test_a_killed_conversion_leaves_the_old_graph_or_the_new_and_never_a_mix(wikisurf, wiki):
    wikisurf("crawl", "--site", wiki(linked_pages(3)).site)
    wikisurf("convert")
    old = snapshot("data/graph")
    kills = after_each_kill(lambda: wikisurf("convert", write("links.txt", FOUR_PAGES)))
    new = snapshot("data/graph")
    assert old.keys() - new.keys() == {"site.json"}
    for _ in kills:
        seen = {n: data for n, data in snapshot("data/graph").items() if "/." not in f"/{n}"}
        assert "meta.json" not in seen or seen.items() <= old.items() or seen == new
        clear_up()
        assert snapshot("data/graph") in (old, new) and not hidden("data/graph")


def test_the_old_graphs_other_files_go_while_its_meta_json_still_names_them(wikisurf, wiki):
    wikisurf("crawl", "--site", wiki(linked_pages(3)).site)
    wikisurf("convert")
    Path("data/graph/degrees.npy").unlink()  # Now nothing else shows whose they are.
    wikisurf("convert", write("links.txt", FOUR_PAGES))
    assert not Path("data/graph/site.json").exists()


def test_a_kill_while_meta_json_is_renewed_leaves_a_whole_one_and_nothing_else(wikisurf):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    old, kills = snapshot("data"), after_each_kill(lambda: wikisurf("run"))
    new = snapshot("data")
    for _ in kills:
        clear_up()
        assert snapshot("data") in (old, new)


@pytest.mark.parametrize("is_first", [False, True])
def test_ctrl_c_while_building_leaves_the_folder_as_it_was(wikisurf, is_first):
    def interrupt(event, path):
        if event == "truncate" and path.name == "idmap.tsv":
            raise KeyboardInterrupt

    if not is_first:
        wikisurf("convert", write("links.txt", FOUR_PAGES))
    before = snapshot("data"), sorted(Path().glob("data/**"))
    with before_each_change(interrupt):
        wikisurf("convert", write("other.txt", "A B\n"), code=130)
    if is_first:  # Only the note of the command that is to be repeated stays.
        assert list(snapshot("data")) == ["cache/unfinished-input.txt"]
        assert not Path("data/graph").exists()
    else:
        assert (snapshot("data"), sorted(Path().glob("data/**"))) == before


def test_a_file_that_gets_in_the_way_while_building_is_not_replaced(wikisurf):
    def save_mine(event, path):
        if path.name == "idmap.tsv" and not Path("data/graph/idmap.tsv").exists():
            write("data/graph/idmap.tsv", "mine")

    with before_each_change(save_mine):
        error = wikisurf("convert", write("links.txt", FOUR_PAGES), code=1).err
    assert "idmap.tsv is not wikisurf's" in error
    assert snapshot("data/graph") == {"idmap.tsv": b"mine"}


@pytest.mark.skipif(os.name == "nt", reason="a file that is open in this way is refused there")
def test_a_file_that_is_copied_into_place_leaves_a_reader_the_old_one(wikisurf, monkeypatch):
    def to_another_disk(source, target):
        raise OSError(errno.EXDEV, "Invalid cross-device link")

    wikisurf("convert", write("links.txt", FOUR_PAGES))
    path = Path("data/graph/rank-input/part-00000.txt")
    old = path.read_bytes()
    monkeypatch.setattr(os, "rename", to_another_disk)
    with path.open("rb") as reader:
        wikisurf("convert", write("other.txt", "A B\n"))
        assert reader.read() == old != path.read_bytes()


def test_a_killed_restart_leaves_the_old_crawl_until_the_new_has_a_page(wikisurf, wiki):
    wikisurf("crawl", "--site", wiki(linked_pages(3)).site)
    old, other, outcomes = snapshot("data/crawl"), wiki({"New": ["Other"], "Other": []}), []
    for _ in after_each_kill(lambda: wikisurf("crawl", "--restart", "--site", other.site)):
        clear_up()
        now = snapshot("data/crawl")
        outcomes.append(now == old)
        assert not hidden("data/crawl")
        assert now == old or not any(b"Page_" in content for content in now.values())
        assert now == old or "state.sqlite" in now
    assert outcomes == sorted(outcomes, reverse=True) and outcomes[0] and not outcomes[-1]


def test_a_killed_restart_of_a_killed_crawl_leaves_no_part_of_its_database(wikisurf, wiki):
    wikisurf("crawl", "--site", wiki(linked_pages(3)).site)
    shutil.copytree("data/crawl", "old", copy_function=shutil.copy)  # Wine lacks what copy2 calls.
    write("old/state.sqlite-wal", "")
    shutil.move("old", "data/crawl/.old-1")
    for _ in after_each_kill(clear_up):
        clear_up()
        assert not hidden("data/crawl") and not list(Path("data").rglob("*-wal"))


def test_a_kill_while_a_failed_restart_is_undone_keeps_the_old_crawl(wikisurf, wiki):
    server = wiki(linked_pages(3))
    wikisurf("crawl", "--site", server.site)
    old, server.robots = snapshot("data/crawl"), "User-agent: *\nDisallow: /wiki/\n"
    kills = after_each_kill(lambda: wikisurf("crawl", "--restart", code=1))
    assert snapshot("data/crawl") == old
    for _ in kills:
        clear_up()
        assert snapshot("data/crawl") == old and not hidden("data/crawl")


def test_a_file_saved_after_a_kill_is_not_replaced_by_one_that_was_set_aside(wikisurf, wiki):
    wikisurf("crawl", "--site", wiki(linked_pages(3)).site)
    Path("data/crawl/.moving-1").mkdir()
    shutil.move("data/crawl/failed.tsv", "data/crawl/.moving-1")
    mine = write("data/crawl/failed.tsv", "mine")
    assert "failed.tsv stays where it is" in wikisurf("convert").err
    assert mine.read_text() == "mine" and len(records()) == 3


def test_a_kill_while_the_first_releases_leftovers_are_removed_keeps_the_newer_graph(wikisurf):
    wikisurf("convert", write("old.txt", "A B\n"), "--dir", "old")
    wikisurf("convert", write("links.txt", FOUR_PAGES))
    newer = snapshot("data")
    shutil.move("old/graph", "data/.graph.old")
    for _ in after_each_kill(clear_up):
        clear_up()
        assert snapshot("data") == newer


def test_a_link_that_the_first_release_set_aside_is_not_followed(wikisurf):
    for folder in ("disk", "data"):
        wikisurf("convert", write("links.txt", FOUR_PAGES), "--dir", folder)
    Path("data/.graph.old").symlink_to(Path("disk/graph").resolve())
    before = snapshot("disk")
    clear_up()
    assert snapshot("disk") == before
