"""The program that spark-submit runs. It starts Spark, and takes over the driver's loop."""

import sys
from functools import partial
from pathlib import Path

from rank.runners.job_files import PACKAGES
from rank.runners.launching import take_over
from rank.runners.spark.iterations import run_on_spark, ship_code
from rank.runners.spark.resources import Memory, default_settings

PROGRAM_FILE = "wikisurf_driver.py"


def write_program(folder: Path, python: list[str], arguments: tuple[object, ...]) -> Path:
    """Write a script for the command `python`, which calls `drive` with these arguments."""
    # Our folder may be a site-packages, whose libraries must not hide those of another Python.
    place = "0" if python == [sys.executable] else "len(sys.path)"
    path = folder / PROGRAM_FILE
    path.write_text(
        f"import sys\nsys.path.insert({place}, {str(PACKAGES)!a})\n"
        f"from {__name__} import drive\ndrive{arguments!a}\n"
    )
    return path


def drive(
    description: str, workers: int, reducers: int, memory: tuple[int, int], is_installed: bool
) -> None:
    """`is_installed` says that the executors can import this package without being sent it."""
    from pyspark import SparkConf, SparkContext

    # This call also connects to Java. Only after that does a SparkConf hold the user's settings.
    SparkContext.setSystemProperty("spark.ui.showConsoleProgress", "false")
    settings = SparkConf()
    cores = int(settings.get("spark.executor.cores", settings.get("spark.task.cpus", "1")))
    most_executors = int(settings.get("spark.dynamicAllocation.maxExecutors", str(workers)))
    workers = min(workers, most_executors * cores)
    for name, value in default_settings(Memory(*memory), workers, cores).items():
        settings.setIfMissing(name, value)
    with SparkContext(conf=settings) as context:
        if not is_installed:
            ship_code(context)
        take_over(description, partial(run_on_spark, context, reducers))
