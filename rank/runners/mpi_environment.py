"""Tell from the environment whether the user's mpiexec or srun started us, and as it meant to."""

import logging
import os

from rank.errors import RankError

log = logging.getLogger(__name__)

# Set by MPICH and its relatives, by Open MPI, and by srun.
LAUNCHER_VARIABLES = ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK", "SLURM_STEP_ID")
# How many processes the launcher started. Slurm's come last, as mpiexec may run inside its job.
SIZE_VARIABLES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS", "SLURM_NTASKS")
# `srun --pty bash` starts one shell, however many tasks the step has.
INTERACTIVE_VARIABLE = "SLURM_PTY_PORT"


def is_under_launcher() -> bool:
    return any(variable in os.environ for variable in LAUNCHER_VARIABLES)


def refuse_lone_processes(size: int) -> None:
    """A launcher that speaks another protocol than the MPI library leaves each process alone."""
    sizes = (os.environ.get(variable, "") for variable in SIZE_VARIABLES)
    started = int(next(filter(str.isdecimal, sizes), 1))
    if size == 1 and started > 1 and INTERACTIVE_VARIABLE not in os.environ:
        raise RankError(
            f"the launcher started {started} processes, but MPI sees only this one; give srun the "
            "plugin of your MPI library (`--mpi=pmi2` for MPICH, `--mpi=pmix` for Open MPI; "
            f"`srun --mpi=list` shows them), or use that library's own `mpiexec -n {started}`"
        )


def note_other_size(size: int, workers: int | None) -> None:
    """Under a launcher, wikisurf starts no processes of its own."""
    if size != workers and (workers or size == 1):
        asked = f", not --workers {workers}" if workers else ""
        log.warning(
            f"the launcher decides the number of MPI processes, which is {size}{asked}; for "
            f"another number, run `mpiexec -n {workers or 'N'} wikisurf rank --runner mpi`"
        )
