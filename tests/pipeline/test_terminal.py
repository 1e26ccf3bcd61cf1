"""Progress lines, on a clock that the test moves."""

import logging
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from pipeline.terminal import ProgressDisplay, messages_on_stderr
from pipeline.workdir.checksums import whole_checksum


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, step=0.0)

    def monotonic():
        clock.now += clock.step
        return clock.now

    monkeypatch.setattr("pipeline.terminal.time", SimpleNamespace(monotonic=monotonic))
    monkeypatch.setattr(ProgressDisplay, "last_line", 0.0)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    return clock


def test_short_steps_in_a_row_are_not_silent_for_ten_seconds(clock, capsys):
    with messages_on_stderr():
        for step in range(3):
            with ProgressDisplay(may_compile=False) as progress:
                for done in range(3):
                    clock.now += 1
                    progress(f"step {step}", done, None)
            assert capsys.readouterr().err == ["", "step 1: 1\n", ""][step]
        logging.getLogger("pipeline").info("done")
        with ProgressDisplay(may_compile=False) as progress:
            clock.now += 4
            progress("soon after a message", 0, None)
    assert capsys.readouterr().err == "done\n"


def test_checking_a_large_file_shows_progress(clock, capsys, monkeypatch):
    clock.step = 5
    Path("records.txt").write_text("123456789")
    with messages_on_stderr():
        assert whole_checksum(Path("records.txt")) == "cbf43926"  # The check value of CRC-32.
        assert not capsys.readouterr().err
        monkeypatch.setattr("pipeline.workdir.checksums.QUIET_BYTES", 8)
        whole_checksum(Path("records.txt"))
    assert capsys.readouterr().err == "checking records.txt bytes: 9 of 9\n"
