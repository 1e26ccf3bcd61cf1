"""Carry the categories of a crawl or of a graph folder into the new graph."""

import logging
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from crawler.store.category_lines import Line, each_line
from crawler.store.file_names import CATEGORY_LINES_FILE, RECORDS_FILE
from idmap.errors import ConvertError
from idmap.graph.writer import Conversion
from idmap.inputs import InputKind, InputPlan
from idmap.pages.stored_categories import StoredCategories
from wikisurf_core.arrays.types import Ids
from wikisurf_core.categories.memberships import Memberships
from wikisurf_core.categories.numbering import NO_IDS, CategoryNumbering
from wikisurf_core.system.spelling import command
from wikisurf_core.wiki.category_names import CATEGORIES_FILE

log = logging.getLogger(__name__)

LINES_AT_ONCE = 20_000


def write_again() -> str:
    return f"{command('crawl')} writes the file again"


def category_lines(path: Path) -> Iterator[Line]:
    try:
        yield from each_line(path)
    except ValueError as error:
        raise ConvertError(f"{error}; {write_again()}") from error


def carried_categories(
    plan: InputPlan, conversion: Conversion, numbers: Ids, count: int
) -> Memberships | None:
    """`numbers` gives one of `count` numbers to each page that the input's file has, in order."""
    if path := plan.folder_file(CATEGORY_LINES_FILE):
        return _of_lines(path, len(numbers), conversion).renumbered(numbers, count)
    path = plan.folder_file(CATEGORIES_FILE)
    if not path:
        return None
    way_out = write_again() if plan.kind == InputKind.CRAWL else "convert that graph's own input"
    found = StoredCategories(path.parent).read(way_out).memberships
    if found.pages != len(numbers):
        # The links are still right, and whoever asks for a category is told that there are none.
        log.info(f"{path} does not fit {RECORDS_FILE}, so it is not read; {way_out}")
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
        places = np.arange(done, done + len(of_pages), dtype=np.int32)
        done += len(of_pages)
        numbering.add_members(*pairs(places, of_pages))
        listed.append(numbers([line.name for line in parents]))
        numbering.add_subcategories(*pairs(listed[-1], parents))
        hidden.update(name for line in of_pages for name in line.hidden)
        conversion.progress("reading categories", done, pages)
    return numbering.sorted(
        pages, conversion.progress, hidden=numbers(list(hidden)), listed=np.concatenate(listed)
    )
