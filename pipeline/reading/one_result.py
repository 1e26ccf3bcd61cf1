"""Read a stage's files without a lock, and yet never mix two of its results."""

from collections.abc import Callable
from typing import TypeVar

from pipeline.errors import STAGE_ERRORS, PipelineError
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.stage_folders import StageFolder
from wikisurf_core.system.sharing import patiently

T = TypeVar("T")
ATTEMPTS = 20


def read_one_result(
    folder: WorkFolder,
    stage: StageFolder,
    read: Callable[[], T],
    discard: Callable[[T], None] = lambda mixed: None,
) -> T:
    """Call `read` until the stage's meta.json is of the same result before it and after it.

    A failure of `read` counts only then too, because a swap makes whole files look damaged.
    """

    def made() -> str | None:
        meta = folder.settled_meta(stage)
        return meta.made if meta else None

    for _ in range(ATTEMPTS):
        before = made()
        try:
            result = patiently(read)
        except (*STAGE_ERRORS, OSError):
            if made() == before:
                raise
            continue
        if made() == before:
            return result
        discard(result)
    raise PipelineError(f"{stage.path} keeps being replaced; try again")
