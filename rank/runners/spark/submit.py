"""Start a Spark application for one ranking, with spark-submit.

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
from rank.driver import RankRun
from rank.errors import RankError
from rank.runners.failures import job_failure
from rank.runners.job_files import with_our_packages
from rank.runners.launching import LaunchError, hand_over, launch
from rank.runners.spark.program import PROGRAM_FILE, write_program
from rank.runners.spark.resources import Memory
from rank.settings import REDUCERS, Progress

log = logging.getLogger(__name__)

CONNECT_MODE = "SPARK_CONNECT_MODE_ENABLED"
# Java only moves bytes here, and its optimising compiler would take cores from the Python workers.
LOCAL_JAVA = "-XX:TieredStopAtLevel=1 -Dspark.ui.enabled=false"


class _ScriptJob(MRJob):
    def mr_job_script(self) -> str:
        return str(Path(self.options.local_tmp_dir, PROGRAM_FILE))

    def steps(self) -> list[SparkScriptStep]:
        return [SparkScriptStep(PROGRAM_FILE)]


class Application:
    """What the command and mrjob.conf ask of Spark. Nothing starts until `rank` is called."""

    def __init__(self, run: RankRun, folder: Path) -> None:
        own = ["--runner=spark", f"--local-tmp-dir={folder}", "--label=wikisurf_spark"]
        job = _ScriptJob([*run.mrjob_args, *own])
        self._run, self._folder, self._runner = run, folder, job.make_runner()
        options = self._runner._opts
        self.reducers = int(options["jobconf"].pop(REDUCERS, 0)) or run.settings.worker_count
        self.given_master: str | None = job.options.spark_master
        self.master: str | None = options["spark_master"]
        """The given one, or else that of mrjob.conf."""
        self.sets_python = bool(options["task_python_bin"])

    def rank(self, state: State, progress: Progress) -> State:
        run, folder, options = self._run, self._folder, self._runner._opts
        workers = run.settings.worker_count
        options["spark_master"] = self.master or f"local[{workers}]"
        is_local = options["spark_master"].partition("[")[0] == "local"
        if not (options["python_bin"] or options["task_python_bin"]):
            options["task_python_bin"] = [sys.executable if is_local else "python3"]
        options["python_bin"] = options["python_bin"] or [sys.executable]
        command, variables = _spark_submit(self._runner)
        # Workers that import this very installation share its compiled kernels.
        is_installed = is_local and self._runner._task_python_bin() == [sys.executable]
        memory = Memory.of_task(run.plan(), workers, self.reducers)
        variables = _environment(
            variables, memory.heap(workers if is_local else 1), is_local, is_installed
        )
        description = hand_over(run, state, folder)
        arguments = description, workers, self.reducers, tuple(memory), is_installed
        command.append(str(write_program(folder, options["python_bin"], arguments)))
        try:
            on_line = partial(_pass_on, memory)
            return launch(command, run, folder, progress, on_line=on_line, variables=variables)
        except LaunchError as error:
            otherwise = "; ".join([str(error), *error.lines[-1:]])
            raise RankError(job_failure(error.lines, otherwise)) from error


def _environment(
    of_mrjob: dict[str, str], driver_heap: str, is_local: bool, is_installed: bool
) -> dict[str, str]:
    # Spark lets a flag or spark-defaults.conf overrule these variables, so they are only defaults.
    defaults = {"SPARK_DRIVER_MEMORY": driver_heap}
    defaults |= {"SPARK_LOCAL_IP": "127.0.0.1"} if is_local else {}
    variables = defaults | dict(os.environ) | of_mrjob
    for name in (CONNECT_MODE, "SPARK_REMOTE"):
        variables.pop(name, None)
    if is_local:
        variables["SPARK_SUBMIT_OPTS"] = f"{LOCAL_JAVA} {variables.get('SPARK_SUBMIT_OPTS', '')}"
    if is_installed:
        variables["PYTHONPATH"] = with_our_packages(variables.get("PYTHONPATH"))
    return variables


def _spark_submit(runner: Any) -> tuple[list[str], dict[str, str]]:
    """The command, but for its program, and the variables that it needs."""
    options = runner._opts
    if "cluster" in (options["spark_deploy_mode"], *options["spark_args"]):
        log.info("Spark's driver needs the work folder, so it runs here, in client mode")
    options["spark_deploy_mode"] = "client"
    options["spark_args"] += ["--deploy-mode", "client"]  # The last one counts.
    scratch = options["spark_tmp_dir"] or ""
    if "://" in scratch:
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
