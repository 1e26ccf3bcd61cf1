"""Wikispeedia's full 20 iterations on each engine, beside the threads runner."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.measuring import repeats, require, show, wikisurf
from benchmarks.ranking import WIKISPEEDIA
from tests.support.hadoop import hadoop_cluster


@contextmanager
def hadoop_on_loopback(folder: Path) -> Iterator[None]:
    (folder / "hadoop").mkdir()
    with hadoop_cluster(folder / "hadoop") as cluster:
        os.environ.update({name: str(value) for name, value in cluster.env.items()})
        try:
            yield
        finally:
            for name in cluster.env.keys() & {"HADOOP_HOME", "HADOOP_CONF_DIR"}:
                del os.environ[name]


def run(folder: Path, scale: float) -> None:
    if not WIKISPEEDIA.exists():
        show("skipped", f"needs {WIKISPEEDIA}")
        return
    work, iterations = folder / "work", ("--iterations", repeats(20))
    wikisurf(work, "run", "--input", WIKISPEEDIA, "--titles", *iterations)
    expected = np.load(work / "ranks/default/scores.npy")

    def check(runner: str, *options: str) -> None:
        measured = wikisurf(
            work, "rank", "--name", runner, "--runner", runner, *iterations, *options
        )
        error = np.abs(np.load(work / f"ranks/{runner}/scores.npy") / expected - 1).max()
        show(runner, f"{measured.seconds:7.1f} s, largest relative difference {error:.1e}")
        require(error <= 1e-12, f"{runner} differs from threads")

    check("mpi")
    check("spark")
    with hadoop_on_loopback(folder):
        check("hadoop", "--worker-python", sys.executable)
