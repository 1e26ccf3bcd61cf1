"""The links are a cached RDD. An iteration broadcasts the ranks, and collects the new ones.

So each iteration's lineage is the links and one broadcast, and Spark needs no checkpoint of its own
to make up for a lost executor.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from rank.arrays import Floats
from rank.driver import RankRun, Step
from rank.runners.job_files import zipped
from rank.runners.spark.resources import task_shares
from rank.runners.spark.tasks import load_task, map_task, reduce_task


@contextmanager
def run_on_spark(context: Any, reducers: int, run: RankRun, ranks: Floats) -> Iterator[Step]:
    from pyspark import StorageLevel

    plan = run.plan()
    shares = task_shares(plan, run.settings.worker_count)

    def step() -> tuple[float, float]:
        args = plan.args(ranks)
        with _broadcast(context, ranks) as old:
            mapped = links.mapPartitionsWithIndex(
                partial(map_task, plan.job_class, args, shares, old)
            )
            shuffled = mapped.partitionBy(reducers)
            new = shuffled.mapPartitions(partial(reduce_task, plan.job_class, args, jump)).collect()
            shuffled.cleanShuffleDependencies()
        return plan.absorb(new, ranks)

    with ExitStack() as stack:
        jump = stack.enter_context(_broadcast(context, run.jump))
        # Data given to `parallelize` travels with every task, even once it is cached. A broadcast
        # goes only to an executor that reads it, and the driver keeps a copy in case that is lost.
        sent = [stack.enter_context(_broadcast(context, own)) for own in plan.links_by_task(shares)]
        parts = [context.parallelize([None], 1).flatMap(partial(load_task, own)) for own in sent]
        links = context.union(parts).setName("wikisurf links").persist(StorageLevel.MEMORY_AND_DISK)
        stack.callback(links.unpersist)
        links.count()
        for own in sent:
            own.unpersist()
        yield step


def ship_code(context: Any) -> None:
    """Give the executors this package, once for each Spark application."""
    from pyspark import SparkFiles

    # An executor that joins later fetches the zip too, so it must last as long as the application.
    folder = Path(SparkFiles.getRootDirectory(), "wikisurf-code")
    if not folder.exists():
        folder.mkdir()
        context.addPyFile(str(zipped(["rank"], folder)))


@contextmanager
def _broadcast(context: Any, value: object) -> Iterator[Any]:
    broadcast = context.broadcast(value)
    try:
        yield broadcast
    finally:
        broadcast.destroy()
