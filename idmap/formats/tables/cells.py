"""A table's cells as names and as text."""

from collections.abc import Sequence
from typing import Any

from idmap.errors import BadLineError
from idmap.formats.fields import PADDING

Cells = Sequence[Any]
"""A row's cells: text, or in a typed format such as Parquet also numbers, lists and None."""


def name_of(value: Any) -> str:
    if isinstance(value, str):
        return value.strip(PADDING)
    if value is None or value != value:  # NaN
        return ""
    # Spreadsheets and pandas make floats of whole numbers.
    if (
        isinstance(value, int | float)
        and not isinstance(value, bool)
        and abs(value) < 2**63
        and value % 1 == 0
    ):
        return str(int(value))
    raise BadLineError(f"{str(value)[:40]!r} is a {type(value).__name__}, not a name")


def listed_name(link: Any) -> str:
    """Return the name of a link in a list. Crawlers often give an object, with the anchor text."""
    if isinstance(link, dict):
        key = next((key for key in ("url", "href", "target", "id", "title") if key in link), None)
        return name_of(link[key] if key else link)
    return name_of(link)


def cell_of(cells: Cells, column: int) -> Any:
    return cells[column] if column < len(cells) else None


def text_of(cells: Cells, column: int) -> str:
    value = cell_of(cells, column)
    try:
        return name_of(value)
    except BadLineError:
        return str(value).lower() if isinstance(value, bool) else str(value)
