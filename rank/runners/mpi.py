"""The MPI runner. Each process keeps its own keys, and sends partial results straight to their
owners. Process 0 leads: it runs the driver's loop, and tells the others when to take a step.
"""

import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from rank.arrays import Floats
from rank.blocks.layout import Blocks
from rank.driver import RankRun, Step
from rank.errors import RankError
from rank.plans import Pair, split_by_work
from rank.runners.mpi_environment import note_other_size, refuse_lone_processes
from rank.runners.tasks import Tasks, partition

LEADER = 0
IDLE_SECONDS = 0.05
INSTALL = "run `pip install '.[mpi]' mpich` in wikisurf's folder, or load your cluster's MPI"

_leading = threading.Event()


def is_leading() -> bool:
    return _leading.is_set()


def world() -> Any:
    try:
        from mpi4py import MPI
        from mpi4py.util import pkl5
    except (ImportError, RuntimeError) as error:
        raise RankError(f"the mpi runner needs mpi4py and an MPI library; {INSTALL}") from error
    # This communicator sends arrays from where they lie, and not inside the pickle.
    return pkl5.Intracomm(MPI.COMM_WORLD)


@contextmanager
def taking_part() -> Iterator[bool]:
    """Divide the processes that an MPI launcher started into a leader and its followers.

    Every process enters this. The leader gets True at once, and does the work. The others run tasks
    for the leader's rankings, and get False when the leader has left the block.
    """
    processes = world()
    refuse_lone_processes(processes.size)
    if processes.rank != LEADER:
        with _aborting(processes):
            while setup := _wait(processes, None):
                _follow(processes, *setup)
        yield False
        return
    _leading.set()
    try:
        yield True
    finally:
        _leading.clear()
        _wait(processes, None)


@contextmanager
def run_as_leader(run: RankRun, ranks: Floats) -> Iterator[Step]:
    processes, plan = world(), run.plan()
    note_other_size(processes.size, run.settings.workers)
    shares = split_by_work(plan, processes.size)
    _wait(processes, (plan.job_class, shares, run.blocks.path.resolve()))
    tasks = Tasks(plan.job_class)
    with _aborting(processes):
        records = processes.scatter(partition(plan.records(ranks), shares), LEADER)

    def step() -> tuple[float, float]:
        nonlocal records
        with _aborting(processes):
            tasks.configure(processes.bcast(plan.args(ranks), LEADER))
            records = _iterate(processes, tasks, records, shares)
            others = processes.gather([], LEADER)
        return plan.absorb(chain(records, *others), ranks)

    try:
        yield step
    finally:
        processes.bcast(None, LEADER)


def _follow(processes: Any, job_class: Any, shares: list[range], path: Path) -> None:
    tasks, records = Tasks(job_class), processes.scatter(None, LEADER)
    mapped = Blocks(path)  # Kept open, so that the map tasks reuse the mapping.
    while args := processes.bcast(None, LEADER):
        tasks.configure(args)
        records = _iterate(processes, tasks, records, shares)
        processes.gather(records, LEADER)
    del mapped


def _iterate(processes: Any, tasks: Tasks, records: list[Pair], shares: list[range]) -> list[Pair]:
    outgoing = partition(tasks.map(records), shares)
    own, outgoing[processes.rank] = outgoing[processes.rank], []
    incoming = processes.alltoall(outgoing)
    incoming[processes.rank] = own
    return list(tasks.reduce(chain(*incoming)))


def _wait(processes: Any, message: object) -> Any:
    """A broadcast that sleeps while it waits, as the leader may crawl for days before it ranks."""
    arrival = processes.Ibarrier()
    while not arrival.Test():
        time.sleep(IDLE_SECONDS)
    return processes.bcast(message, LEADER)


@contextmanager
def _aborting(processes: Any) -> Iterator[None]:
    """End all processes if this one fails, or they would wait for it for ever."""
    try:
        yield
    except BaseException:
        traceback.print_exc()
        processes.Abort(1)
