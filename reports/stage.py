"""The report stage: a ranking folder in, a top list or a folder of them out."""

from pathlib import Path
from typing import TextIO

from reports.provenance import Provenance
from reports.ranking import Ranking
from reports.settings import ReportSettings
from reports.top_list import WRITERS

ROWS_IN_FOLDER = 1000
PAGE_FILE = "index.html"
FOLDER_FILES = {"top.csv": "csv", "top.json": "json", "top.md": "md"}


def report(
    ranking: Path,
    stream: TextIO,
    settings: ReportSettings | None = None,
    *,
    pages: Path | None = None,
    provenance: Provenance | None = None,
) -> None:
    """Write a top list. `pages` is the graph folder, if the ranking has no `pages/`."""
    settings = settings or ReportSettings()
    with Ranking(ranking, pages) as opened:
        WRITERS[settings.format](opened.top(settings.top, settings.match), stream)


def write_folder(ranking: Path, output: Path, provenance: Provenance) -> None:
    for name, format_ in FOLDER_FILES.items():
        with (output / name).open("w", encoding="utf-8", newline="\n") as stream:
            report(ranking, stream, ReportSettings(ROWS_IN_FOLDER, format_), provenance=provenance)
