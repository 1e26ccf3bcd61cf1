"""A ranking's `pages/` folder: its own copy of the graph's ID map and degrees.

With it, a ranking can still be reported after the graph has changed.
"""

import os
import shutil
from pathlib import Path

from idmap.pages.lookup import PAGE_FILES

_FOLDER = "pages"
COPIED_FILES = {f"{_FOLDER}/{name}": name for name in PAGE_FILES}
"""Each file's name in the ranking's folder, and in the graph's."""


def pages_of(ranking: Path) -> Path:
    """A folder that `IdMap` opens as it does a graph's."""
    return ranking / _FOLDER


def copy_pages(graph: Path, ranking: Path) -> None:
    """Hard links take no room, and are safe because a graph's files are never changed in place."""
    pages_of(ranking).mkdir()
    for copy, original in COPIED_FILES.items():
        if (graph / original).exists():
            try:
                os.link(graph / original, ranking / copy)
            except OSError:  # The folders are on different disks, or theirs has no hard links.
                shutil.copyfile(graph / original, ranking / copy)
