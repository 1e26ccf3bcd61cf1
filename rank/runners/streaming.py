"""mrjob's own runners. Each iteration is one job, whose output folder is the next one's input."""

import hashlib
import shlex
import shutil
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rank.arrays import Floats
from rank.blocks.pieces import write_pieces
from rank.driver import RankRun, Step
from rank.errors import RankError
from rank.plans import BlocksPlan, Pair, Plan, split_by_work
from rank.runners.yarn import cluster_settings, container_settings
from rank.settings import is_safe_in_uri

CLUSTER_RUNNERS = ("hadoop", "spark")


@contextmanager
def run_with_mrjob(run: RankRun, ranks: Floats) -> Iterator[Step]:
    chosen = run.plan().job_class(list(run.mrjob_args)).options.local_tmp_dir
    # An absolute path, because the inline runner changes directory for each task.
    parent = Path(chosen or run.scratch).resolve()
    parent.mkdir(parents=True, exist_ok=True)
    is_usable = run.settings.runner not in CLUSTER_RUNNERS or is_safe_in_uri(parent)
    with (
        TemporaryDirectory(prefix="wikisurf-", dir=parent if is_usable else None) as folder,
        _jobs(run, ranks, Path(folder)) as step,
    ):
        yield step


@contextmanager
def _jobs(run: RankRun, ranks: Floats, scratch: Path) -> Iterator[Step]:
    plan, numbers = run.plan(), count(1)
    args = [f"--runner={run.settings.runner}", *run.mrjob_args, f"--local-tmp-dir={scratch}"]
    _write_input(plan, ranks, scratch / "data" / "iteration-0", run.settings.worker_count)

    def step() -> tuple[float, float]:
        number = next(numbers)
        source, output = (f"{folder}/iteration-{n}" for n in (number - 1, number))
        job = plan.job_class([*plan.args(ranks), *args, f"--output-dir={output}", source])
        with job.make_runner() as runner:
            if runner.alias == "spark" and "://" not in folder:
                Path(runner._spark_tmp_dir).mkdir()  # mrjob writes its counters there regardless.
            runner.run()
            result = plan.absorb(_all_of(job.parse_output(runner.cat_output()), plan.keys), ranks)
            runner.fs.rm(source)
            return result

    with (
        plan.job_class(
            [*args, "--cleanup=LOCAL_TMP", str(scratch / "data")]
        ).make_runner() as helper,
        _where_tasks_can_read(plan, helper, scratch / "data") as folder,
    ):
        if run.settings.runner in CLUSTER_RUNNERS:
            # Spark's jobs do not clear up after themselves, and no job does when it is killed.
            args.append(f"--{run.settings.runner}-tmp-dir={folder}")
        if run.settings.runner == "hadoop":
            configured = cluster_settings(helper.get_hadoop_bin()[0]) | helper._opts["jobconf"]
            args += [f"-D{k}={value}" for k, value in container_settings(plan, configured).items()]
        yield step


@contextmanager
def _where_tasks_can_read(plan: Plan, runner: Any, local: Path) -> Iterator[str]:
    """On a cluster, copy the first input, the blocks and the jump to its file system, once."""
    base = _cluster_scratch(runner)
    if not base:
        yield str(local)
        return
    # The name depends only on this host and the blocks' path, so a run finds and removes what a
    # killed run in the same work folder left.
    place = plan.blocks.path.resolve()
    owner = hashlib.sha256(f"{socket.gethostname()} {place}".encode(errors="replace"))
    remote = f"{base}/wikisurf-{owner.hexdigest()[:16]}"
    if isinstance(plan, BlocksPlan):
        write_pieces(plan.blocks, local / "blocks")
    if plan.formula.landing:
        shutil.copytree(plan.locations["jump"], local / "jump")
    plan.locations = {name: f"{remote}/{name}" for name in plan.locations}
    plan.locations["fs-command"] = shlex.join(runner.fs.hadoop.get_hadoop_bin())
    # Not `runner.fs`, which for s3a:// and gs:// prefers uploaders that take no folder.
    files = runner.fs.hadoop
    try:
        files.rm(remote)
        files.mkdir(base)
        files.put(local.as_uri(), remote)
        yield remote
    finally:
        with suppress(OSError):  # If the cluster is down, this error must not hide the job's own.
            files.rm(remote)


def _cluster_scratch(runner: Any) -> str | None:
    """The folder on the cluster's file system for mrjob's temporary files. None if it is local.

    This reads private attributes, because mrjob has no public way to tell what it made of its
    options and of mrjob.conf.
    """
    if runner.alias == "hadoop":
        return str(runner._hadoop_tmp_dir).rpartition("/")[0]
    is_remote = runner.alias == "spark" and "://" in runner._spark_tmp_dir
    return str(runner._spark_tmp_dir).rpartition("/")[0] if is_remote else None


def _write_input(plan: Plan, ranks: Floats, folder: Path, files: int) -> None:
    folder.mkdir(parents=True)
    protocol, records = plan.job_class.INPUT_PROTOCOL(), plan.records(ranks)
    for number, share in enumerate(filter(None, split_by_work(plan, files))):
        with (folder / f"part-{number:05d}").open("wb") as file:
            file.writelines(protocol.write(*pair) + b"\n" for pair in islice(records, len(share)))


def _all_of(records: Iterator[Pair], expected: int) -> Iterator[Pair]:
    found = 0
    for record in records:
        found += 1
        yield record
    if found != expected:
        raise RankError(f"the job returned {found:,} records of {expected:,}; rank again")
