import random

import numpy as np
import pytest

from idmap.database import open_database, with_ids


@pytest.mark.parametrize("count", [0, 1, pytest.param(300_000, marks=pytest.mark.integration)])
def test_names_are_numbered_in_byte_order(tmp_path, monkeypatch, count):
    monkeypatch.setattr("idmap.line_files.CHUNK_BYTES", 1000)
    folder, choose = tmp_path / "it's [a] folder", random.Random(1)
    folder.mkdir()
    parts = [*"ab\"'\\,# \x01é\uffff😀", "NULL", "\\N"]
    names = ["".join(choose.choices(parts, k=choose.randint(1, 5))) for _ in range(count)]
    (folder / "names").write_bytes("".join(f"{name}\n" for name in names).encode())
    with_ids(folder / "names", folder / "table")
    numbers, expected = np.empty(count, np.int32), sorted(set(names), key=str.encode)
    with open_database(folder, 10**9, lambda *news: None) as database:
        assert database.number(folder / "table", folder / "keys", numbers) == len(expected)
    assert (folder / "keys").read_bytes().decode().split("\n") == [*expected, ""]
    assert [expected[number] for number in numbers] == names


def test_a_running_query_reports_and_can_be_interrupted(tmp_path, monkeypatch):
    def press_ctrl_c(task, done, total):
        raise KeyboardInterrupt(task)

    endless = "(SELECT range AS id, ? AS name FROM range(1e15::BIGINT) WHERE hash(range) = 1)"
    monkeypatch.setattr("idmap.database._NUMBERED", endless)
    monkeypatch.setattr("idmap.database.SECONDS_BETWEEN_REPORTS", 0.01)
    (tmp_path / "table").touch()
    with (
        pytest.raises(KeyboardInterrupt, match="sorting names"),
        open_database(tmp_path, 10**9, press_ctrl_c) as database,
    ):
        database.number(tmp_path / "table", tmp_path / "keys", np.empty(0, np.int32))
