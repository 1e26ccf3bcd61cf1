"""mrjob's own runners. Each iteration is one job, whose output folder is the next one's input."""

import hashlib
import shlex
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count, islice
from pathlib import Path
from typing import Any

from rank.arrays import Floats
from rank.blocks.pieces import write_pieces
from rank.driver import RankRun, Step
from rank.errors import RankError
from rank.job_options import Pair, write_jump
from rank.plans import BlocksPlan, Plan, split_by_work
from rank.runners.job_files import folder_of_run
from rank.runners.yarn import cluster_settings, container_settings


@contextmanager
def run_with_mrjob(run: RankRun, ranks: Floats) -> Iterator[Step]:
    plan, numbers = run.plan(), count(1)

    def step() -> tuple[float, float]:
        number = next(numbers)
        source, output = (f"{folder}/iteration-{n}" for n in (number - 1, number))
        job = plan.job_class([*plan.args(ranks), *args, f"--output-dir={output}", source])
        with job.make_runner() as runner:
            runner.run()
            result = plan.absorb(_all_of(job.parse_output(runner.cat_output()), plan.keys), ranks)
            runner.fs.rm(source)
            return result

    with folder_of_run(run) as scratch, ExitStack() as stack:
        args = [f"--runner={run.settings.runner}", *run.mrjob_args, f"--local-tmp-dir={scratch}"]
        local = scratch / "data"
        folder = str(local)
        _write_input(plan, ranks, local / "iteration-0", run.settings.worker_count)
        if isinstance(plan, BlocksPlan):
            plan.locations["blocks"] = str(plan.blocks.path.resolve())
        if run.jump:
            write_jump(run.jump, local / "jump")
            plan.locations["jump"] = str(local / "jump")
        if run.settings.runner == "hadoop":
            job = plan.job_class([*args, "--cleanup=LOCAL_TMP", folder])
            helper = stack.enter_context(job.make_runner())
            folder = stack.enter_context(_copied_to_the_cluster(plan, helper, local))
            args.append(f"--hadoop-tmp-dir={folder}")  # A job that is killed does not clear up.
            configured = cluster_settings(helper.get_hadoop_bin()[0]) | helper._opts["jobconf"]
            args += [f"-D{k}={value}" for k, value in container_settings(plan, configured).items()]
        yield step


@contextmanager
def _copied_to_the_cluster(plan: Plan, runner: Any, local: Path) -> Iterator[str]:
    """Copy the first input, the blocks and the jump to Hadoop's file system, once."""
    # mrjob has no public way to tell what it made of its options and of mrjob.conf.
    base = runner._hadoop_tmp_dir.rpartition("/")[0]
    # The name depends only on this host and the blocks' path, so a run finds and removes what a
    # killed run in the same work folder left.
    place = plan.blocks.path.resolve()
    owner = hashlib.sha256(f"{socket.gethostname()} {place}".encode(errors="replace"))
    remote = f"{base}/wikisurf-{owner.hexdigest()[:16]}"
    if isinstance(plan, BlocksPlan):
        write_pieces(plan.blocks, local / "blocks")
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
