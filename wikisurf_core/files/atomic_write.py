"""Replace a text file so that it is whole or unchanged, even after a kill or a power cut."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from wikisurf_core.system.sharing import patiently


def unfinished_name(name: str) -> str:
    return f".{name}.partial"


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    unfinished = path.with_name(unfinished_name(path.name))
    try:
        with unfinished.open("w", buffering=1 << 20, encoding="utf-8", newline="\n") as file:
            if path.exists():
                shutil.copymode(path, unfinished)
            yield file
            file.flush()
            os.fsync(file.fileno())
        patiently(lambda: unfinished.replace(path))
    finally:
        unfinished.unlink(missing_ok=True)
