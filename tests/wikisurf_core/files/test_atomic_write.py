import os

import pytest

from tests.support.commands import snapshot, write
from wikisurf_core.files.atomic_write import replacing


def test_the_old_text_stays_until_all_of_the_new_is_on_disk(monkeypatch):
    path, synced = write("out/a.txt", "old"), []
    monkeypatch.setattr(
        os, "fsync", lambda file: synced.append((os.fstat(file).st_size, path.read_text()))
    )
    with replacing(path) as file:
        file.write("newer")
    assert synced == [(len("newer"), "old")] and snapshot("out") == {"a.txt": b"newer"}


def test_ctrl_c_leaves_the_old_text_and_nothing_else():
    with pytest.raises(KeyboardInterrupt), replacing(write("out/a.txt", "old")) as file:
        file.write("new")
        raise KeyboardInterrupt
    assert snapshot("out") == {"a.txt": b"old"}
