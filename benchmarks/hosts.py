"""The bytes that cross the network in an iteration, between three hosts. It takes root."""

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import graphs
from benchmarks.measuring import IS_TRIAL, call, measure, require, show, stage_meta, wikisurf
from tests.support.commands import ROOT
from tests.support.hadoop import hadoop_cluster
from tests.support.hosts import several_hosts
from tests.support.mpi import mpi_cluster
from tests.support.spark import MASTER, spark_cluster

PAGES, LINKS = 400_000, 10_000_000
ITERATIONS = (1, 2) if IS_TRIAL else (1, 3)
CLUSTERS: dict[str, Any] = {"mpi": mpi_cluster, "spark": spark_cluster, "hadoop": hadoop_cluster}
OPTIONS = {
    "mpi": ("--workers", 3),  # One process on each host.
    "spark": ("--workers", 2, "--spark-master", MASTER, "--worker-python", sys.executable),
    "hadoop": ("--workers", 2, "--worker-python", sys.executable),
}


def run(folder: Path, scale: float) -> None:
    work, path = folder / "work", folder / "edges.txt"
    call(graphs.write_edge_list, path, int(PAGES * scale), int(LINKS * scale))
    wikisurf(work, "run", "--input", path, "--iterations", ITERATIONS[-1])
    vector = 8 * stage_meta(work / "graph")["summary"]["pages"]
    blocks = (work / "cache/blocks/blocks.bin").stat().st_size
    show("a vector; the blocks", f"{vector / 1e6:.1f} MB; {blocks / 1e6:.1f} MB")
    for runner in OPTIONS:
        few, more = _bytes_of_rankings(runner, folder / runner, work)
        each = (more - few) / (ITERATIONS[1] - ITERATIONS[0])
        once = few - ITERATIONS[0] * each
        show(runner, f"{each / 1e6:.1f} MB an iteration, and {once / 1e6:.1f} MB once")
        found, expected = (np.load(work / f"ranks/{at}/scores.npy") for at in (runner, "default"))
        require(np.allclose(found, expected, rtol=1e-12, atol=0), f"{runner} differs from threads")


def _bytes_of_rankings(runner: str, folder: Path, work: Path) -> list[int]:
    command = [sys.executable, "-m", "pipeline", "rank", "--dir", work, "--config", os.devnull]
    command += ["--name", runner, "--runner", runner, *OPTIONS[runner], "--iterations"]
    with (
        several_hosts(folder, work, shown=[ROOT] * (runner == "mpi")) as hosts,
        CLUSTERS[runner](folder / "shared" / runner, hosts) as cluster,
    ):
        variables = [f"{name}={value}" for name, value in getattr(cluster, "env", cluster).items()]
        sent = [sum(hosts.bytes_sent().values())]
        for iterations in ITERATIONS:
            measure(*hosts.driver.command(*variables, *command, iterations))
            sent.append(sum(hosts.bytes_sent().values()))
    return np.diff(sent).tolist()
