"""The report stage: a ranking folder in, a top list or a folder of them out."""

from functools import partial
from pathlib import Path
from typing import TextIO

from crawler.text.arrays import DocIds
from reports.formats.top_list import WRITERS, Fields
from reports.provenance import Provenance
from reports.ranking import MANY_PAGES, Listed, RankedPages, as_report_errors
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
    with as_report_errors(), RankedPages(ranking, pages) as opened:
        write_report(opened, stream, settings or ReportSettings(), None)


def write_report(
    ranking: RankedPages, stream: TextIO, settings: ReportSettings, about: Provenance | None,
    among: DocIds | None = None, takes_bytes: bool = False,
) -> None:  # fmt: skip
    """`among` limits the list to these docIDs.

    `takes_bytes` says that the stream is UTF-8 and keeps line ends, so nothing need be decoded.
    """
    listed = ranking.select(settings.top, settings.match, among, settings.category)
    fields = settings.columns
    if settings.format == "html":
        from reports.html.render import write_page

        write_page(ranking, listed, settings, about or Provenance(), stream, among is not None)
    elif settings.format == "parquet":
        from reports.export.parquet import write_parquet

        write_parquet(partial(_write_text, ranking, listed, fields, "json", True), fields, stream)
    else:
        _write_text(ranking, listed, fields, settings.format, takes_bytes, stream)


def _write_text(
    ranking: RankedPages,
    listed: Listed,
    fields: Fields,
    format_: str,
    takes_bytes: bool,
    stream: TextIO,
) -> None:
    if len(listed.doc_ids) >= MANY_PAGES and format_ in ("csv", "tsv", "json"):
        from reports.export.long_list import long_list

        pieces = long_list(ranking, listed, fields, format_)
        if takes_bytes and hasattr(stream, "buffer"):
            stream.flush()
            stream.buffer.writelines(pieces)
        else:
            stream.writelines(str(piece, "utf-8", "replace") for piece in pieces)
    else:
        WRITERS[format_](ranking, listed, fields, stream)


def write_folder(ranking: RankedPages, output: Path, about: Provenance) -> None:
    for name, format_ in FOLDER_FILES.items():
        with (output / name).open("w", encoding="utf-8", newline="\n") as stream:
            write_report(ranking, stream, ReportSettings(MOST_ROWS_IN_FILES, format_), about)
