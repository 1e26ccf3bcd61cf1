"""The rank stage: rank-input files in, `scores.npy` and `convergence.tsv` out."""

import hashlib
import logging
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np

from rank.arrays import Floats
from rank.blocks.cache import load_blocks, renew_label
from rank.blocks.layout import Blocks
from rank.convergence import stop_reason, write_convergence
from rank.errors import RankError
from rank.formula import Formula, Jump
from rank.runners.mpi.environment import is_under_launcher as is_under_launcher
from rank.settings import SCRATCH_FOLDER, Progress, RankSettings, check_tracing

if TYPE_CHECKING:
    from rank.checkpoint import State
    from rank.driver import RankRun

log = logging.getLogger(__name__)

SCORES_FILE = "scores.npy"
CONVERGENCE_FILE = "convergence.tsv"
JUMP_FILE = "jump.npy"
VECTORS_FILE = "iterations.npy"
"""With `trace_all`, it has a row of ranks for each iteration, from the start on."""
CHECKPOINTS_FOLDER = "checkpoints"
UNFINISHED_CHECKPOINTS = f"{CHECKPOINTS_FOLDER}/{'[0-9a-f]' * 16}.partial"
"""A glob of what a kill may leave in the cache."""
CACHE_FILES = (
    *(f"blocks/{name}.{kind}" for name in ("blocks", "reversed") for kind in ("bin", "json")),
    f"{CHECKPOINTS_FOLDER}/{'[0-9a-f]' * 16}.*",
)
"""Globs of all that the stage keeps in the cache."""


@dataclass(frozen=True)
class RankSummary:
    pages: int
    links: int
    iterations: int
    error_bound: float
    total_rank: float
    stopped_by: str
    """`iterations`, `tolerance`, or `rounding` if float64 cannot reach the tolerance."""


def rank(
    rank_input: Path | str,
    output: Path | str,
    settings: RankSettings | None = None,
    *,
    cache: Path | str | None = None,
    start: Floats | None = None,
    jump: Floats | None = None,
    mrjob_args: Sequence[str] = (),
    progress: Progress = lambda task, done, total: None,
) -> RankSummary:
    """Rank the graph in a folder of rank-input files.

    `cache` keeps the packed links and checkpoints between calls; one call at a time may use it.
    `start` replaces the formula's first vector. `mrjob_args` go to mrjob's own runners, and
    to Spark.
    `jump` has a weight for each page, by which the random jump is divided. It is saved as
    `jump.npy`, scaled so that the largest is 1.
    """
    rank_input, output, settings = Path(rank_input), Path(output), settings or RankSettings()
    if jump is not None and settings.around:
        raise RankError("jump and around both say where the random jump lands; give only one")
    if jump is not None or settings.around:
        settings = replace(settings, until_settled=True)
    with nullcontext(cache) if cache else TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # In a function of its own, so that the blocks are unmapped before their folder is removed.
        return _rank(rank_input, output, settings, Path(folder), start, jump, mrjob_args, progress)


def taking_part_in_mpi() -> AbstractContextManager[bool]:
    """A context for every process that the user's own mpiexec or srun started to enter.

    It gives True in the one process that is to go on with the command, and False in the others.
    """
    from rank.runners.mpi.iterations import taking_part

    return taking_part()


def _rank(
    rank_input: Path,
    output: Path,
    settings: RankSettings,
    cache: Path,
    start: Floats | None,
    weights: Floats | None,
    mrjob_args: Sequence[str],
    progress: Progress,
) -> RankSummary:
    from rank.checkpoint import State, load_checkpoint, remove_checkpoint
    from rank.driver import RankRun  # Numba and mrjob are slow to import.

    blocks = load_blocks(rank_input, cache, progress, settings.reverse)
    check_tracing(settings, blocks.tiling.pages)
    pages = blocks.tiling.pages
    jump = Jump.around(settings.around) if weights is None else _jump(pages, weights)
    first = _first_vector(pages, settings, start, jump)
    checkpoint = cache / CHECKPOINTS_FOLDER / f"{_identity(blocks, settings, start, jump)}.npz"
    state = load_checkpoint(checkpoint) or State(first)
    if state.history:
        log.info(f"continuing from the checkpoint after iteration {len(state.history)}")
    run = RankRun(
        rank_input, blocks, settings, checkpoint, cache / SCRATCH_FOLDER, tuple(mrjob_args), jump
    )
    run.scratch.mkdir(exist_ok=True)
    try:
        state = _run_to_the_end(run, state, progress)
    finally:
        with suppress(OSError):  # The folder is removed only if it is empty.
            run.scratch.rmdir()
    output.mkdir(parents=True, exist_ok=True)
    np.save(output / SCORES_FILE, state.ranks)
    for name in (JUMP_FILE, VECTORS_FILE):  # They would belong to earlier scores.
        (output / name).unlink(missing_ok=True)
    if jump and not settings.around:
        np.save(output / JUMP_FILE, np.bincount(jump.pages, jump.weights, len(first)))
    if settings.trace_all:
        np.save(output / VECTORS_FILE, [*state.vectors, state.ranks])
    write_convergence(output / CONVERGENCE_FILE, state.history, settings.trace)
    remove_checkpoint(checkpoint)
    renew_label(rank_input, cache, settings.reverse)
    return _summary(blocks, state, settings)


def _run_to_the_end(run: "RankRun", state: "State", progress: Progress) -> "State":
    from rank.driver import Runner, iterate
    from rank.runners import streaming, threads
    from rank.runners.mpi import iterations as mpi
    from rank.runners.mpi.launch import rank_on_mpi
    from rank.runners.spark.launch import rank_on_spark

    if run.settings.runner == "spark":
        return rank_on_spark(run, state, progress)
    if run.settings.runner == "mpi" and not mpi.is_leading():
        return rank_on_mpi(run, state, progress)
    # The other runners are mrjob's own.
    ours: dict[str, Runner] = {"threads": threads.run_in_threads, "mpi": mpi.run_as_leader}
    iterate(run, state, ours.get(run.settings.runner, streaming.run_with_mrjob), progress)
    return state


def _first_vector(
    pages: int, settings: RankSettings, start: Floats | None, jump: Jump | None
) -> Floats:
    for page in (*settings.around, *settings.trace):
        if not 0 <= page < pages:
            raise RankError(f"docID {page} is not in the graph, whose last page is {pages - 1}")
    if start is not None:
        return _checked_vector("start", pages, start).copy()
    even = Formula(settings.formula, settings.damping, pages).start
    if not jump or settings.iterations is not None:
        return np.full(pages, even)
    # A page that the jump cannot lead to has the exact score 0. From an even start it would keep a
    # remainder for ever, which neither its links nor the jump explain.
    first = np.zeros(pages)
    jump.add_to(first, 0, even * pages / jump.total)
    return first


def _jump(pages: int, weights: Floats) -> Jump:
    weights = _checked_vector("jump", pages, weights)
    if not weights.any():
        raise RankError("jump must give at least one page a weight above 0")
    return Jump.weighted(weights)


def _checked_vector(name: str, pages: int, values: Floats) -> Floats:
    with suppress(TypeError, ValueError, OverflowError):
        vector = np.asarray(values, np.float64)
        if vector.shape == (pages,) and np.isfinite(vector).all() and vector.min() >= 0:
            return vector
    raise RankError(f"{name} must hold {pages:,} finite numbers, none of them negative")


def _identity(
    blocks: Blocks, settings: RankSettings, start: Floats | None, jump: Jump | None
) -> str:
    """A checkpoint's name. It leaves out the runner and workers, so any runner can resume it."""
    what = (blocks.checksum, len(blocks.words), replace(settings, runner="threads", workers=None))
    digest = hashlib.sha256(repr(what).encode())
    if jump and not settings.around:
        digest.update(f"a jump to {len(jump.pages)} pages".encode())
        digest.update(jump.pages.data)
        digest.update(jump.weights.data)
    if start is not None:
        digest.update(np.ascontiguousarray(start).data)
    return digest.hexdigest()[:16]


def _summary(blocks: Blocks, state: "State", settings: RankSettings) -> RankSummary:
    last, stopped_by = state.history[-1], str(stop_reason(state.history, settings))
    if settings.tolerance is not None and stopped_by != "tolerance":
        why = {
            "iterations": "the limit of iterations came first",
            "rounding": "float64 cannot get any closer",
        }[stopped_by]
        log.info(
            f"after {len(state.history)} iterations the error bound is {last.bound:.2g}, "
            f"above the tolerance of {settings.tolerance:g}; {why}"
        )
    links = sum(map(blocks.link_count, blocks.starts))
    iterations = len(state.history)
    return RankSummary(blocks.tiling.pages, links, iterations, last.bound, last.total, stopped_by)
