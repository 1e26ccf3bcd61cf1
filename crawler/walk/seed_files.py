"""Read a file of seeds: one a line, or a table with a `url` or `title` column."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from crawler.errors import CrawlError
from crawler.text.decoding import DecodingError, read_text

COLUMNS = ("url", "title")
LINES_ABOVE_HEADER = 5

# Our own CSV puts an apostrophe before what a spreadsheet would take for a formula.
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@])")


def read_seed_file(path: Path) -> list[tuple[str, str]]:
    """Pairs of `file:line` and the seed as it is written there."""
    try:
        numbered = enumerate((line.strip() for line in read_text(path).split("\n")), 1)
        lines = [(number, line) for number, line in numbered if line and not line.startswith("#")]
        return [(f"{path}:{number}", seed) for number, seed in _column(lines) if seed]
    except OSError as error:
        raise CrawlError(
            f"cannot read the seeds file {path}: {error.strerror}; give --seeds a file of titles "
            "or URLs, or `all`, or give one title with --seed"
        ) from error
    except DecodingError as error:
        raise CrawlError(str(error)) from error
    except csv.Error as error:
        raise CrawlError(f"{path} is not a readable CSV file: {error}") from error


def _column(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """The `url` or `title` column if the lines are a table, and otherwise each whole line."""
    for index, (_, line) in enumerate(lines[:LINES_ABOVE_HEADER]):
        delimiter = max("\t;,", key=line.count)
        header = [name.strip(' "').lower() for name in line.split(delimiter)]
        columns = [header.index(name) for name in COLUMNS if name in header]
        # Below the first line, `URL` or `Title` alone is no header, but the article of that name.
        if columns and (index == 0 or len(header) > 1):
            for number, row in lines[index + 1 :]:
                cells = _cells(row, delimiter, len(header))
                values = (cells[column].strip() for column in columns if column < len(cells))
                yield number, _FORMULA_GUARD.sub("", next(filter(None, values), ""))
            return
    yield from lines


def _cells(row: str, delimiter: str, width: int) -> list[str]:
    if width == 1 and not (row.startswith('"') and row.endswith('"')):
        return [row]
    return next(csv.reader([row], delimiter=delimiter, skipinitialspace=True))
