"""Run a command in a process that dies, as by `kill -9`, at an exact point of its work."""

import multiprocessing
import os
import signal
import sys
from itertools import count

from pipeline.main import run_command

CHANGES = ("os.mkdir", "os.rename", "os.remove", "os.rmdir", "os.link")

ON_WINDOWS = sys.platform == "win32"
# There, a signal ends a process at once, and becomes its exit code.
KILL, KILLED = (signal.SIGTERM,) * 2 if ON_WINDOWS else (signal.SIGKILL, -signal.SIGKILL)

# Forking from a process that has these loaded saves a second for each command.
_processes = multiprocessing.get_context("spawn" if ON_WINDOWS else "forkserver")
_processes.set_forkserver_preload(
    [
        "pipeline.cli.commands",
        *(f"pipeline.steps.{name}" for name in ("convert", "rank", "report")),
        "idmap.numbering.from_text",
        "rank.driver",
        "reports.html.render",
        __name__,
    ]
)


def killed_after(changes, *arguments):
    """Whether the command was killed: it may end before it has changed that many files."""
    process = _processes.Process(target=_run, args=(changes, list(map(str, arguments))))
    process.start()
    process.join()
    assert process.exitcode in (0, KILLED), arguments
    return process.exitcode != 0


def _run(changes, arguments):
    here, done = os.getcwd(), count()  # noqa: PTH109

    def die_in_time(event, details):
        is_change = event in CHANGES or (event == "open" and details[2] & os.O_CREAT)
        is_ours = is_change and os.path.abspath(str(details[0])).startswith(here)  # noqa: PTH100
        if is_ours and next(done) == changes:
            os.kill(os.getpid(), KILL)

    sys.addaudithook(die_in_time)
    sys.exit(run_command(arguments))
