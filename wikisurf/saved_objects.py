"""Keep a caller's objects as files in `cache/`, named by their content."""

import hashlib
import sys
from collections.abc import Callable, Collection
from pathlib import Path

from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.kept import SAVED_FROM_PYTHON
from pipeline.workdir.own_files import delete, matching


def saved(folder: WorkFolder, kind: str, write: Callable[[Path], None]) -> Path:
    unfinished = folder.cache / f"{kind}.partial"
    folder.cache.mkdir(exist_ok=True)
    try:
        write(unfinished)
        with unfinished.open("rb") as file:
            path = folder.cache / f"{kind}-{hashlib.file_digest(file, 'sha256').hexdigest()[:16]}"
        if not path.exists():  # An untouched file shows at once that the object is the same.
            unfinished.replace(path)
    finally:
        delete([unfinished])
    return path


def delete_others(folder: WorkFolder, kind: str, names: Collection[str]) -> None:
    found = matching(folder.cache, [f"{kind}-{SAVED_FROM_PYTHON}"])
    delete(path for path in found if path.name not in names)


def is_of(value: object, library: str, kind: str) -> bool:
    """This imports nothing: if the value is of that library, its caller has imported it."""
    module = sys.modules.get(library)
    return bool(module and isinstance(value, getattr(module, kind)))
