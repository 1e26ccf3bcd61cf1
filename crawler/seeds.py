"""Where a crawl starts: given titles, a file of them, every page, or the defaults."""

import csv
import logging
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from crawler.builtin_wikis import ENGLISH_WIKIPEDIA
from crawler.decoding import DecodingError, utf8_chunks
from crawler.errors import CrawlError
from crawler.hosts import plain_host
from crawler.wiki import Wiki

log = logging.getLogger(__name__)

BROAD_ARTICLES = (
    "Philosophy", "Science", "History", "Geography", "Mathematics", "Technology", "Art", "Society",
)  # fmt: skip
COLUMNS = ("url", "title")
LINES_ABOVE_HEADER = 5
EXAMPLES_SHOWN = 3

# Our own CSV puts an apostrophe before what a spreadsheet would take for a formula.
_FORMULA_GUARD = re.compile(r"^'(?=[=+\-@])")
_WITHOUT_SCHEME = re.compile(r"([\w.:-]+\.[\w:-]+)/")


def default_seeds(wiki: Wiki) -> tuple[str, ...]:
    return BROAD_ARTICLES if wiki.origin == ENGLISH_WIKIPEDIA else (wiki.main_page,)


def read_seed_file(path: Path) -> list[tuple[str, str]]:
    """Each seed as it is written, after the place where it stands."""
    try:
        with path.open("rb") as file:
            text = b"".join(chunk for _, chunk in utf8_chunks(file, str(path))).decode()
        numbered = enumerate((line.strip() for line in text.split("\n")), 1)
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


def usable_slugs(seeds: Iterable[tuple[str, str]], wiki: Wiki) -> list[str]:
    """Unique, and in the order given."""
    slugs: dict[str, None] = {}
    unusable = []
    for place, seed in seeds:
        bare = _WITHOUT_SCHEME.match(seed)
        is_address = bare and wiki.origin.endswith(f"//{plain_host(bare[1])}")
        if slug := wiki.slug_of_typed(f"https://{seed}" if is_address else seed):
            slugs[slug] = None
        else:
            unusable.append(f"{place}: {seed[:100]!r}")
    examples = "; ".join(unusable[:EXAMPLES_SHOWN]) or "there are none"
    if not slugs:
        raise CrawlError(f"no seed is a title or URL of {wiki.origin} ({examples}); check --site")
    if unusable:
        log.warning(
            f"skipped {len(unusable):,} seeds that are no page of {wiki.origin}: {examples}"
        )
    return list(slugs)


def _column(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """The `url` or `title` column if the lines are a table, and otherwise each whole line."""
    for index, (_, line) in enumerate(lines[:LINES_ABOVE_HEADER]):
        delimiter = max("\t;,", key=line.count)
        header = [name.strip(' "').lower() for name in line.split(delimiter)]
        columns = [header.index(name) for name in COLUMNS if name in header]
        # Further down, a lone `URL` or `Title` is the article of that name.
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
