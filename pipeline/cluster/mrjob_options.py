"""The mrjob options for a runner. What is not set here comes from the user's `mrjob.conf`."""

import importlib.util
import os
import re
import shlex
import shutil
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from pipeline.cluster.job_failures import explained_failures
from pipeline.config.request import Values
from pipeline.errors import PipelineError

PACKAGES = Path(__file__).resolve().parents[2]
REDUCERS = "mapreduce.job.reduces"
MRJOB_RUNNERS = ("inline", "local", "hadoop", "spark")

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
    with explained_failures(), job_folder(runner not in ("inline", "local")) as folder:
        if runner == "inline":
            # Its tasks run one after another, so more of them would only add overhead.
            args = ["--num-cores=1"]
        elif runner == "local":
            _start_tasks_from_threads()
            # Tasks import this very installation, and so share its compiled kernels.
            path = os.pathsep.join(filter(None, [str(PACKAGES), os.environ.get("PYTHONPATH")]))
            args = [f"--num-cores={workers}", f"--cmdenv=PYTHONPATH={path}", "--no-bootstrap-mrjob"]
        else:
            args = _cluster_args(runner, workers, cluster, _zipped(package, folder))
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


def _cluster_args(runner: str, workers: int, cluster: Values, package: Path) -> list[str]:
    from mrjob.conf import combine_dicts, load_opts_from_mrjob_confs

    if not (os.environ.get("JAVA_HOME") or shutil.which("java")):
        raise PipelineError(
            f"the {runner} runner needs Java 17 or newer; install it, or set JAVA_HOME"
        )
    conf = combine_dicts(*(options for _, options in load_opts_from_mrjob_confs(runner)))
    args = [f"--py-files={package}", "--no-bootstrap-mrjob", "--no-check-input-paths"]
    if "reducers" in cluster or REDUCERS not in conf.get("jobconf", {}):
        args += ["-D", f"{REDUCERS}={cluster.get('reducers') or workers}"]
    if scratch := cluster.get("scratch"):
        args.append(f"--{runner}-tmp-dir={scratch}")
    if python := cluster.get("worker_python"):
        args.append(f"--task-python-bin={shlex.quote(python)}")
    if runner == "hadoop":
        return args + _hadoop_args(cluster, conf, runner) + _readable_history()
    master = cluster.get("spark_master") or conf.get("spark_master") or f"local[{workers}]"
    args += [f"--spark-master={master}", *_spark_submit(conf)]
    args += _spark_pythons(conf, python, is_local=master.startswith("local"))
    if master.startswith("local"):
        return [*args, f"--cmdenv=SPARK_LOCAL_IP={os.environ.get('SPARK_LOCAL_IP', '127.0.0.1')}"]
    return args + _hadoop_args(cluster, conf, runner)


def _spark_pythons(conf: dict[str, Any], worker: str | None, is_local: bool) -> list[str]:
    args, variables = [], {}
    if "python_bin" not in conf:
        args.append(f"--python-bin={shlex.quote(sys.executable)}")
        variables["PYSPARK_DRIVER_PYTHON"] = sys.executable
    if not worker and not conf.keys() & {"python_bin", "task_python_bin"}:
        worker = sys.executable if is_local else "python3"
        args.append(f"--task-python-bin={shlex.quote(worker)}")
    if worker:
        variables["PYSPARK_PYTHON"] = worker
    # mrjob would pass on a path with spaces in quotes, and Spark would take the quotes for part of
    # the path. So Spark's variables are set directly for such paths.
    odd = {name: path for name, path in variables.items() if shlex.quote(path) != path}
    return args + [f"--cmdenv={name}={path}" for name, path in odd.items()]


def _hadoop_args(cluster: Values, conf: dict[str, Any], runner: str) -> list[str]:
    home = cluster.get("hadoop_home")
    if not home and conf.get("hadoop_bin"):
        return []
    home = home or os.environ.get("HADOOP_HOME")
    hadoop = shutil.which("hadoop", path=Path(home).expanduser() / "bin" if home else None)
    if not hadoop:
        raise PipelineError(
            f"the {runner} runner needs the `hadoop` command, which is not in "
            f"{f'{home}/bin' if home else 'the PATH'}; install Hadoop 3 and give --hadoop-home"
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


def _spark_submit(conf: dict[str, Any]) -> list[str]:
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


def _zipped(package: str, folder: Path) -> Path:
    """Zip the whole package for the workers, as mrjob ships only the job's own file."""
    path = folder / f"wikisurf_{package}.zip"
    with zipfile.ZipFile(path, "w", strict_timestamps=False) as archive:
        for source in sorted((PACKAGES / package).rglob("*.py")):
            archive.write(source, source.relative_to(PACKAGES))
    return path
