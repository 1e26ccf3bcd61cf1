import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from rank import RankSettings
from rank.checkpoint import State
from rank.driver import RankRun
from rank.runners.launching import LaunchError, hand_over, launch

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no process groups")


def launched(script, on_line=lambda line: None):
    here = Path.cwd()
    run = RankRun(here, type("Blocks", (), {"path": here}), RankSettings(), here, here)
    hand_over(run, State(np.ones(3)), here)
    return launch(["sh", "-c", script], run, here, lambda *progress: None, on_line=on_line)


def test_a_launcher_that_ends_well_without_ranking_is_a_failure():
    with pytest.raises(LaunchError) as raised:
        launched("echo submitted")
    assert raised.value.lines == ["submitted"]


def test_a_killed_launcher_is_said_to_be_so():
    with pytest.raises(LaunchError, match="killed, perhaps for lack of memory"):
        launched("kill -9 $$")


def test_an_interruption_ends_even_a_grandchild_that_ignores_signals():
    started = []

    def interrupt(line):
        started.append(psutil.Process(int(line)))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        launched("""sh -c 'trap "" TERM HUP; echo $$; exec sleep 600' & wait""", interrupt)
    _, alive = psutil.wait_procs(started, timeout=2)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
