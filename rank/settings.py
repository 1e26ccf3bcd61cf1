import math
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any
from urllib.parse import quote

from rank.cores import usable_cores
from rank.errors import RankError

FORMULAS = ("standard", "classic", "series")
JOBS = ("blocks", "records")
RUNNERS = ("threads", "inline", "local", "spark", "hadoop", "mpi")
CLUSTER_RUNNERS = ("spark", "hadoop")
DEFAULT_ITERATIONS = 20
SETTLED = 1e-6
"""The scores have settled once their error bound is at most this share of their total."""
MOST_PAGES_TO_TRACE = 100_000
# Each worker fills a partial vector of its own, so more mostly add memory traffic.
MOST_DEFAULT_WORKERS = 8
# Some file systems record times this coarsely, so a file that is younger than this could change
# again without its times changing.
CLOCK_TICK_SECONDS = 2

REDUCERS = "mapreduce.job.reduces"
"""The setting in which mrjob takes the number of reduce tasks, for Hadoop and for Spark."""

SCRATCH_FOLDER = "scratch"
"""The subfolder of the cache in which a running job has its temporary folder."""

Progress = Callable[[str, int, int | None], None]
"""Called with a task's name, the units done and the units in all, if known."""


@dataclass(frozen=True)
class RankSettings:
    """How to rank. `around` and `trace` hold docIDs."""

    iterations: int | None = None
    damping: float = 0.85
    tolerance: float | None = None
    formula: str = "standard"
    around: tuple[int, ...] = ()
    trace: tuple[int, ...] = ()
    job: str = "blocks"
    runner: str = "threads"
    workers: int | None = None
    reverse: bool = False
    trace_all: bool = False
    until_settled: bool = False
    """Without `iterations` and `tolerance`, let even the plain ranking run until it settles."""

    def __post_init__(self) -> None:
        for name in ("around", "trace"):
            pages = getattr(self, name)
            pages = list(pages) if isinstance(pages, Iterable) else [pages]
            if not all(isinstance(page, Integral) for page in pages):
                raise RankError(f"{name} must hold docIDs, which IdMap.doc_id finds, not {pages}")
            object.__setattr__(self, name, tuple(map(int, pages)))
        if not (isinstance(self.damping, Real) and 0 <= self.damping < 1):
            raise RankError(f"damping must be at least 0 and below 1, not {self.damping!r}")
        object.__setattr__(self, "damping", float(self.damping))
        if self.tolerance is not None:
            if not (isinstance(self.tolerance, Real) and 0 < self.tolerance < math.inf):
                raise RankError(f"tolerance must be a number above 0, not {self.tolerance!r}")
            object.__setattr__(self, "tolerance", float(self.tolerance))
        for name in ("iterations", "workers"):
            count = getattr(self, name)
            if count is not None:
                if not is_count(count):
                    raise RankError(f"{name} must be a whole number of at least 1, not {count!r}")
                object.__setattr__(self, name, int(count))
        for name in ("reverse", "trace_all", "until_settled"):
            value = getattr(self, name)
            if value not in (True, False):
                raise RankError(f"{name} must be True or False, not {value!r}")
            object.__setattr__(self, name, bool(value))
        for name, choices in (("formula", FORMULAS), ("job", JOBS), ("runner", RUNNERS)):
            value = getattr(self, name)
            if value not in choices:
                raise RankError(f"{name} must be one of {', '.join(choices)}, not {value!r}")

    @property
    def runs_until_settled(self) -> bool:
        """Only the plain ranking stops after 20 iterations, which are too few for many others."""
        if self.iterations is not None or self.tolerance is not None:
            return False
        is_plain = self.damping == RankSettings.damping and not (self.around or self.reverse)
        return self.until_settled or not is_plain

    @property
    def iteration_cap(self) -> int | None:
        if self.iterations is None and self.tolerance is None and not self.runs_until_settled:
            return DEFAULT_ITERATIONS
        return self.iterations

    def allowed_error(self, total_rank: float) -> float | None:
        """The error bound at which to stop. None if only the number of iterations counts."""
        return SETTLED * total_rank if self.runs_until_settled else self.tolerance

    @property
    def worker_count(self) -> int:
        return self.workers or min(usable_cores(), MOST_DEFAULT_WORKERS)


def check_tracing(settings: RankSettings, pages: int) -> None:
    if settings.trace_all and pages > MOST_PAGES_TO_TRACE:
        raise RankError(
            f"trace_all is for graphs of up to {MOST_PAGES_TO_TRACE:,} pages, and this one has "
            f"{pages:,}; name some pages with trace"
        )


def is_count(value: Any) -> bool:
    """Whether it is a whole number of at least 1, of any numeric type: 20, 20.0 or NumPy's."""
    return isinstance(value, Real) and 1 <= float(value) < math.inf and value % 1 == 0


def usable_for_jobs(folder: Path, on_cluster: bool) -> Path:
    """The folder, or the system's temporary one if a cluster's job could not use that path.

    Hadoop's file code, which Spark uses too, fails on a path that a URI must escape.
    """
    is_plain = quote(str(folder), errors="replace") == str(folder)
    return folder if is_plain or not on_cluster else Path(tempfile.gettempdir())
