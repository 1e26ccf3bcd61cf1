"""Read a list of pages that may give each a weight, such as its number of views."""

import logging
from pathlib import Path

import numpy as np

from crawler.arrays.types import Floats
from crawler.wiki.page_lists import NumberedLines, PageList
from idmap.errors import BadLineError, ConvertError, RefusalError
from idmap.formats.weights import check_points, parsed_weight
from idmap.pages.listed_pages import Asking, found_lines
from idmap.pages.lookup import NO_PAGE

log = logging.getLogger(__name__)

WEIGHT_COLUMNS = ("weight", "views", "count", "n", "score")


def weighted_pages(asking: Asking, path: Path) -> Floats:
    """A weight for each docID. The rows of one page add up, unless the list has no weights."""
    doc_ids, parsed, spellings = [], [], dict[str, None]()
    nameless: list[int] = []
    for listing, lines, found in found_lines(asking, path):
        doc_ids.append(found)
        if column := listing.column_among(WEIGHT_COLUMNS):
            _refuse_shifted_cells(listing, path)
            by_row = listing.cells(column)
            cells = [by_row.pop(number) for number, _ in lines]
            nameless += [number for number, cell in by_row.items() if cell]
            parsed.append(_parsed(cells, lines, path))
            spellings |= dict.fromkeys(
                [*cells[:1], *(c for c in cells if len(c) <= len("999.999"))]
            )
    if nameless:
        log.warning(
            f"{len(nameless):,} of the rows in {path} have a weight but no page, such as line "
            f"{nameless[0]}, and are left out"
        )
    found, pages = np.concatenate(doc_ids), len(asking.pages)
    is_known = found != NO_PAGE
    if not column:
        if len(listing.header) > 1:
            log.warning(
                f"{path} has no column called {', '.join(WEIGHT_COLUMNS[:-1])} or "
                f"{WEIGHT_COLUMNS[-1]}, so its pages get equal parts"
            )
        return np.bincount(found[is_known], minlength=pages).clip(max=1).astype(float)
    _check_spellings(list(spellings), path)
    if not (weights := np.concatenate(parsed))[is_known].any():
        raise ConvertError(f"in {path}, every known page has the {column} 0; give one a weight")
    weights = np.ldexp(weights, -np.frexp(weights.max())[1])  # Exact, and no sum then overflows.
    lost = weights[~is_known].sum() / weights.sum()
    log.info(
        f"the jump is divided by the column {column} of {path}"
        + (f"; unknown pages have {lost:.1%} of its sum" if lost else "")
    )
    return np.bincount(found[is_known], weights[is_known], pages).astype(float)


def _refuse_shifted_cells(listing: PageList, path: Path) -> None:
    """In `A,1,200` under `title,views`, the weight would otherwise be read as 1."""
    if rows := listing.overlong_rows():
        raise ConvertError(
            f"{path}:{rows[0]}: the row has more columns than the header; put quotes around a "
            "title that holds the separator, and write weights without commas"
        )


def _parsed(cells: list[str], lines: NumberedLines, path: Path) -> Floats:
    weights = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            weights[row] = parsed_weight(cell)
        except BadLineError as error:
            raise ConvertError(f"{path}:{lines[row][0]}: {error}; mend that row") from error
    return weights


def _check_spellings(cells: list[str], path: Path) -> None:
    """Whether the point in `1.200` marks thousands shows only beside the other weights."""
    try:
        for notice in check_points(cells):
            log.warning(f"{path}: {notice}")
    except RefusalError as error:
        raise ConvertError(f"{path} {error}") from error
