"""The default runner: tasks are threads of this process, and arrays pass by reference."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain

from rank.arrays import Floats
from rank.driver import RankRun, Step
from rank.job_options import Pair
from rank.plans import split_by_work
from rank.runners.tasks import Tasks, partition


@contextmanager
def run_in_threads(run: RankRun, ranks: Floats) -> Iterator[Step]:
    plan = run.plan()
    shares = [share for share in split_by_work(plan, run.settings.worker_count) if share]
    workers = range(len(shares))
    tasks = [Tasks(plan.job_class, run.blocks, run.jump) for _ in workers]
    records = partition(plan.records(ranks), shares)

    def map_task(worker: int, args: list[str]) -> list[list[Pair]]:
        tasks[worker].configure(args)
        return partition(tasks[worker].map(records[worker]), shares)

    def reduce_task(worker: int, mapped: list[list[list[Pair]]]) -> tuple[float, float]:
        reduced = tasks[worker].reduce(chain(*(parts[worker] for parts in mapped)))
        if plan.records_are_views:  # Absorb each record as it comes, while it is in the cache.
            return plan.absorb(reduced, ranks)
        records[worker] = list(reduced)
        return plan.absorb(records[worker], ranks)

    def step() -> tuple[float, float]:
        args = plan.args(ranks)
        mapped = list(pool.map(lambda worker: map_task(worker, args), workers))
        changes, totals = zip(*pool.map(lambda w: reduce_task(w, mapped), workers), strict=True)
        return sum(changes), sum(totals)

    with ThreadPoolExecutor(len(shares)) as pool:
        yield step
