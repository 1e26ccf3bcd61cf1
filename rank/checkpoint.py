"""Save a run's state, so that the same run continues after a crash."""

import json
import logging
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rank.arrays import Floats
from rank.convergence import Iteration

log = logging.getLogger(__name__)


@dataclass
class State:
    ranks: Floats
    history: list[Iteration] = field(default_factory=list)
    vectors: list[Floats] = field(default_factory=list)
    """With `trace_all`, the ranks before each iteration."""


def save_checkpoint(path: Path, state: State) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(".partial")
    try:
        with unfinished.open("wb") as file:
            history = np.frombuffer(json.dumps(state.history).encode(), np.uint8)
            np.savez(file, ranks=state.ranks, history=history, vectors=state.vectors)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def load_checkpoint(path: Path) -> State | None:
    if not path.exists():
        return None
    try:
        # The archive's own checksums reveal any damage.
        with path.open("rb") as file, np.load(file) as saved:
            history = [Iteration(*step) for step in json.loads(saved["history"].tobytes())]
            return State(saved["ranks"], history, list(saved.get("vectors", ())))
    except (ValueError, KeyError, EOFError, RecursionError, zipfile.BadZipFile):
        log.info(f"{path} is damaged, so the ranking starts from the beginning")
        return None


def remove_checkpoint(path: Path) -> None:
    path.unlink(missing_ok=True)
    path.with_suffix(".partial").unlink(missing_ok=True)
    with suppress(OSError):  # The folder stays if it holds another run's checkpoint.
        path.parent.rmdir()
