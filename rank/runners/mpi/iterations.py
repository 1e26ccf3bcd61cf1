"""Each process keeps its own keys, and sends partial results straight to their owners.

Process 0 leads: it runs the driver's loop, and tells the others when to take a step.
"""

import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any

from rank.arrays import Floats
from rank.blocks.layout import Blocks
from rank.blocks.pieces import joined, pieces_of
from rank.driver import RankRun, Step
from rank.errors import RankError
from rank.formula import Jump
from rank.job_options import FormulaJob, Pair
from rank.plans import BlocksPlan, split_by_work
from rank.runners.mpi.environment import note_other_size, refuse_lone_processes
from rank.runners.mpi.heartbeat import LEADER, end_all, watching_hosts
from rank.runners.tasks import Tasks, partition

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
    with watching_hosts():
        if processes.rank != LEADER:
            with _aborting():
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
    shares, path = split_by_work(plan, processes.size), run.blocks.path.resolve()
    file = (path, _identity(path)) if isinstance(plan, BlocksPlan) else None
    _wait(processes, (plan.job_class, shares, run.jump, file))
    tasks = Tasks(plan.job_class, run.blocks, run.jump)
    with _aborting():
        for follower, lacks_blocks in enumerate(processes.gather(False, LEADER) if file else ()):
            if lacks_blocks:
                processes.send(pieces_of(run.blocks, shares[follower]), follower)
        records = processes.scatter(partition(plan.records(ranks), shares), LEADER)

    def step() -> tuple[float, float]:
        nonlocal records
        with _aborting():
            tasks.configure(processes.bcast(plan.args(ranks), LEADER))
            records = _iterate(processes, tasks, records, shares)
            others = processes.gather([], LEADER)
        return plan.absorb(chain(records, *others), ranks)

    try:
        yield step
    finally:
        processes.bcast(None, LEADER)


def _follow(
    processes: Any,
    job_class: type[FormulaJob],
    shares: list[range],
    jump: Jump | None,
    file: tuple[Path, object] | None,
) -> None:
    blocks = _own_blocks(processes, shares[processes.rank], *file) if file else None
    tasks, records = Tasks(job_class, blocks, jump), processes.scatter(None, LEADER)
    while args := processes.bcast(None, LEADER):
        tasks.configure(args)
        records = _iterate(processes, tasks, records, shares)
        processes.gather(records, LEADER)


def _own_blocks(processes: Any, tiles: range, path: Path, identity: object) -> Blocks:
    """Map the leader's file if this host has that very file. A copy at its path could be stale."""
    lacks_blocks = _identity(path) != identity
    processes.gather(lacks_blocks, LEADER)
    return joined(processes.recv(source=LEADER), tiles) if lacks_blocks else Blocks(path)


def _identity(path: Path) -> object:
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_size, status.st_ctime_ns
    return None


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
def _aborting() -> Iterator[None]:
    """End all processes if this one fails, or they would wait for it for ever."""
    try:
        yield
    except BaseException:
        end_all(traceback.format_exc().rstrip())
