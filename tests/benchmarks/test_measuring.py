import sys

import pytest

from benchmarks.measuring import measure

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the benchmarks run on Linux")
MB = 1_000_000


def test_peak_memory_is_the_commands_own():
    ballast = b"x" * (300 * MB)
    measured = measure(sys.executable, "-c", f"print(len(b'x' * {100 * MB}))")
    assert measured.result < measured.peak_bytes < len(ballast)


def test_a_failing_command_ends_the_benchmark():
    with pytest.raises(SystemExit, match="failed:\nno luck"):
        measure(sys.executable, "-c", "raise SystemExit('no luck')")
