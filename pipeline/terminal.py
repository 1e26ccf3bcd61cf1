"""Everything that goes to standard error: messages and progress."""

import logging
import math
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

from reports.formats.escaping import printable

if TYPE_CHECKING:
    from tqdm import tqdm

log = logging.getLogger(__name__)

PACKAGES = ("crawler", "idmap", "rank", "reports", "pipeline", "wikisurf_core")
PREFIXES = {logging.WARNING: "notice: ", logging.ERROR: "error: "}
SECONDS_BETWEEN_LINES = 5
QUIET_SECONDS = 1
"""A line stays in a log, and a bar in a cell's output, so work that is soon done gets neither."""
SHOWS_PROGRESS = ContextVar("shows_progress", default=True)
COMPILING = "compiling some code; this takes up to a minute, and only on its first use"


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        ProgressDisplay.last_line = time.monotonic()
        lines = map(printable, record.getMessage().split("\n"))
        text = PREFIXES.get(record.levelno, "") + "\n".join(lines)
        if bars := sys.modules.get("tqdm"):
            bars.tqdm.write(text, file=sys.stderr)
        else:
            print(text, file=sys.stderr)


@contextmanager
def messages_on_stderr() -> Iterator[None]:
    handler, loggers = _Messages(), [logging.getLogger(package) for package in PACKAGES]
    for logger in loggers:
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)


class ProgressDisplay:
    """A stage's `progress` callback: a bar on a terminal or in a notebook, and elsewhere lines."""

    last_line: ClassVar[float] = -math.inf
    """When a line was last printed. All displays share it, so their silences do not add up."""

    def __init__(self, may_compile: bool = True) -> None:
        self._may_compile = may_compile
        self._task, self._is_shown, self._exits = "", SHOWS_PROGRESS.get(), ExitStack()
        self._in_notebook = "ipykernel" in sys.modules
        self._start = "", 0.0, 0
        """The current task, when it began, and how much was done by then."""
        self._bar: tqdm[Any] | None = None
        self._quiet_until = time.monotonic() + QUIET_SECONDS

    def __enter__(self) -> Self:
        if self._is_shown and self._may_compile:
            from pipeline.compiling import on_first_compiling  # Numba is slow to import.

            # A notebook does not show INFO records.
            say = partial(print, file=sys.stderr) if self._in_notebook else log.info
            self._exits.enter_context(on_first_compiling(partial(say, COMPILING)))
        return self

    def __exit__(self, *error: object) -> None:
        self._exits.close()
        self._close_bar()

    def __call__(self, task: str, done: int, total: int | None) -> None:
        if not self._is_shown:
            return
        if task != self._start[0]:
            self._start = task, time.monotonic(), done
        if self._in_notebook or sys.stderr.isatty():
            self._draw(task, done, total)
        elif time.monotonic() >= max(self._quiet_until, self.last_line + SECONDS_BETWEEN_LINES):
            ProgressDisplay.last_line = time.monotonic()
            of_total = f" of {total:,}{self._time_left(done, total)}" if total else ""
            log.info(f"{task}: {done:,}{of_total}")

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _time_left(self, done: int, total: int) -> str:
        _, started, done_before = self._start
        if done <= done_before or done >= total:
            return ""
        minutes = (time.monotonic() - started) * (total - done) / (done - done_before) / 60
        return f", about {math.ceil(minutes):,} min left"

    def _draw(self, task: str, done: int, total: int | None) -> None:
        from tqdm import tqdm

        if self._bar is None or task != self._task:
            self._close_bar()
            in_bytes = task.endswith("bytes")
            self._task, self._bar = (
                task,
                tqdm(
                    desc=task.removesuffix(" bytes"),
                    total=total,
                    initial=done,
                    leave=False,
                    unit="B" if in_bytes else "",
                    unit_scale=in_bytes,
                    dynamic_ncols=True,
                    delay=QUIET_SECONDS * self._in_notebook,
                ),
            )
        self._bar.update(done - self._bar.n)


def size_text(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"


def non_default_settings(settings: object, names: Iterable[str]) -> Iterator[str]:
    """Those of the named settings that differ from their defaults, as words for a log line."""
    for name in names:
        value = getattr(settings, name)
        if value != getattr(type(settings), name):
            shown = "|".join(value) if isinstance(value, tuple) else value
            yield name.replace("_", " ") + ("" if value is True else f" {shown}")
