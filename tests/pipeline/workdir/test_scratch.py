"""What a killed job left is removed, and nothing of another job or of the user."""

import os
import tempfile
from pathlib import Path

import pytest

from pipeline.workdir.folder import WorkFolder
from rank.settings import SCRATCH_FOLDER
from tests.support.commands import snapshot, write
from tests.support.graphs import FOUR_PAGES
from tests.support.moments import clear_up

SCRATCH = Path("data/cache", SCRATCH_FOLDER)


@pytest.mark.parametrize("job", ["wikisurf-1", "data", "records_job.me.1"])
def test_a_killed_jobs_files_are_removed_but_not_a_users(job):
    write(SCRATCH / job / "output/part-00000", "")
    mine = write(SCRATCH / job / "notes.txt", "mine")
    clear_up()
    assert list((SCRATCH / job).iterdir()) == [mine]


def test_half_a_checkpoint_is_removed_and_a_whole_one_stays():
    for suffix in ("partial", "npz"):
        write(f"data/cache/checkpoints/0123456789abcdef.{suffix}", "")
    clear_up()
    assert list(snapshot("data")) == ["cache/checkpoints/0123456789abcdef.npz"]


def test_in_the_systems_temporary_folder_only_this_work_folders_jobs_are_removed(
    wikisurf, monkeypatch
):
    Path("tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path("tmp").resolve()))
    with WorkFolder(Path("my földer")).job_folder(on_cluster=True) as job:
        part = write(job / "part-00000", "")
        assert part.is_relative_to(tempfile.tempdir)
        wikisurf("convert", write("links.txt", FOUR_PAGES), "--dir", "other földer")
        assert part.exists()
        wikisurf("convert", "links.txt", "--dir", "my földer")  # The job holds no lock: it is dead.
        assert not job.exists()


def test_ctrl_c_in_a_job_leaves_none_of_its_files():
    with pytest.raises(KeyboardInterrupt), WorkFolder(Path("data")).job_folder(False) as job:
        write(job / "part-00000", "")
        raise KeyboardInterrupt
    assert not Path("data/cache").exists()


def test_a_link_or_another_users_folder_is_not_taken_for_a_killed_job(monkeypatch):
    theirs = write(SCRATCH / "wikisurf-theirs/part-00000", ""), write("mine/part-00000", "")
    (SCRATCH / "wikisurf-link").symlink_to(Path("mine").resolve())
    # Permissions would not bind root, as whom the tests may run.
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).name != "wikisurf-theirs")
    clear_up()
    assert all(path.exists() for path in theirs)


def test_a_refused_writer_clears_up_nothing_of_the_running_one(wikisurf):
    with WorkFolder(Path("data")).writing():
        write(SCRATCH / "wikisurf-1/part-00000", "")
        write("data/graph/.new-1/idmap.tsv", "")
        before = snapshot("data")
        assert "another wikisurf" in wikisurf("convert", write("a.txt", FOUR_PAGES), code=1).err
        assert snapshot("data") == before
