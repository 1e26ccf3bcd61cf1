"""wikisurf deletes only files that it made.

Nothing in the pipeline removes a folder with whatever is in it. Files are listed by name and
deleted one by one, and a folder goes only if that has left it empty.
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pipeline.errors import PipelineError


def matching(folder: Path, patterns: Iterable[str]) -> list[Path]:
    """The files that match any of these globs, in the order of the globs."""
    found = (path for pattern in patterns for path in sorted(folder.glob(pattern)))
    return [path for path in dict.fromkeys(found) if not path.is_dir()]


def delete(files: Iterable[Path]) -> None:
    for path in files:
        path.unlink(missing_ok=True)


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
        "move or rename it, or use another --dir"
    )
