"""A top list in each text format, a row at a time."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, TextIO

from reports.formats.aligned_text import ROWS_MEASURED, count_text, score_format, write_table
from reports.formats.escaping import (
    link_address,
    markdown,
    markdown_link,
    spreadsheet_cell,
    to_json,
)
from reports.ranking import Listed, RankedPages
from wikisurf_core.wiki.page_props import ITEM_URL

HEADINGS = {
    "position": "#",
    "title": "Page",
    "score": "Score",
    "in_links": "In-links",
    "out_links": "Out-links",
    "url": "URL",
    "doc_id": "docID",
    "wikidata": "Wikidata",
    "description": "Description",
    "percentile": "Percentile",
    "share": "Share",
    "categories": "Categories",
    "relatedness": "Relatedness",
    "place": "No.",
}
TEXT_FIELDS = ("categories", "description", "url", "title", "wikidata")
"""The fields that hold text. To fit a terminal, a table shortens the first of these that it has."""
DELIMITERS = {"csv": ",", "tsv": "\t"}
BETWEEN_CATEGORIES = "|"
"""No title can hold this character."""
SPREADSHEET_ESCAPES: dict[str, Callable[[Any], str]] = {
    "title": spreadsheet_cell,
    "description": spreadsheet_cell,
    "url": link_address,
    "categories": lambda names: spreadsheet_cell(BETWEEN_CATEGORIES.join(names)),
}

Fields = Sequence[str]


def for_people(field: str, value: Any, score_style: str) -> str:
    if field in ("in_links", "out_links"):
        return count_text(value)
    if field == "categories":
        return BETWEEN_CATEGORIES.join(value or ())
    style = {"score": score_style, "percentile": ".6g", "share": ".2%", "relatedness": ".3f"}
    return "" if value is None else format(value, style.get(field, ""))


def _as_table(ranking: RankedPages, listed: Listed, fields: Fields, stream: TextIO) -> None:
    texts = [fields.index(field) for field in TEXT_FIELDS if field in fields]
    header, rows = [HEADINGS[field] for field in fields], _readable(ranking, listed, fields)
    write_table(stream, header, rows, texts[0] if texts else None, left=texts)


def _as_markdown(ranking: RankedPages, listed: Listed, fields: Fields, stream: TextIO) -> None:
    def cell(field: str, text: str, url: str) -> str:
        if field in ("title", "wikidata"):
            return markdown_link(text, url if field == "title" else text and ITEM_URL + text)
        return markdown(text) if field in TEXT_FIELDS else text

    stream.write(f"| {' | '.join(HEADINGS[field] for field in fields)} |\n")
    stream.write(f"|{'|'.join(':--' if field in TEXT_FIELDS else '--:' for field in fields)}|\n")
    for *texts, url in _readable(ranking, listed, [*fields, "url"]):
        cells = (cell(field, text, url) for field, text in zip(fields, texts, strict=True))
        stream.write(f"| {' | '.join(cells)} |\n")


def _as_delimited(
    ranking: RankedPages, listed: Listed, fields: Fields, stream: TextIO, delimiter: str
) -> None:
    write_delimited(fields, ranking.values(listed, fields), stream, delimiter)


def write_delimited(
    fields: Fields, rows: Iterable[Iterable[Any]], stream: TextIO, delimiter: str
) -> None:
    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    writer.writerow(fields)
    stream.flush()  # A download then begins before the first rows have been read.
    escapes = [SPREADSHEET_ESCAPES.get(field) for field in fields]
    for row in rows:
        pairs = zip(escapes, row, strict=True)
        writer.writerow(
            [escape(value) if escape and value is not None else value for escape, value in pairs]
        )


def _as_json(ranking: RankedPages, listed: Listed, fields: Fields, stream: TextIO) -> None:
    stream.write("[")
    for number, row in enumerate(ranking.values(listed, fields)):
        stream.write(f"{',' if number else ''}\n{to_json(dict(zip(fields, row, strict=True)))}")
    stream.write("\n]\n")


def _readable(ranking: RankedPages, listed: Listed, fields: Fields) -> Iterator[list[str]]:
    style = score_format(ranking.scores[listed.doc_ids[:ROWS_MEASURED]].tolist())
    for row in ranking.values(listed, fields):
        yield [for_people(field, value, style) for field, value in zip(fields, row, strict=True)]


WRITERS: dict[str, Callable[[RankedPages, Listed, Fields, TextIO], None]] = {
    "table": _as_table,
    **{name: partial(_as_delimited, delimiter=mark) for name, mark in DELIMITERS.items()},
    "json": _as_json,
    "md": _as_markdown,
}
