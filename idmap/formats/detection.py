"""Tell a file's format: the first one in these lists that finds its evidence in the file.

There is no fallback: a file that no format recognises is refused. First bytes and headers are tried
before the shape of the lines, because they are stronger evidence. To add a format, write a module
with a `recognise` function, and list it here.
"""

from idmap.errors import RefusalError
from idmap.formats import other_kinds, wiki_exports
from idmap.formats.graphs import gexf, gml, graphml, konect, matrix_market, pajek
from idmap.formats.lines import (
    arrows_and_colons,
    clickstream,
    count_line,
    lists,
    names_then_links,
    networkx_edges,
    nutch,
    rank_input,
    records,
    scored,
    titled_text,
    tuples,
    weblab,
)
from idmap.formats.link_file import WHAT_OPENS
from idmap.formats.sample import Format, Reader, Sample
from idmap.formats.tables import csv_table, excel, json_data, parquet, sqlite

BINARY: tuple[Format, ...] = (
    parquet.recognise,
    excel.recognise,
    sqlite.recognise,
    wiki_exports.refuse,
)
BY_FIRST_BYTES: tuple[Format, ...] = (
    graphml.recognise,
    gexf.recognise,
    gml.recognise,
    pajek.recognise,
    matrix_market.recognise,
    konect.recognise,
    json_data.recognise,
    titled_text.recognise,
    nutch.recognise,
    other_kinds.refuse,
)
BY_HEADER: tuple[Format, ...] = (csv_table.recognise,)
BY_SHAPE: tuple[Format, ...] = (
    clickstream.recognise,
    networkx_edges.recognise,
    tuples.recognise,
    rank_input.recognise,
    scored.recognise,
    records.recognise,
    weblab.recognise,
    names_then_links.recognise,
    count_line.recognise,
    arrows_and_colons.recognise,
    lists.recognise,
)


def detect(sample: Sample) -> Reader | None:
    """Return a reader for the file, or None if it has only blank lines and comments."""
    # --input-format names a format of lines, and overrules what the start of the text suggests.
    marked = () if sample.settings.input_format else BY_FIRST_BYTES
    if reader := _first((*BINARY, *marked, *BY_HEADER), sample):
        return reader
    # A header that `csv_table` declined may stand above a list, whose lines have no fixed columns.
    if header := csv_table.find_header(sample):
        sample = sample.below(header.line)
    if not sample.lines:
        return None
    if reader := _first(BY_SHAPE, sample):
        csv_table.refuse_late_header(sample)
        return reader
    raise RefusalError(f"is in no format that wikisurf knows. {WHAT_OPENS}")


def _first(formats: tuple[Format, ...], sample: Sample) -> Reader | None:
    return next(filter(None, (recognise(sample) for recognise in formats)), None)
