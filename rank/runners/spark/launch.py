"""Rank in the caller's Spark session, or else in an application that spark-submit starts.

mrjob builds spark-submit's command, so that all that mrjob.conf says of Spark applies. It has no
public way to do only that, hence the use of its private attributes.
"""

import logging
import os
import re
import shlex
import sys
from functools import partial
from pathlib import Path
from typing import Any

from mrjob.job import MRJob
from mrjob.step import SparkScriptStep

from rank.checkpoint import State
from rank.driver import RankRun, iterate
from rank.errors import RankError
from rank.runners.failures import job_failure
from rank.runners.job_files import PACKAGES, job_folder
from rank.runners.launching import LaunchError, hand_over, launch, take_over
from rank.runners.spark.iterations import run_on_spark, ship_code
from rank.runners.spark.resources import Memory, default_settings
from rank.settings import REDUCERS, Progress

log = logging.getLogger(__name__)

DRIVER_PROGRAM = "wikisurf_driver.py"
CONNECT_MODE = "SPARK_CONNECT_MODE_ENABLED"
# Java only moves bytes here, and its optimising compiler would take cores from the Python workers.
LOCAL_JAVA = "-XX:TieredStopAtLevel=1 -Dspark.ui.enabled=false"


class _Application(MRJob):
    def mr_job_script(self) -> str:
        return str(Path(self.options.local_tmp_dir, DRIVER_PROGRAM))

    def steps(self) -> list[SparkScriptStep]:
        return [SparkScriptStep(DRIVER_PROGRAM)]


def rank_on_spark(run: RankRun, state: State, progress: Progress) -> State:
    with job_folder(run) as folder:
        own = ["--runner=spark", f"--local-tmp-dir={folder}", "--label=wikisurf_spark"]
        job = _Application([*run.mrjob_args, *own])
        runner = job.make_runner()
        reducers = int(runner._opts["jobconf"].pop(REDUCERS, 0)) or run.settings.worker_count
        context = _active_context()
        if not context or job.options.spark_master not in (None, context.master):
            return _rank_in_application(runner, reducers, run, state, folder, progress)
        master, python = runner._opts["spark_master"], runner._opts["task_python_bin"]
        if python or master not in (None, context.master):
            log.warning(
                f"the active Spark session is used, with its own master ({context.master}) and "
                "its own Python; stop it first to get the ones that you have set"
            )
        return _rank_in_session(context, reducers, run, state, progress)


def _active_context() -> Any:
    if "pyspark.sql" not in sys.modules:
        return None
    if CONNECT_MODE in os.environ:
        log.warning("a Spark Connect session has no RDDs, so the ranking starts a Spark of its own")
        return None
    from pyspark.errors import PySparkRuntimeError
    from pyspark.sql import SparkSession

    try:
        context = SparkSession.active().sparkContext
        return context if context.defaultParallelism else None
    except (PySparkRuntimeError, AttributeError):  # There is none, or its context was stopped.
        return None


def _rank_in_session(
    context: Any, reducers: int, run: RankRun, state: State, progress: Progress
) -> State:
    from py4j.protocol import Py4JError
    from pyspark.errors import PySparkException

    log.info(f"ranking in the active Spark session, on {context.master}")
    try:
        ship_code(context)
        iterate(run, state, partial(run_on_spark, context, reducers), progress)
    except (Py4JError, PySparkException) as error:
        raise RankError(job_failure(str(error).splitlines(), str(error))) from error
    return state


def _rank_in_application(
    runner: Any, reducers: int, run: RankRun, state: State, folder: Path, progress: Progress
) -> State:
    options, workers = runner._opts, run.settings.worker_count
    options["spark_master"] = options["spark_master"] or f"local[{workers}]"
    is_local = options["spark_master"].partition("[")[0] == "local"
    if not (options["python_bin"] or options["task_python_bin"]):
        options["task_python_bin"] = [sys.executable if is_local else "python3"]
    options["python_bin"] = options["python_bin"] or [sys.executable]
    command, variables = _spark_submit(runner)
    # Workers that import this very installation share its compiled kernels.
    is_installed = is_local and runner._task_python_bin() == [sys.executable]
    if is_installed:
        path = variables.get("PYTHONPATH", os.environ.get("PYTHONPATH"))
        variables["PYTHONPATH"] = os.pathsep.join(filter(None, [str(PACKAGES), path]))
    memory = Memory.of_task(run.plan(), workers, reducers)
    # Any other way to set these wins over a variable.
    defaults = {"SPARK_DRIVER_MEMORY": memory.heap(workers if is_local else 1)}
    defaults |= {"SPARK_LOCAL_IP": "127.0.0.1"} if is_local else {}
    variables = defaults | dict(os.environ) | variables
    for name in (CONNECT_MODE, "SPARK_REMOTE"):
        variables.pop(name, None)
    if is_local:
        variables["SPARK_SUBMIT_OPTS"] = f"{LOCAL_JAVA} {variables.get('SPARK_SUBMIT_OPTS', '')}"
    arguments = hand_over(run, state, folder), workers, reducers, tuple(memory), is_installed
    # Our folder may be a site-packages, whose libraries must not hide those of another Python.
    place = "0" if options["python_bin"] == [sys.executable] else "len(sys.path)"
    (folder / DRIVER_PROGRAM).write_text(
        f"import sys\nsys.path.insert({place}, {str(PACKAGES)!a})\n"
        f"from {__name__} import drive\ndrive{arguments!a}\n"
    )
    command.append(str(folder / DRIVER_PROGRAM))
    try:
        on_line = partial(_pass_on, memory)
        return launch(command, run, folder, progress, on_line=on_line, variables=variables)
    except LaunchError as error:
        raise RankError(
            job_failure(error.lines, "; ".join([str(error), *error.lines[-1:]]))
        ) from error


def _spark_submit(runner: Any) -> tuple[list[str], dict[str, str]]:
    """The command, but for its program, and the variables that it needs."""
    options = runner._opts
    if "cluster" in (options["spark_deploy_mode"], *options["spark_args"]):
        log.warning("Spark's driver needs the work folder, so it runs here, in client mode")
    options["spark_deploy_mode"] = "client"
    options["spark_args"] += ["--deploy-mode", "client"]  # The last one counts.
    if "://" in (scratch := options["spark_tmp_dir"] or ""):
        options["jobconf"].setdefault("spark.yarn.stagingDir", scratch)
    runner._upload_mgr = None  # Spark serves the driver's files itself, so it needs no HDFS.
    runner._create_setup_wrapper_scripts()
    runner._upload_local_files()
    # mrjob quotes a path that has spaces, and Spark would take the quotes for part of the path.
    for name, value in runner._spark_cmdenv(0).items():
        if name in ("PYSPARK_PYTHON", "PYSPARK_DRIVER_PYTHON") and len(shlex.split(value)) == 1:
            options["cmdenv"].setdefault(name, shlex.split(value)[0])
    variables = runner._spark_cmdenv(0)
    # Many users have set this to `jupyter`, for the pyspark shell.
    variables.setdefault("PYSPARK_DRIVER_PYTHON", variables["PYSPARK_PYTHON"])
    return [*runner.get_spark_submit_bin(), *runner._spark_submit_args(0)], variables


def _pass_on(memory: Memory, line: str) -> None:
    """Show those of Spark's warnings that explain a long wait."""
    if lost := re.search(r"Lost executor \d+ on [^\s:]+", line):
        log.warning(f"Spark says: {lost[0]}")
    elif "Initial job has not accepted" in line:
        log.warning(
            "Spark is waiting for a worker with room for an executor, which takes "
            f"{memory.heap(1)} unless you set spark.executor.memory; check the master's page"
        )


def drive(
    description: str, workers: int, reducers: int, memory: tuple[int, int], is_installed: bool
) -> None:
    """The program that spark-submit runs."""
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
