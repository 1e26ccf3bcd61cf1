"""A ranking's `pages/` folder: its own copy of the graph's ID map and degrees.

With it, a ranking can still be reported after the graph has changed.
"""

import os
import shutil
from pathlib import Path

from idmap.pages.lookup import PAGE_FILES

_FOLDER = "pages"
COPIED_FILES = {f"{_FOLDER}/{name}": name for name in PAGE_FILES}
"""Maps each file's path in the ranking's folder to its path in the graph's folder."""


def pages_of(ranking: Path) -> Path:
    """Return the folder of a ranking's copy, which `IdMap` can open like a graph folder."""
    return ranking / _FOLDER


def copy_pages(graph: Path, ranking: Path) -> None:
    """Give a ranking its copy of the graph's page files, as hard links where possible.

    Hard links take no room, and are safe because a graph's files are never changed in place.
    """
    pages_of(ranking).mkdir()
    for copy, original in COPIED_FILES.items():
        if (graph / original).exists():
            try:
                os.link(graph / original, ranking / copy)
            # The folders are on different file systems, or on one without hard links.
            except OSError:
                shutil.copyfile(graph / original, ranking / copy)
