"""Put the cause of a failed mrjob task into the error that the user sees.

mrjob logs the task's traceback among much else, but its exception says only that a step failed.
"""

import logging
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from pipeline.errors import PipelineError

MOST_LINES = 12
LONGEST_LINE = 300

_CAUSE = re.compile(
    r"\w(Error|Exception)\b(?!\.)|No such file|not found|refused|denied|memory limit", re.ASCII
)
_PYTHON_EXCEPTION = re.compile(r"\s*(?!py4j|java\.|org\.)[\w.]+Error: ")
_JAVA_FRAME = re.compile(r"\s*at ")


class _CauseLines(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: dict[str, None] = {}

    def emit(self, record: logging.LogRecord) -> None:
        for line in record.getMessage().splitlines():
            if _CAUSE.search(line) and not _JAVA_FRAME.match(line):
                self.lines[f"  {line.strip()[:LONGEST_LINE]}"] = None


@contextmanager
def explained_failures() -> Iterator[None]:
    from mrjob.step import StepFailedException

    found, logger = _CauseLines(), logging.getLogger("mrjob")
    logger.setLevel(logging.INFO)
    logger.addHandler(found)
    try:
        yield
    except (StepFailedException, subprocess.CalledProcessError, OSError) as error:
        # mrjob raises an OSError without a number when a `hadoop fs` command fails.
        if isinstance(error, OSError) and error.errno:
            raise
        # Prefer a task's Python exception to Java's lines, which only repeat it.
        lines = [*filter(_PYTHON_EXCEPTION.match, found.lines)] or [*found.lines]
        cause = "\n".join(lines[-MOST_LINES:]) or str(error)[:LONGEST_LINE]
        raise PipelineError(
            f"a job failed; mend this, then run the same command:\n{cause}"
        ) from error
    finally:
        logger.removeHandler(found)
