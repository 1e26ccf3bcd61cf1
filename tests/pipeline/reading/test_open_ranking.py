"""No answer mixes two results, wherever in the opening another command replaces them."""

import gc
import json
import threading
from functools import partial
from pathlib import Path

import psutil
import pytest

import wikisurf as module
from pipeline.main import run_command
from pipeline.reading import open_ranking, ranking_links
from pipeline.reading.open_ranking import OpenRanking
from pipeline.workdir import publishing
from pipeline.workdir.folder import WorkFolder
from reports import ranking as ranked_pages
from tests.support.commands import write
from tests.support.dumps import write_edition
from tests.support.explorer import client

# Graphs of one size, so that a mix of their files would open.
FIRST, SECOND = "A B\nB C\nC A\nD A\n", "A Z\nB Z\nZ C\nC B\n"
QUESTIONS = {
    "report": ("report", "--format", "json"),
    "explain": ("explain", "C", "--format", "json"),
    "path": ("path", "B", "C", "--format", "json"),
    "compare": ("compare", "default", "other", "--format", "json"),
}


def once_before(monkeypatch, owner, name, action):
    """The first call of this function is preceded by the action."""
    original = getattr(owner, name)

    def hooked(*arguments, **options):
        monkeypatch.setattr(owner, name, original)
        action()
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, hooked)


def other_command(*arguments):
    quiet = ("--output", "other.txt") if "run" in arguments else ()
    return lambda: run_command([*arguments, *quiet])


@pytest.mark.parametrize("second", [SECOND, SECOND + "Y Z\n"], ids=["same size", "larger"])
@pytest.mark.parametrize("question", QUESTIONS)
def test_a_swap_between_the_scores_and_the_pages(wikisurf, monkeypatch, question, second):
    wikisurf("run", "--input", write("second.txt", second), "--name", "other")
    wikisurf("run", "--name", "default")
    expected = wikisurf(*QUESTIONS[question]).out
    wikisurf("run", "--input", write("first.txt", FIRST))
    once_before(monkeypatch, ranked_pages, "IdMap", other_command("run", "--input", "second.txt"))
    assert wikisurf(*QUESTIONS[question]).out == expected


def test_a_swap_while_the_server_picks_up_a_ranking(wikisurf, monkeypatch):
    wikisurf("run", "--input", write("second.txt", SECOND))
    running, view = client(), "/api/page?title=C"
    expected = running.get(view).json
    wikisurf("run", "--input", write("first.txt", FIRST))
    once_before(monkeypatch, ranked_pages, "IdMap", other_command("run", "--input", "second.txt"))
    assert running.get(view).json == expected


def test_a_swap_between_the_facts_and_the_scores(wikisurf, monkeypatch):
    wikisurf("run", "--input", write("first.txt", FIRST))
    once_before(monkeypatch, open_ranking, "RankedPages", other_command("rank", "--damping", "0.5"))
    assert json.loads(wikisurf(*QUESTIONS["explain"]).out)["parts"]["random_jump"] == 0.5 / 4


def test_a_swap_of_the_graph_before_its_links_are_read(wikisurf, monkeypatch):
    wikisurf("run", "--input", write("first.txt", FIRST))
    write("second.txt", SECOND)
    once_before(monkeypatch, ranking_links, "cached_blocks", other_command("convert", "second.txt"))
    assert "made from an older graph" in wikisurf(*QUESTIONS["explain"], code=1).err


def test_the_links_of_a_newer_graph_are_not_used_for_an_open_ranking(wikisurf):
    wikisurf("run", "--input", write("first.txt", FIRST))
    with OpenRanking(WorkFolder(Path("data")), "default") as ranking:
        links = ranking.links()
        wikisurf("run", "--input", write("second.txt", SECOND))
        with pytest.raises(module.ReportError, match="older graph"):
            links.out_and_in()


@pytest.mark.parametrize("moves_done", [0, 2])
def test_a_reader_waits_for_a_swap_that_is_half_done(wikisurf, monkeypatch, moves_done):
    """The ranking is not `default`, so choosing it needs its meta.json too."""
    wikisurf("run", "--input", write("first.txt", FIRST), "--name", "only")
    wikisurf("convert", write("second.txt", SECOND))
    move, moves = publishing._move, []
    is_half_done, is_awaited = threading.Event(), threading.Event()

    def paused(source, target):
        if len(moves) == moves_done:
            is_half_done.set()
            is_awaited.wait(60)
        moves.append(move(source, target))

    monkeypatch.setattr(publishing, "_move", paused)
    writer = threading.Thread(target=run_command, args=[["rank", "--name", "only"]])
    writer.start()
    try:
        assert is_half_done.wait(60)
        monkeypatch.setattr("pipeline.workdir.folder.time.sleep", lambda seconds: is_awaited.set())
        with module.open() as ranking:
            assert {page.title for page in ranking} == set("ABCZ")
    finally:
        is_awaited.set()
        writer.join()


def begin_swap(stage):
    """As a writer leaves a stage's folder between deleting the old meta.json and its last move."""
    Path(stage, ".new-x").mkdir()
    Path(stage, "meta.json").rename(f"{stage}/.new-x/meta.json")


def test_a_swap_that_begins_just_after_the_look_for_one_is_waited_for(wikisurf, monkeypatch):
    wikisurf("run", "--input", write("first.txt", FIRST))
    folder, graph = WorkFolder(Path("data")), "data/graph"
    ranking = OpenRanking(folder, "default")
    with WorkFolder(Path("data")).writing():
        once_before(monkeypatch, folder.graph, "meta", lambda: begin_swap(graph))
        finish = partial(Path(graph, ".new-x/meta.json").rename, f"{graph}/meta.json")
        monkeypatch.setattr("pipeline.workdir.folder.time.sleep", lambda seconds: finish())
        assert ranking.why_no_links is None


def test_a_swap_that_was_killed_or_is_stuck_is_not_waited_for(wikisurf, monkeypatch):
    wikisurf("run", "--input", write("first.txt", FIRST))
    monkeypatch.setattr("pipeline.workdir.folder.LONGEST_SWAP_SECONDS", 0)
    with WorkFolder(Path("data")).writing():
        begin_swap("data/ranks/default")
        assert "is being replaced; try again" in wikisurf("report", code=1).err
    assert "run `wikisurf rank`" in wikisurf("report", code=1).err


def test_a_running_server_answers_as_a_new_one_when_its_ranking_becomes_stale(wikisurf):
    wikisurf("run", "--input", write("first.txt", FIRST))
    running, view = client(), "/api/page?title=A"
    fresh = running.get(view).json
    wikisurf("convert", write("second.txt", SECOND))
    assert "older graph" in running.get(view).json["notice"]
    assert running.get(view).json == client().get(view).json
    wikisurf("convert", "first.txt")
    assert running.get(view).json == fresh


def test_close_lets_go_of_every_file(wikisurf):
    def held():
        process = psutil.Process()
        paths = (file.path for file in (*process.open_files(), *process.memory_maps()))
        return [path for path in paths if path.startswith(str(Path("data").resolve()))]

    wikisurf("run", "--input", write_edition("en", {"A": ["B"], "B": ["A"]}, {"A": "Q1"}))
    gc.collect()
    gc.disable()
    try:
        ranking = OpenRanking(WorkFolder(Path("data")), "default")
        ranking.explain(ranking.find("Q1"), 5), ranking.prepare(), ranking.path(0, 1)
        assert ranking.links_to(0).doc_ids.tolist() == [1] and len(held()) > 10
        ranking.close()
        assert held() == []
    finally:
        gc.enable()
    with pytest.raises(module.ConvertError, match="closed"):
        ranking.find("A")
