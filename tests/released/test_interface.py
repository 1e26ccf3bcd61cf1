"""Whatever was released keeps working. Additions pass."""

import subprocess
import sys
from pathlib import Path

from tests.released.interface import describe
from tests.support.commands import ROOT, write


def python(*arguments):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_nothing_that_was_released_has_gone():
    released = {
        line
        for path in Path(__file__).parent.glob("*.txt")
        for line in path.read_text().splitlines()
    }
    assert len(released) > 500 and sorted(released - set(describe())) == []

    top = "--input", write("links.txt", "A B\n"), "--top", "1", "--format", "csv"
    assert "\n1,B," in python(ROOT / "run_all.py", *top, "--dir", "small")
    assert "\n1,B," in python("-m", "pipeline", "run", *top, "--dir", "small")
    # One classic iteration from 1: A gets only the jump, and B all of A's rank besides.
    lines = python("-m", "rank.records_job", "small/graph/rank-input").splitlines()
    assert sorted(lines) == [f"0\t[{1 - 0.85},{{1}}]", "1\t[1.0,{}]"]
