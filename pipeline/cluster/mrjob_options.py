"""The mrjob options for a runner. What is not set here comes from the user's `mrjob.conf`."""

import importlib.util
import os
import re
import shlex
import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from pipeline.cluster.job_failures import explained_failures
from pipeline.config.request import Values
from pipeline.errors import PipelineError
from rank.runners.job_files import with_our_packages, zipped
from rank.settings import CLUSTER_RUNNERS, REDUCERS
from wikisurf_core.system.spelling import option

MRJOB_RUNNERS = ("inline", "local", *CLUSTER_RUNNERS)

SHIPPED = {"rank": ["rank"], "crawler": ["crawler", "wikisurf_core"]}
"""For the package of a job: all the packages that its tasks import."""

JobFolder = Callable[[bool], AbstractContextManager[Path]]
"""Makes a temporary folder. Its argument says whether Hadoop must be able to parse the path."""


@contextmanager
def mrjob_args(
    runner: str, package: str, workers: int, cluster: Values, job_folder: JobFolder
) -> Iterator[list[str]]:
    """Yield mrjob's arguments for running the jobs of `package` on this runner.

    Inside the block, a failed task raises an error that shows its cause.
    """
    if runner not in MRJOB_RUNNERS:
        yield []
        return
    with explained_failures(), job_folder(runner in CLUSTER_RUNNERS) as folder:
        if runner == "inline":
            # Its tasks run one after another, so more of them would only add overhead.
            args = ["--num-cores=1"]
        elif runner == "local":
            _start_tasks_from_threads()
            # Tasks import this very installation, and so share its compiled kernels.
            path = with_our_packages(os.environ.get("PYTHONPATH"))
            args = [f"--num-cores={workers}", f"--cmdenv=PYTHONPATH={path}", "--no-bootstrap-mrjob"]
        else:
            args = _cluster_args(runner, workers, cluster)
            args += [f"--py-files={zipped(SHIPPED[package], folder)}"] if runner == "hadoop" else []
        yield [*args, f"--local-tmp-dir={folder}"]


def _start_tasks_from_threads() -> None:
    """mrjob starts each task's process from a pool of other processes.

    Where those are not forked, as on Windows or since Python 3.14, they run the caller's script
    again, and may need a socket whose path is too long for a deep temporary folder.
    """
    import multiprocessing.pool

    import mrjob.local

    if multiprocessing.get_all_start_methods()[0] != "fork":
        mrjob.local.Pool = multiprocessing.pool.ThreadPool


def _cluster_args(runner: str, workers: int, cluster: Values) -> list[str]:
    from mrjob.conf import combine_dicts, load_opts_from_mrjob_confs

    if not (os.environ.get("JAVA_HOME") or shutil.which("java")):
        raise PipelineError(
            f"the {runner} runner needs Java 17 or newer; install it, or set JAVA_HOME"
        )
    conf = combine_dicts(*(options for _, options in load_opts_from_mrjob_confs(runner)))
    args = ["--no-bootstrap-mrjob", "--no-check-input-paths"]
    if "reducers" in cluster or REDUCERS not in conf.get("jobconf", {}):
        args += ["-D", f"{REDUCERS}={cluster.get('reducers') or workers}"]
    if scratch := cluster.get("scratch"):
        args.append(f"--{runner}-tmp-dir={scratch}")
    if python := cluster.get("worker_python"):
        args.append(f"--task-python-bin={shlex.quote(python)}")
    if runner == "hadoop":
        return args + _hadoop_args(cluster, conf) + _readable_history()
    if master := cluster.get("spark_master"):
        args.append(f"--spark-master={master}")
    return args + _spark_args(conf)


def _hadoop_args(cluster: Values, conf: dict[str, Any]) -> list[str]:
    home = cluster.get("hadoop_home")
    if not home and conf.get("hadoop_bin"):
        return []
    home = home or os.environ.get("HADOOP_HOME")
    hadoop = shutil.which("hadoop", path=Path(home).expanduser() / "bin" if home else None)
    if not hadoop:
        raise PipelineError(
            "the hadoop runner needs the `hadoop` command, which is not in "
            f"{f'{home}/bin' if home else 'the PATH'}; install Hadoop 3 and give "
            f"{option('hadoop_home')}"
        )
    return [f"--hadoop-bin={shlex.quote(str(Path(hadoop).absolute()))}"]


def _readable_history() -> list[str]:
    """Let mrjob read a job's history file, through which it finds a failed task's log.

    By itself, mrjob reads that file only in JSON, and only for a user named hadoop.
    """
    from mrjob.logs import history

    any_user = history._HISTORY_LOG_PATH_RE.pattern.replace("hadoop", "[^/-]+")
    history._HISTORY_LOG_PATH_RE = re.compile(any_user)
    return ["-D", "mapreduce.jobhistory.jhist.format=json"]


def _spark_args(conf: dict[str, Any]) -> list[str]:
    pyspark = importlib.util.find_spec("pyspark")
    if conf.get("spark_submit_bin") or os.environ.get("SPARK_HOME"):
        return []
    if pyspark and pyspark.origin:
        submit = Path(pyspark.origin).parent / "bin" / "spark-submit"
        return [f"--spark-submit-bin={shlex.quote(str(submit))}"]
    if shutil.which("spark-submit"):
        return []
    raise PipelineError(
        "the spark runner needs Spark; run `pip install '.[spark]'` in wikisurf's folder"
    )
