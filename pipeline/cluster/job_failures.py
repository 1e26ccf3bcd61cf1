"""Put the cause of a failed mrjob task into the error that the user sees.

mrjob logs the task's traceback among much else, but its exception says only that a step failed.
"""

import logging
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from pipeline.errors import PipelineError
from rank.runners.failures import job_failure


class _Lines(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines += record.getMessage().splitlines()


@contextmanager
def explained_failures() -> Iterator[None]:
    from mrjob.step import StepFailedException

    found, logger = _Lines(), logging.getLogger("mrjob")
    logger.setLevel(logging.INFO)
    logger.addHandler(found)
    try:
        yield
    except (StepFailedException, subprocess.CalledProcessError, OSError) as error:
        # mrjob raises an OSError without a number when a `hadoop fs` command fails.
        if isinstance(error, OSError) and error.errno:
            raise
        raise PipelineError(job_failure(found.lines, str(error))) from error
    finally:
        logger.removeHandler(found)
