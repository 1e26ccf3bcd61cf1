"""How many tasks a ranking has on Spark, and the memory and executors that it asks for."""

import math
from typing import NamedTuple

from rank.plans import BlocksPlan, Plan, split_by_work
from rank.runners.yarn import MEBIBYTE, MOST_DATA_PER_TASK, PYTHON

# In MiB. The first two are Spark's defaults, and the last is what it needs of a heap for itself.
SMALLEST_HEAP, JAVA_BEYOND_HEAP, HEAP_OF_SPARK = 1024, 384, 512


class _Bytes(NamedTuple):
    of_link: int
    of_rank: int


def task_shares(plan: Plan, workers: int) -> list[range]:
    """The keys of each map task. A worker gets several tasks if one would be too large."""
    mebibytes = plan.work_by_key().sum() * _bytes(plan).of_link / MEBIBYTE
    rounds = math.ceil(mebibytes / MOST_DATA_PER_TASK / workers)
    return [share for share in split_by_work(plan, workers * rounds) if share]


class Memory(NamedTuple):
    """What one running task needs, in MiB."""

    in_java: int
    in_python: int

    @classmethod
    def of_task(cls, plan: Plan, workers: int, reducers: int) -> "Memory":
        work, shares, size = plan.work_by_key(), task_shares(plan, workers), _bytes(plan)
        links = max(int(work[share.start : share.stop].sum()) for share in shares) * size.of_link
        # A mapper emits a whole vector, and a reducer gets its part of every mapper's.
        vectors = plan.formula.pages * size.of_rank * max(1, len(shares) / reducers)
        jump = plan.formula.landing.nbytes if plan.formula.landing else 0
        # Each is held several times over while it is pickled, sent and unpickled.
        java = 3 * (links + vectors) + jump
        python = 3 * links + 5 * vectors + 2 * jump
        return cls(math.ceil(java / MEBIBYTE), PYTHON + math.ceil(python / MEBIBYTE))

    def heap(self, cores: int) -> str:
        return f"{max(SMALLEST_HEAP, HEAP_OF_SPARK + cores * self.in_java)}m"


def default_settings(memory: Memory, workers: int, cores: int) -> dict[str, str]:
    """For an application of our own, whose executors have `cores` each. A user's settings win."""
    executors = math.ceil(workers / cores)
    return {
        "spark.executor.cores": str(cores),
        "spark.executor.instances": str(executors),
        "spark.cores.max": str(executors * cores),
        "spark.executor.memory": memory.heap(cores),
        # Not spark.executor.pyspark.memory, which also limits address space. LLVM reserves much.
        "spark.executor.memoryOverhead": f"{JAVA_BEYOND_HEAP + cores * memory.in_python}m",
        "spark.driver.maxResultSize": "0",
        # Links stay where they first go, so that must wait until all executors have started.
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.scheduler.maxRegisteredResourcesWaitingTime": "20s",
        # By default, a task that has waited 3 s runs elsewhere, and fetches its links again.
        "spark.locality.wait": "1h",
        "spark.rdd.compress": "false",
        "spark.log.level": "WARN",
    }


def _bytes(plan: Plan) -> _Bytes:
    if isinstance(plan, BlocksPlan):
        return _Bytes(plan.bytes_per_link, 8)
    return _Bytes(32, 80)  # These are Python objects.
