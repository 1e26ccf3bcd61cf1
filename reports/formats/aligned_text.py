"""Tables for a terminal, or for a pipe, where nothing is cut or styled."""

import math
import os
import shutil
import sys
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import TextIO

from reports.formats.escaping import printable

# Widths are taken from this many rows, so that a long list can stream.
ROWS_MEASURED = 5000
GAP = "  "
NARROWEST_TITLE = 8
BOLD, PLAIN = "\x1b[1m", "\x1b[0m"


def write_table(
    stream: TextIO,
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    title_column: int | None = 1,
    left: Sequence[int] = (),
) -> None:
    """Write a table. The title column is shortened to fit a terminal.

    The title column and the columns in `left` align left, and all others align right.
    """
    cells = ([printable(cell) for cell in row] for row in rows)
    first = [list(header), *islice(cells, ROWS_MEASURED)]
    widths = [max(_width(row[column]) for row in first) for column in range(len(header))]
    on_terminal = stream.isatty()
    if on_terminal and title_column is not None:
        excess = sum(widths) + len(GAP) * (len(widths) - 1) - shutil.get_terminal_size().columns
        widths[title_column] = max(widths[title_column] - max(excess, 0), NARROWEST_TITLE)
    for number, row in enumerate(chain(first, cells)):
        if on_terminal and title_column is not None:
            row[title_column] = _shortened(row[title_column], widths[title_column])
        padded = [
            cell + " " * (width - _width(cell))
            if column in (title_column, *left)
            else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        line = GAP.join(padded).rstrip()
        is_bold = on_terminal and not number and _shows_bold()
        stream.write(f"{BOLD}{line}{PLAIN}\n" if is_bold else f"{line}\n")


def score_format(scores: Iterable[float]) -> str:
    """One format for a column, with four significant digits in its smallest score."""
    smallest = min((score for score in scores if score > 0), default=1)
    decimals = 3 - math.floor(math.log10(smallest))
    return f",.{max(decimals, 2)}f" if decimals <= 12 else ".3e"


def count_text(count: int | None) -> str:
    return "-" if count is None else f"{count:,}"


def counted(count: int, plural: str, singular: str = "") -> str:
    return f"{count:,} {plural if count != 1 else singular or plural.removesuffix('s')}"


def _shows_bold() -> bool:
    """The older consoles of Windows would print the codes as they are."""
    is_old_console = sys.platform == "win32" and not {"WT_SESSION", "TERM"} & os.environ.keys()
    return not (is_old_console or os.environ.get("NO_COLOR"))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from wcwidth import wcswidth

    return max(wcswidth(text), 0)


def _shortened(text: str, room: int) -> str:
    if _width(text) <= room:
        return text
    text = text[: 4 * room]
    while _width(text) >= room:
        text = text[:-1]
    return f"{text}…"
