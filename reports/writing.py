"""Write a list of pages in any format. Commands and the explorer's downloads both end here."""

from collections.abc import Iterable
from functools import partial
from typing import TextIO

from reports.formats.top_list import WRITERS, Fields
from reports.provenance import Provenance
from reports.ranking import MANY_PAGES, Listed, RankedPages
from reports.settings import ReportSettings
from reports.subgraph import RankInput


def write_list(
    ranking: RankedPages,
    listed: Listed,
    stream: TextIO,
    settings: ReportSettings,
    about: Provenance | None,
    is_chosen: bool,
    takes_bytes: bool,
    links: RankInput | None,
) -> None:
    """`is_chosen` says that the user named the pages. `links` are for the formats that are graphs.

    `takes_bytes` says that the stream is UTF-8 and keeps line ends, so nothing need be decoded.
    """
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

        write_page(ranking, listed, settings, about or Provenance(), stream, is_chosen)
    elif settings.format == "parquet":
        from reports.export.parquet import write_parquet

        write_parquet(partial(_write_text, ranking, listed, fields, "json", True), fields, stream)
    else:
        if settings.format == "md" and about and about.facts:
            stream.write(f"> {about.facts}\n\n")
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
        for piece in pieces:
            stream.buffer.write(piece)
            stream.buffer.flush()  # The heading is short, and a download begins with it.
    else:
        stream.writelines(str(piece, "utf-8", "replace") for piece in pieces)
