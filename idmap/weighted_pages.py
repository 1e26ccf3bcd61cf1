"""Read a list of pages that may give each a weight, such as its number of views."""

import logging
import re
from pathlib import Path

import numpy as np

from idmap.errors import BadLineError, ConvertError, RefusalError
from idmap.formats.tables.columns import holds_ids
from idmap.formats.weights import check_points, looks_like_weight, parsed_weight
from idmap.pages.listed_pages import Asking, found_lines
from idmap.pages.lookup import NO_PAGE
from wikisurf_core.arrays.types import DocIds, Floats
from wikisurf_core.system.spelling import file_name
from wikisurf_core.tables.page_lists import NumberedLines, PageList

log = logging.getLogger(__name__)

WEIGHT_COLUMNS = ("weight", "views", "count", "n", "score")
# In a list of pages, these number the rows or give a namespace.
NO_WEIGHT_COLUMNS = ("number", "position", "rank", "no", "#", "ns")

# A weight such as `1 200` or `5%` is refused later, but its column must not be passed over.
_is_formatted_number = re.compile(r"\d[\d.,'\s]*%?").fullmatch


def weighted_pages(asking: Asking, path: Path) -> Floats:
    """A weight for each docID. The rows of one page add up, unless the list has no weights."""
    doc_ids: list[DocIds] = []
    parsed, spellings = [], dict[str, None]()
    nameless: list[int] = []
    name, column = file_name(path), None
    for listing, lines, found in found_lines(asking, path):
        if not doc_ids:
            column = _weight_column(listing, name)
        doc_ids.append(found)
        if column:
            _refuse_shifted_cells(listing, name)
            by_row = listing.cells(column)
            cells = [by_row.pop(number) for number, _ in lines]
            nameless += [number for number, cell in by_row.items() if cell]
            parsed.append(_parsed(cells, lines, name))
            spellings |= dict.fromkeys(
                [*cells[:1], *(c for c in cells if len(c) <= len("999.999"))]
            )
    if nameless:
        log.info(
            f"{len(nameless):,} of the rows in {name} have a weight but no page, such as line "
            f"{nameless[0]}, and are left out"
        )
    found, pages = np.concatenate(doc_ids), len(asking.pages)
    is_known = found != NO_PAGE
    if not column:
        if len(listing.header) > 1:
            log.info(
                f"{name} has no weights in {', '.join(map(repr, listing.header[:20]))}, so its "
                "pages get equal parts"
            )
        return np.bincount(found[is_known], minlength=pages).clip(max=1).astype(float)
    _check_spellings(list(spellings), name)
    weights = np.concatenate(parsed)
    if not weights[is_known].any():
        raise ConvertError(f"in {name}, every known page has the {column} 0; give one a weight")
    weights = np.ldexp(weights, -np.frexp(weights.max())[1])  # Exact, and no sum then overflows.
    lost = weights[~is_known].sum() / weights.sum()
    log.info(
        f"the jump is divided by the column {column} of {name}"
        + (f"; unknown pages have {lost:.1%} of its sum" if lost else "")
    )
    return np.bincount(found[is_known], weights[is_known], pages).astype(float)


def _weight_column(listing: PageList, name: str) -> str | None:
    """The column with a usual name for weights, or else the only one that could hold them."""
    if column := listing.column_among(WEIGHT_COLUMNS):
        return column
    columns = [
        column
        for column in listing.other_columns()
        if column not in NO_WEIGHT_COLUMNS
        and not holds_ids(column)
        and _has_numbers(listing, column)
    ]
    if len(columns) > 1:
        raise ConvertError(
            f"{name} is ambiguous: the columns {', '.join(map(repr, columns[:20]))} all hold "
            "numbers; call the one with the weights `weight`, or remove them all for equal parts"
        )
    return columns[0] if columns else None


def _has_numbers(listing: PageList, column: str) -> bool:
    cells = [cell for cell in listing.cells(column).values() if cell]
    numbers = sum(1 for cell in cells if looks_like_weight(cell) or _is_formatted_number(cell))
    return 2 * numbers >= len(cells) > 0


def _refuse_shifted_cells(listing: PageList, name: str) -> None:
    """In `A,1,200` under `title,views`, the weight would otherwise be read as 1."""
    if rows := listing.overlong_rows():
        raise ConvertError(
            f"{name}:{rows[0]}: the row has more columns than the header; put quotes around a "
            "title that holds the separator, and write weights without commas"
        )


def _parsed(cells: list[str], lines: NumberedLines, name: str) -> Floats:
    weights = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            weights[row] = parsed_weight(cell)
        except BadLineError as error:
            raise ConvertError(f"{name}:{lines[row][0]}: {error}; mend that row") from error
    return weights


def _check_spellings(cells: list[str], name: str) -> None:
    """Whether the point in `1.200` marks thousands shows only beside the other weights."""
    try:
        check_points(cells)
    except RefusalError as error:
        raise ConvertError(f"{name} {error}") from error
