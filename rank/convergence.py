"""The history of a run, when it may stop, and `convergence.tsv`."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rank.settings import RankSettings

COLUMNS = ("iteration", "l1_change", "error_bound", "total_rank", "seconds")
TRACE_PREFIX = "doc_"


class Iteration(NamedTuple):
    change: float
    bound: float
    total: float
    seconds: float
    traced: Sequence[float]


def stop_reason(history: Sequence[Iteration], settings: RankSettings) -> str | None:
    if not history:
        return None
    allowed = settings.allowed_error(history[-1].total)
    if allowed is not None and history[-1].bound <= allowed:
        return "tolerance"
    if len(history) == settings.iteration_cap:
        return "iterations"
    # In exact arithmetic the change shrinks every time. Once it does not, only rounding is left.
    stalled = len(history) > 1 and history[-1].change >= history[-2].change
    return "rounding" if allowed is not None and stalled else None


def convergence_rows(history: Sequence[Iteration], traced: Sequence[int]) -> list[dict[str, float]]:
    return [dict(zip(_header(traced), row, strict=True)) for row in _values(history)]


def write_convergence(path: Path, history: Sequence[Iteration], traced: Sequence[int]) -> None:
    rows: list[Sequence[object]] = [_header(traced), *_values(history)]
    text = "".join("\t".join(map(str, row)) + "\n" for row in rows)
    path.write_text(text, encoding="utf-8", newline="\n")


def read_convergence(path: Path) -> tuple[list[Iteration], list[int]]:
    """The history, and the docIDs that were traced."""
    header, *lines = path.read_text(encoding="utf-8").splitlines()
    traced = [int(name.removeprefix(TRACE_PREFIX)) for name in header.split("\t")[len(COLUMNS) :]]
    rows = [[float(value) for value in line.split("\t")] for line in lines]
    return [Iteration(row[1], row[2], row[3], row[4], row[5:]) for row in rows], traced


def _header(traced: Sequence[int]) -> list[str]:
    return [*COLUMNS, *(f"{TRACE_PREFIX}{page}" for page in traced)]


def _values(history: Sequence[Iteration]) -> list[list[float]]:
    return [
        [number, step.change, step.bound, step.total, round(step.seconds, 6), *step.traced]
        for number, step in enumerate(history, 1)
    ]
