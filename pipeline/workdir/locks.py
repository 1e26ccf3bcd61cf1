"""One writer at a time. The locks are the system's, so they end with a killed process.

A `report` writes too, for a few seconds, and must not make a `run` fail. So it holds a second lock
meanwhile, and a writer that finds the first one taken waits for the second before it gives up.
"""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pipeline.errors import PipelineError
from pipeline.workdir.own_files import in_the_way
from wikisurf_core.system.spelling import option

log = logging.getLogger(__name__)

LOCK_FILE = ".lock"
# A reader takes the lock for an instant, to see whether it is free.
LOCK_SECONDS, SECONDS_BETWEEN_TRIES = 0.2, 0.01


@contextmanager
def locked(root: Path, reports: Path, is_brief: bool) -> Iterator[None]:
    with ExitStack() as held:
        if is_brief:
            reports.mkdir(exist_ok=True)
            _wait_for(reports / LOCK_FILE, held)
        is_taken = _take(root / LOCK_FILE, held, LOCK_SECONDS)
        if not is_taken and not is_brief:
            with ExitStack() as waited:
                if (reports / LOCK_FILE).exists():
                    _wait_for(reports / LOCK_FILE, waited)
                is_taken = _take(root / LOCK_FILE, held, LOCK_SECONDS)
        if not is_taken:
            raise PipelineError(
                f"another wikisurf is writing to {root}; wait, or use another {option('dir')}"
            )
        yield


def is_locked(root: Path) -> bool:
    try:
        with ExitStack() as held:
            return (root / LOCK_FILE).exists() and not _take(root / LOCK_FILE, held, 0)
    # The disk is read-only, or a user's file has the lock's name. Either keeps writers out too.
    except (OSError, PipelineError):
        return False


def _wait_for(path: Path, held: ExitStack) -> None:
    if not _take(path, held, LOCK_SECONDS):
        log.info("waiting for another wikisurf, which is writing a report")
        _take(path, held, -1)


def _take(path: Path, held: ExitStack, seconds: float) -> bool:
    """Whether the lock was free within this time. A negative time has no limit."""
    from filelock import FileLock, Timeout

    with suppress(FileNotFoundError):
        if path.stat().st_size:  # Our lock files are empty, and locking would empty a user's file.
            raise in_the_way(path)
    try:
        held.enter_context(FileLock(path).acquire(seconds, SECONDS_BETWEEN_TRIES))
    except Timeout:
        return False
    return True
