"""Run each contender in a process of its own, so that its time and peak memory are its own."""

import importlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

LAUNCHER = Path(__file__).with_name("launcher.py")
TRIAL_VARIABLE = "BENCHMARK_TRIAL"
IS_TRIAL = TRIAL_VARIABLE in os.environ
"""A trial only shows that a benchmark works, so it leaves out what is repeated for precision."""


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_bytes: int
    output: str
    longest_silence: float
    """The most seconds without a line on standard error."""
    messages: str = ""

    @property
    def result(self) -> Any:
        return json.loads(self.output.splitlines()[-1])

    def __str__(self) -> str:
        return f"{self.seconds:7.2f} s, peak {self.peak_bytes / 1e6:,.0f} MB"


def measure(*command: object) -> Measured:
    with tempfile.TemporaryFile("w+") as output, tempfile.NamedTemporaryFile("w+") as figures:
        words = [sys.executable, "-I", "-S", str(LAUNCHER), figures.name, *map(str, command)]
        times, errors = [time.perf_counter()], []
        with subprocess.Popen(words, stdout=output, stderr=subprocess.PIPE) as process:
            assert process.stderr
            for line in process.stderr:
                times.append(time.perf_counter())
                errors.append(line.decode(errors="replace"))
        times.append(time.perf_counter())
        if process.returncode:
            raise SystemExit(f"{command} failed:\n{''.join(errors)[-3000:]}")
        output.seek(0)
        silence = max(later - earlier for earlier, later in pairwise(times))
        seconds, peak = figures.read().split()
        return Measured(float(seconds), int(peak), output.read(), silence, "".join(errors))


def call(function: Callable[..., object], *arguments: object) -> Measured:
    """Arguments and result pass as JSON, and a path as text."""
    name = function.__module__, function.__name__
    return measure(sys.executable, "-m", __name__, *name, json.dumps(arguments, default=str))


def command_of(folder: Path, *arguments: object) -> list[str]:
    words = sys.executable, "-m", "pipeline", *arguments, "--dir", folder, "--config", os.devnull
    return list(map(str, words))


def wikisurf(folder: Path, *arguments: object) -> Measured:
    return measure(*command_of(folder, *arguments))


def stage_meta(folder: Path) -> Any:
    return json.loads((folder / "meta.json").read_text())


@contextmanager
def most_disk(folder: Path) -> Iterator[Future[int]]:
    """The most bytes added during the block. It goes by free space, as some files have no name."""
    before, stop = shutil.disk_usage(folder).used, threading.Event()

    def watch() -> int:
        most = 0
        while not stop.wait(0.2):
            most = max(most, shutil.disk_usage(folder).used - before)
        return most

    with ThreadPoolExecutor(1) as pool:
        try:
            yield pool.submit(watch)
        finally:
            stop.set()


def repeats(times: int) -> int:
    return 1 if IS_TRIAL else times


def best_of(times: int, run: Callable[[], Measured]) -> Measured:
    return min((run() for _ in range(repeats(times))), key=lambda measured: measured.seconds)


def show(label: str, value: object) -> None:
    print(f"{label:<58}{value}", flush=True)


def target(label: str, value: float, at_least: float = 0, at_most: float = 0) -> None:
    met = value >= at_least if at_least else value <= at_most
    goal = f"at least {at_least:g}" if at_least else f"at most {at_most:g}"
    show(label, f"{value:7.2f}   (target: {goal}; {'met' if met else 'MISSED'})")


def require(condition: object, problem: str) -> None:
    if not condition:
        raise SystemExit(f"wrong result: {problem}")


if __name__ == "__main__":
    module, name, encoded = sys.argv[1:]
    print(json.dumps(getattr(importlib.import_module(module), name)(*json.loads(encoded))))
