"""Run the driver's loop in a program that an engine's launcher starts: mpiexec or spark-submit.

The state goes there and back as a file, and progress comes back as lines of output.
"""

import json
import os
import re
import signal
import socket
import subprocess
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path

from rank.blocks.layout import Blocks
from rank.checkpoint import State, load_checkpoint, save_checkpoint
from rank.convergence import stop_reason
from rank.driver import RankRun, Runner, iterate
from rank.errors import RankError
from rank.job_options import read_jump, write_jump
from rank.settings import Progress, RankSettings

STATE_FILE, JUMP_FOLDER = "state.npz", "jump"
DONE = "wikisurf iterations: "
LINES_KEPT = 5000
# Runs its arguments, beside a watcher that waits for the end of standard input. That comes when
# this process ends, even by kill -9. The watcher then asks the whole process group to stop, so that
# Spark removes its temporary files, and kills it within five seconds.
WITH_WATCHER = """
exec 3<&0
(
    trap '' TERM; read _ <&3; kill -TERM 0
    for _ in 1 2 3 4 5; do kill -0 $$ && sleep 1; done
    kill -KILL 0
) >/dev/null 2>&1 &
exec "$@" </dev/null 3<&-
"""


class LaunchError(Exception):
    """The launched program failed. `lines` are the last that it wrote."""

    def __init__(self, lines: list[str], code: int) -> None:
        ending = {-9: "was killed, perhaps for lack of memory"}.get(code, f"ended with code {code}")
        super().__init__(f"the launcher {ending}")
        self.lines = lines


def hand_over(run: RankRun, state: State, folder: Path) -> str:
    """Save what the other program needs in `folder`. Return the argument for its `take_over`."""
    save_checkpoint(folder / STATE_FILE, state)
    if run.jump:
        write_jump(run.jump, folder / JUMP_FOLDER)
    paths = [str(p.resolve()) for p in (run.rank_input, run.blocks.path, run.checkpoint, folder)]
    # `around` may be too long for a command line, and the jump's folder has it.
    settings = replace(run.settings, workers=run.settings.worker_count, around=())
    return json.dumps([paths, asdict(settings), bool(run.jump)])


def take_over(description: str, runner: Runner) -> None:
    paths, values, has_jump = json.loads(description)
    rank_input, blocks, checkpoint, folder = map(Path, paths)
    state = load_checkpoint(folder / STATE_FILE)
    if not state:
        raise RankError(
            f"the first process runs on {socket.gethostname()}, which does not see {folder}; "
            "list the host with the work folder first"
        )
    jump = read_jump(str(folder / JUMP_FOLDER)) if has_jump else None
    run = RankRun(rank_input, Blocks(blocks), RankSettings(**values), checkpoint, folder, (), jump)
    iterate(run, state, runner, lambda _, done, __: print(f"{DONE}{done}", flush=True))
    save_checkpoint(folder / STATE_FILE, state)


def launch(
    command: list[str],
    run: RankRun,
    folder: Path,
    progress: Progress,
    *,
    on_line: Callable[[str], None],
    variables: Mapping[str, str] | None = None,
) -> State:
    """Run a program that takes over from `folder`, and return the state that it ends with."""
    said: deque[str] = deque(maxlen=LINES_KEPT)
    with _ending_with_this_process(command, variables) as process:
        for line in process.stdout or ():
            if done := re.search(rf"{DONE}(\d+)", line):
                progress("ranking", int(done[1]), run.settings.iteration_cap)
            elif line.strip(" =\n"):
                said.append(line.rstrip())
                on_line(said[-1])
        code = process.wait()
    state = None if code else load_checkpoint(folder / STATE_FILE)
    # A launcher may end without an error although its program never ran to the end.
    if not state or not stop_reason(state.history, run.settings):
        raise LaunchError(list(said), code)
    return state


@contextmanager
def _ending_with_this_process(
    command: list[str], variables: Mapping[str, str] | None
) -> Iterator["subprocess.Popen[str]"]:
    has_groups = hasattr(os, "killpg")  # Windows has no process groups.
    with subprocess.Popen(
        ["/bin/sh", "-c", WITH_WATCHER, "sh", *command] if has_groups else command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        env=variables,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            if has_groups:
                process.communicate()  # It closes the watcher's input, and waits.
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(process.pid, signal.SIGKILL)
            else:
                process.terminate()
