"""The loop around the job, the same for every runner: iterate, measure, checkpoint, stop."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from rank.arrays import Floats
from rank.blocks.cache import part_files
from rank.blocks.layout import Blocks
from rank.checkpoint import State, save_checkpoint
from rank.convergence import Iteration, stop_reason
from rank.formula import Formula, Jump, error_bound
from rank.plans import BlocksPlan, Plan, RecordsPlan
from rank.settings import Progress, RankSettings

CHECKPOINT_SECONDS = 2.0
# On a slow disk the interval grows, so that checkpoints take at most a twentieth of the time.
WORK_PER_CHECKPOINT = 20

Step = Callable[[], tuple[float, float]]
"""Run one iteration and update the rank vector in place. Return the L1 change and the total."""


@dataclass(frozen=True)
class RankRun:
    """Everything about one ranking but its state."""

    rank_input: Path
    blocks: Blocks
    settings: RankSettings
    checkpoint: Path
    scratch: Path
    mrjob_args: tuple[str, ...] = ()
    jump: Jump | None = None
    """Where the jump lands, if not evenly. Runners read this, and never `settings.around`."""

    def plan(self) -> Plan:
        settings, pages = self.settings, self.blocks.tiling.pages
        formula = Formula(settings.formula, settings.damping, pages, self.jump)
        if settings.job == "blocks":
            return BlocksPlan(self.blocks, formula)
        return RecordsPlan(self.blocks, formula, part_files(self.rank_input), settings.reverse)


Runner = Callable[[RankRun, Floats], AbstractContextManager[Step]]


def iterate(run: RankRun, state: State, runner: Runner, progress: Progress) -> None:
    settings, history = run.settings, state.history
    checkpoint_due = time.monotonic() + CHECKPOINT_SECONDS
    with runner(run, state.ranks) as step:
        while not stop_reason(history, settings):
            if settings.trace_all:
                state.vectors.append(state.ranks.copy())
            started = time.monotonic()
            change, total = step()
            finished = time.monotonic()
            bound = error_bound(settings.damping, change)
            traced = state.ranks[list(settings.trace)].tolist()
            history.append(Iteration(change, bound, total, finished - started, traced))
            if finished >= checkpoint_due:
                save_checkpoint(run.checkpoint, state)
                cost = time.monotonic() - finished
                checkpoint_due = finished + max(CHECKPOINT_SECONDS, cost * WORK_PER_CHECKPOINT)
            progress("ranking", len(history), settings.iteration_cap)
