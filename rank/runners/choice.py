from rank.checkpoint import State
from rank.driver import Run, Runner, iterate
from rank.runners import mpi
from rank.runners.mpi_launch import launch
from rank.runners.streaming import run_with_mrjob
from rank.runners.threads import run_in_threads
from rank.settings import Progress

OUR_RUNNERS: dict[str, Runner] = {"threads": run_in_threads, "mpi": mpi.run_as_leader}


def run_to_the_end(run: Run, state: State, progress: Progress) -> State:
    if run.settings.runner == "mpi" and not mpi.is_leading():
        return launch(run, state, progress)
    iterate(run, state, OUR_RUNNERS.get(run.settings.runner, run_with_mrjob), progress)
    return state
