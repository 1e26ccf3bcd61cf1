"""What runs on Spark's executors. It imports nothing that only the driver needs."""

import gc
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from rank.job_options import FormulaJob, Pair
from rank.runners.tasks import Tasks


def load_task(links: Any, _: None) -> Any:
    """Fetch one map task's links from their broadcast."""
    return links.value


def map_task(
    job_class: type[FormulaJob],
    args: list[str],
    shares: list[range],
    ranks: Any,
    number: int,
    links: Iterable[Any],
) -> Iterator[Pair]:
    tasks = Tasks(job_class)
    tasks.configure(args)
    for key, value in tasks.map(tasks.job.input_from(links, shares[number], ranks.value)):
        yield key, (number, value)
    del tasks  # It holds the links, which would never be collected once they were frozen.
    _freeze_imported_objects()


def reduce_task(
    job_class: type[FormulaJob], args: list[str], jump: Any, pairs: Iterable[Pair]
) -> Iterator[Pair]:
    tasks = Tasks(job_class, jump=jump.value)
    tasks.configure(args)
    # A shuffle delivers in any order, and the rounding of a sum depends on its order.
    by_map_task = sorted(pairs, key=lambda pair: pair[1][0])
    return tasks.reduce((key, value) for key, (_, value) in by_map_task)


@cache
def _freeze_imported_objects() -> None:
    """Spark collects garbage after each task, which is slow if it must walk Numba's objects."""
    gc.collect()
    gc.freeze()
