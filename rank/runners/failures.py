"""Pick the cause of a failure out of what Hadoop or Spark has logged."""

import re
from collections.abc import Iterable

MOST_LINES = 12
LONGEST_LINE = 300

_CAUSE = re.compile(
    r"\w(Error|Exception)\b(?!\.)|No such file|not found|refused|denied|memory limit", re.ASCII
)
_PYTHON_EXCEPTION = re.compile(r"\s*(?!py4j|java\.|org\.)[\w.]+Error: ")
_JAVA_FRAME = re.compile(r"\s*at ")


def job_failure(log: Iterable[str], otherwise: str) -> str:
    """The message for the user. It shows `otherwise` if no line of the log tells a cause."""
    causes = (line for line in log if _CAUSE.search(line) and not _JAVA_FRAME.match(line))
    found = list(dict.fromkeys(f"  {line.strip()[:LONGEST_LINE]}" for line in causes))
    # Prefer a task's Python exception to Java's lines, which only repeat it.
    lines = [*filter(_PYTHON_EXCEPTION.match, found)] or found
    cause = "\n".join(lines[-MOST_LINES:]) or otherwise[:LONGEST_LINE]
    return f"a job failed; mend this, then run the same command:\n{cause}"
