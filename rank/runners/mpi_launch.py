"""Start the MPI processes when the user has not. Each of them runs this module as its program."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import asdict, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from rank.blocks.layout import Blocks
from rank.checkpoint import State, load_checkpoint, save_checkpoint
from rank.driver import RankRun, iterate
from rank.errors import RankError
from rank.runners import mpi
from rank.settings import Progress, RankSettings

STATE_FILE = "state.npz"
DONE = "wikisurf iterations: "
LINES_OF_FAILURE = 12


def launch(run: RankRun, state: State, progress: Progress) -> State:
    places = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    mpiexec = shutil.which("mpiexec", path=places)
    if not mpiexec or not importlib.util.find_spec("mpi4py"):
        raise RankError(f"the mpi runner needs mpi4py and mpiexec; {mpi.INSTALL}")
    with TemporaryDirectory(prefix="wikisurf-", dir=run.scratch) as folder:
        return _run_processes(mpiexec, replace(run, scratch=Path(folder)), state, progress)


def _run_processes(mpiexec: str, run: RankRun, state: State, progress: Progress) -> State:
    save_checkpoint(run.scratch / STATE_FILE, state)
    paths = [
        str(p.resolve()) for p in (run.rank_input, run.blocks.path, run.checkpoint, run.scratch)
    ]
    # `around` may be too long for a command line, and the jump's folder has it.
    settings = replace(run.settings, workers=run.settings.worker_count, around=())
    description = json.dumps([paths, asdict(settings), run.jump_folder and str(run.jump_folder)])
    # Run through `-m mpi4py`, an exception in one process ends them all.
    program = [sys.executable, "-m", "mpi4py", "-m", __name__, description]
    command, said = [mpiexec, "-n", str(settings.workers), *program], []
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        text=True, errors="replace", cwd=Path(__file__).parents[2],
    ) as processes:  # fmt: skip
        try:
            for line in processes.stdout or ():
                if line.startswith(DONE):
                    progress("ranking", int(line.removeprefix(DONE)), run.settings.iteration_cap)
                elif line.strip(" =\n"):
                    said.append(line)
        except BaseException:
            processes.terminate()
            raise
    result = None if processes.returncode else load_checkpoint(run.scratch / STATE_FILE)
    if not result:
        cause = "".join(said[-LINES_OF_FAILURE:]).rstrip()
        raise RankError(f"an MPI process failed; the same command resumes the ranking:\n{cause}")
    return result


def _main(description: str) -> None:
    with mpi.taking_part() as is_leader:
        if not is_leader:
            return
        paths, values, jump = json.loads(description)
        rank_input, blocks, checkpoint, scratch = map(Path, paths)
        settings, jump_folder = RankSettings(**values), Path(jump) if jump else None
        run = RankRun(rank_input, Blocks(blocks), settings, checkpoint, scratch, (), jump_folder)
        state = load_checkpoint(scratch / STATE_FILE)
        assert state
        iterate(run, state, mpi.run_as_leader, lambda _, done, __: print(DONE, done, flush=True))
        save_checkpoint(scratch / STATE_FILE, state)


if __name__ == "__main__":
    _main(sys.argv[1])
