"""wikisurf deletes only files that it made.

Nothing in the pipeline removes a folder with whatever is in it. Files are listed by name and
deleted one by one, and a folder goes only if that has left it empty.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pipeline.errors import PipelineError
from wikisurf_core.system.sharing import IS_WINDOWS, SET_ASIDE, claimed, delete_file
from wikisurf_core.system.spelling import option

HELD = "another program has it open, or it is protected; close that program"


def matching(folder: Path, patterns: Iterable[str]) -> list[Path]:
    """The files that match any of these globs, in the order of the globs."""
    if not folder.is_dir():  # Most folders that are searched are absent, and globbing is slow.
        return []
    found = (path for pattern in patterns for path in sorted(folder.glob(pattern)))
    return [path for path in dict.fromkeys(found) if not path.is_dir()]


def delete(files: Iterable[Path]) -> None:
    for path in files:
        delete_file(path)


def clear_set_aside(folder: Path) -> None:
    """On Windows, a deleted file stays under another name for as long as a reader has it."""
    patterns = [f"{'*/' * depth}{SET_ASIDE}" for depth in range(3) if IS_WINDOWS]
    for path in matching(folder, patterns):
        with suppress(OSError):
            path.unlink()


@contextmanager
def replaceable(files: Iterable[Path]) -> Iterator[None]:
    """Fail before anything has changed, if one of these files cannot be replaced."""
    with ExitStack() as claims:
        try:
            claims.enter_context(claimed(files))
        except PermissionError as error:
            raise PipelineError(
                f"{error.filename} must be replaced, but {HELD}; then run the same command. "
                "Earlier results are intact"
            ) from error
        yield


def clear_temporary(folder: Path, patterns: Iterable[str]) -> None:
    """Remove a temporary folder of ours. Any other file in it stays, and so keeps the folder."""
    delete(matching(folder, patterns))
    for parent, _, _ in os.walk(folder, topdown=False):
        remove_if_empty(Path(parent))


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def in_the_way(path: Path) -> PipelineError:
    return PipelineError(
        f"{path} is not wikisurf's, but has a name that wikisurf needs there; "
        f"move or rename it, or use another {option('dir')}"
    )
