"""Read the table `page_props`: for each page id, its Wikidata item and its short description."""

import logging
from pathlib import Path

import numpy as np
from numba import njit

from crawler.store.contents import CrawlContents
from crawler.store.file_names import PAGE_IDS_FILE, RECORDS_FILE, SCAN
from crawler.text.arrays import Bytes, Flags, Ids, Ints, Offsets
from crawler.wiki.dump_names import PAGE_PROPS, parse_name, parse_xml_name
from crawler.wiki.page_props import DESCRIPTION_PROPERTY, ITEM_DIGITS, ITEM_PROPERTY
from idmap.dumps.id_table import IdTable
from idmap.dumps.scanner import BLOB, INTEGER, TEXT, UNESCAPED, text_lengths
from idmap.dumps.sql_file import SqlFile
from idmap.errors import ConvertError
from idmap.graph.page_props_writer import PagePropsWriter
from idmap.graph.resolved_ids import Drop
from idmap.graph.writer import AddProps, Conversion
from idmap.input_reading import Reading
from idmap.inputs import InputPlan
from idmap.pages.texts import Texts

log = logging.getLogger(__name__)

COLUMNS = {"pp_page": INTEGER, "pp_propname": TEXT, "pp_value": BLOB}
WAY_OUT = "give the one of the same run, or leave it out"

_Q, _ZERO, _NINE, _BACKSLASH = b"Q09\\"


def page_props_of_run(plan: InputPlan, database: str | None, date: str | None) -> SqlFile | None:
    """The table of the same wiki and run as the other files, as far as their names tell.

    The page ids of another wiki would give the items to the wrong pages.
    """
    fitting = []
    for path in plan.page_props:
        name = parse_name(path)
        assert name
        if database and name.database not in (None, database):
            problem = f"{path} is of {name.database}, but the other files are of {database}"
        elif date and name.date not in (None, date):
            problem = f"{path} is of the run {name.date}, but the other files are of {date}"
        else:
            fitting.append(path)
            continue
        if path in plan.given:
            raise ConvertError(f"{problem}; {WAY_OUT}")
        log.warning(f"{problem}, so it is not read")
    if not fitting:
        return None
    file = SqlFile(fitting[0], PAGE_PROPS)
    file.require(*COLUMNS)
    return file


def page_props_by_id(
    file: SqlFile, page_ids: Ids, doc_ids: Ids, conversion: Conversion
) -> AddProps:
    """Join the table to pages from XML, which has their page ids but no `page` table."""

    def add_props(writer: PagePropsWriter) -> None:
        memory = conversion.settings.memory_bytes // 5
        pages = IdTable(file.path, conversion.scratch / "page-ids", memory)
        pages.set(page_ids[page_ids > 0].astype(np.int64), doc_ids[page_ids > 0])
        read_page_props(file, Reading([file.path], conversion.progress), pages, writer)

    return add_props


def page_props_of_crawl(plan: InputPlan, conversion: Conversion, doc_ids: Ids) -> AddProps | None:
    """Join the table to a crawl of wikitext. `doc_ids` has an entry for each of its records."""
    (crawl,) = plan.folders
    contents = CrawlContents(crawl)
    parts = (parse_xml_name(Path(name.removesuffix(SCAN))) for name in contents.downloads)
    database, date = next((part[:2] for part in parts if part), (None, None))
    if not (table := page_props_of_run(plan, database, date)):
        return None
    try:
        page_ids = np.load(crawl / PAGE_IDS_FILE).reshape(len(doc_ids))
    except (ValueError, EOFError) as error:
        raise ConvertError(
            f"{crawl / PAGE_IDS_FILE} does not fit {RECORDS_FILE}; "
            "`wikisurf crawl` writes both again"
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
        data = np.empty(text_lengths(spans).sum(), np.uint8)
        bounds = _unescape(text, spans, UNESCAPED, data)
        writer.add_descriptions(pages.get(ids), Texts(data[: bounds[-1]], bounds))
    return unknown / max(items, 1)


def _rows_of(name: str, text: Bytes, values: Ints) -> tuple[Ints, Ints]:
    """The page ids and the values of one property."""
    rows = values[_has_name(text, values, np.frombuffer(name.encode(), np.uint8))]
    return rows[:, 0], np.ascontiguousarray(rows[:, 2])


@njit(cache=True, nogil=True)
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


@njit(cache=True, nogil=True)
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


@njit(cache=True, nogil=True)
def _unescape(text: Bytes, spans: Ints, unescaped: Bytes, data: Bytes) -> Offsets:
    bounds, used = np.zeros(len(spans) + 1, np.int64), 0
    for row, span in enumerate(spans):
        at, end = span >> 32, span & 0xFFFFFFFF
        while at < end:
            is_escape = text[at] == _BACKSLASH
            data[used] = unescaped[text[at + 1]] if is_escape else text[at]
            at, used = at + 1 + is_escape, used + 1
        bounds[row + 1] = used
    return bounds
