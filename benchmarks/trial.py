"""python -m benchmarks.trial [NAME…]

Runs the benchmarks on tiny inputs, two at a time, to find those that crash or get a wrong result.
"""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import click

from benchmarks.__main__ import LONG, USUAL
from benchmarks.measuring import TRIAL_VARIABLE, show

SCALE = 0.005
AT_ONCE = 2
# In so short a run, Java's optimising compiler would cost more than it saves.
VARIABLES = {TRIAL_VARIABLE: "1", "JAVA_TOOL_OPTIONS": "-XX:TieredStopAtLevel=1"}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(USUAL + LONG))
def main(names: tuple[str, ...]) -> None:
    """Try the named benchmarks; by default, all."""
    names = names or LONG + USUAL  # With the short ones last, both cores are busy to the end.
    with ThreadPoolExecutor(AT_ONCE) as pool:
        results = zip(names, pool.map(works, names), strict=True)
        if failed := [name for name, has_worked in results if not has_worked]:
            raise SystemExit(f"failed: {', '.join(failed)}")


def works(name: str) -> bool:
    """The figures mean nothing at this size, so the output is shown only after a failure."""
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "benchmarks", name, "--scale", str(SCALE)],
        env=os.environ | VARIABLES,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    )
    verdict = f"FAILED\n{done.stdout}" if done.returncode else "works"
    show(name, f"{time.perf_counter() - started:4.0f} s, {verdict}")
    return not done.returncode


if __name__ == "__main__":
    main()
