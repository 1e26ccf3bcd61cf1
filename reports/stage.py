"""The report stage: a ranking folder in, a top list or a folder of them out."""

from pathlib import Path
from typing import TextIO

from reports.formats.top_list import WRITERS
from reports.provenance import Provenance
from reports.ranking import Ranking, as_report_errors
from reports.settings import MOST_ROWS_IN_FILES, ReportSettings

PAGE_FILE = "index.html"
FOLDER_FILES = {"top.csv": "csv", "top.json": "json", "top.md": "md", PAGE_FILE: "html"}


def report(
    ranking: Path | str,
    stream: TextIO,
    settings: ReportSettings | None = None,
    *,
    pages: Path | str | None = None,
) -> None:
    """Write a top list. `pages` is the graph folder, if the ranking has no `pages/`."""
    with as_report_errors(), Ranking(ranking, pages) as opened:
        write_report(opened, stream, settings or ReportSettings(), None)


def write_report(
    ranking: Ranking, stream: TextIO, settings: ReportSettings, about: Provenance | None
) -> None:
    if settings.format == "html":
        from reports.html.render import write_page  # Matplotlib is slow to import.

        write_page(ranking, settings, about or Provenance(), stream)
    else:
        WRITERS[settings.format](ranking.top(settings.top, settings.match), stream)


def write_folder(ranking: Ranking, output: Path, about: Provenance) -> None:
    for name, format_ in FOLDER_FILES.items():
        with (output / name).open("w", encoding="utf-8", newline="\n") as stream:
            write_report(ranking, stream, ReportSettings(MOST_ROWS_IN_FILES, format_), about)
