"""A report that is being written delays a writer, and never makes it fail."""

import shutil
import threading
from pathlib import Path

import pytest

from pipeline.errors import PipelineError
from pipeline.main import run_command
from pipeline.reading import ranking_links
from pipeline.reading.open_ranking import OpenRanking
from pipeline.steps import report
from pipeline.workdir import locks
from pipeline.workdir.folder import WorkFolder
from tests.support.commands import write
from tests.support.graphs import FOUR_PAGES


@pytest.mark.parametrize("second", [["run", "--damping", "0.5"], ["report"]])
def test_a_command_waits_for_a_report(wikisurf, monkeypatch, second):
    wikisurf("convert", write("links.txt", FOUR_PAGES))
    wikisurf("rank")
    write_folder, codes, may_go_on, written = report.write_folder, [], threading.Event(), []

    def run_second():
        codes.append(run_command(second))
        may_go_on.set()

    def beside_second(*arguments):
        if not written:
            other.start()
            assert may_go_on.wait(60)
        written.append(write_folder(*arguments))

    other = threading.Thread(target=run_second)
    monkeypatch.setattr(report, "write_folder", beside_second)
    monkeypatch.setattr(locks.log, "info", lambda _: may_go_on.set())
    assert run_command(["report"]) == 0
    other.join()
    assert codes == [0] and len(written) == (2 if "run" in second else 1)
    assert "stale" not in wikisurf("status").out


@pytest.mark.parametrize("is_brief", [False, True])
def test_a_long_writer_keeps_every_other_out(is_brief):
    with (
        WorkFolder(Path("data")).writing(),
        pytest.raises(PipelineError, match="another wikisurf is writing"),
        WorkFolder(Path("data")).writing(is_brief),
    ):
        pass


@pytest.mark.parametrize("name", ["data/.lock", "data/reports/.lock"])
def test_a_users_file_with_the_name_of_a_lock_is_kept(wikisurf, name):
    wikisurf("convert", write("links.txt", FOUR_PAGES))
    wikisurf("rank")
    mine = write(name, "mine")
    assert f"{name} is not wikisurf's" in wikisurf("report").err
    assert mine.read_text() == "mine"


def test_a_reader_that_packs_the_links_again_does_not_keep_a_writer_out(wikisurf, monkeypatch):
    wikisurf("run", "--input", write("links.txt", FOUR_PAGES))
    shutil.rmtree("data/cache")
    pack, codes, may_go_on = ranking_links.load_blocks, [], threading.Event()
    other = threading.Thread(target=lambda: (codes.append(run_command(["rank"])), may_go_on.set()))

    def beside_writer(*arguments):
        other.start()
        assert may_go_on.wait(60)
        return pack(*arguments)

    monkeypatch.setattr(ranking_links, "load_blocks", beside_writer)
    with OpenRanking(WorkFolder(Path("data")), "default") as ranking:
        assert ranking.links_to(0).doc_ids.tolist() == [2, 3]
    other.join()
    assert codes == [0]
