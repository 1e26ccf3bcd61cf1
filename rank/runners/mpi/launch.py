"""Start the MPI processes when the user has not. Each of them runs this module as its program."""

import importlib.util
import os
import shutil
import sys
import sysconfig

from rank.checkpoint import State
from rank.driver import RankRun
from rank.errors import RankError
from rank.runners.job_files import PACKAGES, folder_of_run
from rank.runners.launching import LaunchError, hand_over, launch, take_over
from rank.runners.mpi.heartbeat import SILENT_HOST
from rank.runners.mpi.iterations import INSTALL, run_as_leader, taking_part
from rank.settings import Progress

LINES_OF_FAILURE = 12


def rank_on_mpi(run: RankRun, state: State, progress: Progress) -> State:
    places = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    mpiexec = shutil.which("mpiexec", path=places)
    if not mpiexec or not importlib.util.find_spec("mpi4py"):
        raise RankError(f"the mpi runner needs mpi4py and mpiexec; {INSTALL}")
    with folder_of_run(run) as folder:
        # Run through `-m mpi4py`, an exception in one process ends them all.
        program = [sys.executable, "-m", "mpi4py", "-m", __name__, hand_over(run, state, folder)]
        command = [mpiexec, "-n", str(run.settings.worker_count), "-wdir", str(PACKAGES), *program]
        try:
            return launch(command, run, folder, progress, on_line=_check_hosts)
        except LaunchError as error:
            cause = "\n".join(error.lines[-LINES_OF_FAILURE:]) or error
            raise RankError(
                f"an MPI process failed; the same command resumes the ranking:\n{cause}"
            ) from error


def _check_hosts(line: str) -> None:
    """Do not wait for mpiexec to end, as it may itself be waiting for the lost host."""
    if SILENT_HOST in line:
        raise RankError(line.removeprefix("error: "))


if __name__ == "__main__":
    with taking_part() as is_leader:
        if is_leader:
            take_over(sys.argv[1], run_as_leader)
