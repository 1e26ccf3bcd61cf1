"""Carry the categories of a crawl or of a graph folder into the new graph."""

import json
import logging
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from crawler.categories.memberships import Memberships
from crawler.categories.numbering import NO_IDS, CategoryNumbering
from crawler.store.file_names import CATEGORIES_FILE, CATEGORY_LINES_FILE, RECORDS_FILE
from crawler.text.arrays import Ids
from idmap.errors import ConvertError
from idmap.graph.writer import Conversion
from idmap.inputs import InputKind, InputPlan
from idmap.pages.stored_categories import StoredCategories

log = logging.getLogger(__name__)

LINES_AT_ONCE = 20_000
WRITE_AGAIN = "`wikisurf crawl` writes the file again"


class Line(NamedTuple):
    """Of `categories.jsonl`: a page and its categories, or a category and its subcategories."""

    is_page: bool
    name: str
    listed: list[str]
    hidden: list[str]


def category_lines(path: Path) -> Iterator[Line]:
    with path.open("rb") as file:
        for number, text in enumerate(file, 1):
            try:
                row = json.loads(text)
                keys = ("page", "categories") if "page" in row else ("category", "subcategories")
                line = Line("page" in row, row[keys[0]], row[keys[1]], row.get("hidden", []))
                names = [line.name, *(line.listed + line.hidden)]
                if not all(names) or b"\n" in "".join(names).encode():
                    raise ValueError
            except (ValueError, LookupError, TypeError, RecursionError) as error:
                raise ConvertError(f"{path}:{number} is damaged; {WRITE_AGAIN}") from error
            yield line


def carried_categories(
    plan: InputPlan, conversion: Conversion, numbers: Ids, count: int
) -> Memberships | None:
    """`numbers` gives one of `count` numbers to each page that the input's file has, in order."""
    if path := plan.folder_file(CATEGORY_LINES_FILE):
        return _of_lines(path, len(numbers), conversion).renumbered(numbers, count)
    if not (path := plan.folder_file(CATEGORIES_FILE)):
        return None
    way_out = WRITE_AGAIN if plan.kind == InputKind.CRAWL else "convert that graph's own input"
    found = StoredCategories(path.parent).read(way_out).memberships
    if found.pages != len(numbers):
        log.warning(f"{path} does not fit {RECORDS_FILE}, so it is not read; {way_out}")
        return None
    return found.renumbered(numbers, count)


def _of_lines(path: Path, pages: int, conversion: Conversion) -> Memberships:
    numbering, lines = CategoryNumbering(conversion.scratch_file()), category_lines(path)
    hidden, listed, done = set[str](), [NO_IDS], 0

    def numbers(names: list[str]) -> Ids:
        return numbering.numbers("\n".join([*names, ""]).encode())

    def pairs(owners: Ids, some: list[Line]) -> tuple[Ids, Ids]:
        sizes = np.array([len(line.listed) for line in some], np.int64)
        return owners.repeat(sizes), numbers([name for line in some for name in line.listed])

    while some := list(islice(lines, LINES_AT_ONCE)):
        of_pages, parents = ([line for line in some if line.is_page is it] for it in (True, False))
        places = np.arange(done, done := done + len(of_pages), dtype=np.int32)
        numbering.add_members(*pairs(places, of_pages))
        listed.append(numbers([line.name for line in parents]))
        numbering.add_subcategories(*pairs(listed[-1], parents))
        hidden.update(name for line in of_pages for name in line.hidden)
        conversion.progress("reading categories", done, pages)
    return numbering.sorted(
        pages, conversion.progress, hidden=numbers(list(hidden)), listed=np.concatenate(listed)
    )
