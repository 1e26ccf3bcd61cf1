"""mrjob's own runners. Each iteration is one job, whose output folder is the next one's input."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count, islice
from pathlib import Path

from mrjob.step import StepFailedException

from rank.arrays import Floats
from rank.driver import Run, Step
from rank.errors import RankError
from rank.plans import Pair, Plan, split_by_work


@contextmanager
def run_with_mrjob(run: Run, ranks: Floats) -> Iterator[Step]:
    plan = run.plan()
    # Absolute paths, because the inline runner changes directory for each task.
    scratch = run.scratch.resolve()
    args = [f"--runner={run.settings.runner}", f"--local-tmp-dir={scratch}", *run.mrjob_args]
    _write_input(plan, ranks, scratch / "iteration-0", run.settings.worker_count)
    numbers = count(1)

    def step() -> tuple[float, float]:
        number = next(numbers)
        source, output = (f"{scratch}/iteration-{n}" for n in (number - 1, number))
        job = plan.job_class([*plan.args(ranks), *args, f"--output-dir={output}", source])
        with _explained_failures(), job.make_runner() as runner:
            runner.run()
            records = _all_of(job.parse_output(runner.cat_output()), plan.keys)
            result = plan.absorb(records, ranks)
            runner.fs.rm(source)
            return result

    yield step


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


class _Errors(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.append(record.getMessage().strip())


@contextmanager
def _explained_failures() -> Iterator[None]:
    """mrjob logs a failed task's traceback, but raises only that some step failed."""
    errors, logger = _Errors(), logging.getLogger("mrjob")
    logger.addHandler(errors)
    try:
        yield
    except StepFailedException as error:
        cause = "\n".join(errors.lines) or str(error)
        raise RankError(f"a task failed; mend the cause, then rank again:\n{cause}") from error
    finally:
        logger.removeHandler(errors)
