"""Read the table `page_props`: Wikidata items, descriptions, and which categories are hidden."""

from pathlib import Path

import numpy as np

from crawler.store.contents import CrawlContents
from crawler.store.file_names import PAGE_IDS_FILE, RECORDS_FILE, SCAN
from idmap.dumps.id_table import IdTable
from idmap.dumps.scanner import BLOB, INTEGER, TEXT, unescaped_texts
from idmap.dumps.side_tables import table_of_run
from idmap.dumps.sql_file import SqlFile
from idmap.errors import ConvertError
from idmap.graph.page_props_writer import PagePropsWriter
from idmap.graph.resolved_ids import Drop
from idmap.graph.writer import AddProps, Conversion
from idmap.input_reading import Reading
from idmap.inputs import InputPlan
from wikisurf_core.arrays.types import Bytes, Flags, Ids, Ints
from wikisurf_core.system.compiled import compiled
from wikisurf_core.system.spelling import command
from wikisurf_core.wiki.dump_names import parse_xml_name
from wikisurf_core.wiki.page_props import DESCRIPTION_PROPERTY, ITEM_DIGITS, ITEM_PROPERTY

COLUMNS = {"pp_page": INTEGER, "pp_propname": TEXT, "pp_value": BLOB}
HIDDEN_PROPERTY = "hiddencat"

_Q, _ZERO, _NINE = b"Q09"


def page_props_of_run(plan: InputPlan, database: str | None, date: str | None) -> SqlFile | None:
    if file := table_of_run(plan.page_props, plan.given, database, date):
        file.require(*COLUMNS)
    return file


def page_props_by_id(
    file: SqlFile, page_ids: Ids, doc_ids: Ids, conversion: Conversion
) -> AddProps:
    """Join the table to pages from XML, which has their page ids but no `page` table."""

    def add_props(writer: PagePropsWriter) -> None:
        pages = IdTable(file.path, "page", conversion)
        pages.set(page_ids[page_ids > 0].astype(np.int64), doc_ids[page_ids > 0])
        read_page_props(file, Reading([file.path], conversion.progress), pages, writer)

    return add_props


def page_props_of_crawl(plan: InputPlan, conversion: Conversion, doc_ids: Ids) -> AddProps | None:
    """Join the table to a crawl of wikitext. `doc_ids` has an entry for each of its records."""
    (crawl,) = plan.folders
    contents = CrawlContents(crawl)
    parts = (parse_xml_name(Path(name.removesuffix(SCAN))) for name in contents.downloads)
    database, date = next((part[:2] for part in parts if part), (None, None))
    table = page_props_of_run(plan, database, date)
    if not table:
        return None
    try:
        page_ids = np.load(crawl / PAGE_IDS_FILE).reshape(len(doc_ids))
    except (ValueError, EOFError) as error:
        raise ConvertError(
            f"{crawl / PAGE_IDS_FILE} does not fit {RECORDS_FILE}; "
            f"{command('crawl')} writes both again"
        ) from error
    return page_props_by_id(table, page_ids, doc_ids, conversion)


def read_page_props(
    file: SqlFile, reading: Reading, pages: IdTable, writer: PagePropsWriter
) -> float:
    """Return the share of items whose page id is unknown."""
    items = unknown = 0
    for text, values in file.rows(reading, COLUMNS):
        ids, spans = _rows_of(ITEM_PROPERTY, text, values)
        doc_ids = pages.get(ids)
        writer.add_items(doc_ids, _item_numbers(text, spans, ITEM_DIGITS))
        items += len(ids)
        unknown += int(np.count_nonzero(doc_ids == Drop.UNKNOWN_ID))
        ids, spans = _rows_of(DESCRIPTION_PROPERTY, text, values)
        writer.add_descriptions(pages.get(ids), unescaped_texts(text, spans))
        writer.hidden_page_ids += _rows_of(HIDDEN_PROPERTY, text, values)[0].tolist()
    return unknown / max(items, 1)


def _rows_of(name: str, text: Bytes, values: Ints) -> tuple[Ints, Ints]:
    """The page ids and the values of one property."""
    rows = values[_has_name(text, values, np.frombuffer(name.encode(), np.uint8))]
    return rows[:, 0], np.ascontiguousarray(rows[:, 2])


@compiled(nogil=True)
def _has_name(text: Bytes, values: Ints, name: Bytes) -> Flags:
    """Which rows have this property name and a value. The scanner gives NULL as a negative."""
    found = np.zeros(len(values), np.bool_)
    for row in range(len(values)):
        start, end = values[row, 1] >> 32, values[row, 1] & 0xFFFFFFFF
        if end - start == len(name) and values[row, 2] >= 0:
            difference = 0
            for offset in range(len(name)):
                difference |= text[start + offset] ^ name[offset]
            found[row] = difference == 0
    return found


@compiled(nogil=True)
def _item_numbers(text: Bytes, spans: Ints, most_digits: int) -> Ids:
    """0 for a value that is no item's id."""
    numbers = np.zeros(len(spans), np.int32)
    for row, span in enumerate(spans):
        start, end, number = span >> 32, span & 0xFFFFFFFF, 0
        is_item = text[start] | 32 == _Q | 32 and end - start <= 1 + most_digits
        for at in range(start + 1, end if is_item else 0):
            is_item &= _ZERO <= text[at] <= _NINE
            number = number * 10 + (text[at] - _ZERO)
        numbers[row] = number if is_item else 0
    return numbers
