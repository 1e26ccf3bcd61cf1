"""The report stage: a ranking folder in, a top list or a folder of them out."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TextIO

from crawler.text.arrays import DocIds
from idmap.pages.lookup import RANK_INPUT
from reports.errors import ReportError
from reports.formats.top_list import WRITERS, Fields
from reports.provenance import Provenance
from reports.ranking import MANY_PAGES, Listed, RankedPages, as_report_errors
from reports.settings import GRAPH_FORMATS, MOST_ROWS_IN_FILES, ReportSettings
from reports.subgraph import RankInput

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
    settings = settings or ReportSettings()
    with as_report_errors(), RankedPages(ranking, pages) as opened:
        links = _links_in(pages, opened) if settings.format in GRAPH_FORMATS else None
        write_report(opened, stream, settings, None, links=links)


def _links_in(graph: Path | str | None, ranking: RankedPages) -> RankInput:
    from rank.blocks.cache import part_files
    from rank.blocks.rank_input import has_weights

    if not graph or not Path(graph, RANK_INPUT).is_dir():
        raise ReportError("that format needs the links; give the graph folder as `pages`")
    parts = part_files(Path(graph, RANK_INPUT))
    return RankInput(lambda n: parts[n].read_bytes(), len(ranking.scores), has_weights(parts))


def write_report(
    ranking: RankedPages, stream: TextIO, settings: ReportSettings, about: Provenance | None,
    among: DocIds | None = None, takes_bytes: bool = False, links: RankInput | None = None,
) -> None:  # fmt: skip
    """`among` limits the list to these docIDs. `links` are for the formats that are graphs.

    `takes_bytes` says that the stream is UTF-8 and keeps line ends, so nothing need be decoded.
    """
    listed = ranking.select(settings.top, settings.match, among, settings.category)
    fields = settings.columns
    if links and settings.format == "edges":
        from reports.export.edges import edge_list

        _write_pieces(edge_list(ranking, listed, links), takes_bytes, stream)
    elif links:
        from reports.export.graph_xml import write_graph_xml

        method = about.method if about else ""
        write_graph_xml(ranking, listed, links, fields, method, settings.format, stream)
    elif settings.format == "html":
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

        _write_pieces(long_list(ranking, listed, fields, format_), takes_bytes, stream)
    else:
        WRITERS[format_](ranking, listed, fields, stream)


def _write_pieces(pieces: Iterable[memoryview], takes_bytes: bool, stream: TextIO) -> None:
    if takes_bytes and hasattr(stream, "buffer"):
        stream.flush()
        stream.buffer.writelines(pieces)
    else:
        stream.writelines(str(piece, "utf-8", "replace") for piece in pieces)


def write_folder(ranking: RankedPages, output: Path, about: Provenance) -> None:
    for name, format_ in FOLDER_FILES.items():
        with (output / name).open("w", encoding="utf-8", newline="\n") as stream:
            write_report(ranking, stream, ReportSettings(MOST_ROWS_IN_FILES, format_), about)
