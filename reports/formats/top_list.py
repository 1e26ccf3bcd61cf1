"""A top list in each text format. All of them stream."""

import csv
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain, islice
from typing import TextIO

from reports.formats.aligned_text import ROWS_MEASURED, count_text, score_format, write_table
from reports.formats.escaping import link_address, markdown_link, spreadsheet_cell, to_json
from reports.ranking import Row

HEADINGS = ("#", "Page", "Score", "In-links", "Out-links")


def _as_table(rows: Iterable[Row], stream: TextIO) -> None:
    write_table(stream, HEADINGS, _readable(rows, lambda row: row.title))


def _as_markdown(rows: Iterable[Row], stream: TextIO) -> None:
    stream.write(f"| {' | '.join(HEADINGS)} |\n|--:|:--|--:|--:|--:|\n")
    for cells in _readable(rows, lambda row: markdown_link(row.title, row.url)):
        stream.write(f"| {' | '.join(cells)} |\n")


def _as_delimited(rows: Iterable[Row], stream: TextIO, delimiter: str) -> None:
    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    writer.writerow(Row._fields)
    for position, title, score, in_links, out_links, url, doc_id in rows:
        title, url = spreadsheet_cell(title), link_address(url)
        writer.writerow((position, title, score, in_links, out_links, url, doc_id))


def _as_json(rows: Iterable[Row], stream: TextIO) -> None:
    stream.write("[")
    for number, row in enumerate(rows):
        stream.write(f"{',' if number else ''}\n{to_json(row._asdict())}")
    stream.write("\n]\n")


def _readable(rows: Iterable[Row], page: Callable[[Row], str]) -> Iterable[tuple[str, ...]]:
    rows = iter(rows)
    first = list(islice(rows, ROWS_MEASURED))
    style = score_format(row.score for row in first)
    for row in chain(first, rows):
        degrees = count_text(row.in_links), count_text(row.out_links)
        yield str(row.position), page(row), format(row.score, style), *degrees


WRITERS: dict[str, Callable[[Iterable[Row], TextIO], None]] = {
    "table": _as_table,
    "csv": partial(_as_delimited, delimiter=","),
    "tsv": partial(_as_delimited, delimiter="\t"),
    "json": _as_json,
    "md": _as_markdown,
}
