"""Tell from the environment whether mpiexec or srun started us, and with how many processes."""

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
    """Raise if the launcher started several processes, but MPI sees only this one.

    That happens when the launcher speaks another protocol than the MPI library does.
    """
    sizes = (os.environ.get(variable, "") for variable in SIZE_VARIABLES)
    started = int(next(filter(str.isdecimal, sizes), 1))
    if size == 1 and started > 1 and INTERACTIVE_VARIABLE not in os.environ:
        raise RankError(
            f"the launcher started {started} processes, but MPI sees only this one; give srun the "
            "plugin of your MPI library (`--mpi=pmi2` for MPICH, `--mpi=pmix` for Open MPI; "
            f"`srun --mpi=list` shows them), or use that library's own `mpiexec -n {started}`"
        )


def note_other_size(size: int, workers: int | None) -> None:
    """Warn if the launcher started another number of processes than `--workers`, or only one.

    Under a launcher, wikisurf starts no processes of its own, so it cannot change the number.
    """
    if size != workers and (workers or size == 1):
        asked = f", not --workers {workers}" if workers else ""
        log.warning(
            f"the launcher decides the number of MPI processes, which is {size}{asked}; for "
            f"another number, run `mpiexec -n {workers or 'N'} wikisurf rank --runner mpi`"
        )
