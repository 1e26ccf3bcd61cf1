"""Find the pages that a file lists, and say which lines are none."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from idmap.errors import ConvertError
from idmap.pages.lookup import NO_PAGE, IdMap
from wikisurf_core.arrays.types import DocIds, Ints
from wikisurf_core.files.decoding import DecodingError
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import file_name
from wikisurf_core.tables.page_lists import ITEM, TITLE, URL, NumberedLines, PageList, page_lists
from wikisurf_core.wiki.builtin import ENGLISH_WIKIPEDIA, builtin_wiki
from wikisurf_core.wiki.page_props import ITEM_URL, item_number

log = logging.getLogger(__name__)

EXAMPLES_SHOWN = 5
ACCEPTED = (
    "give titles, URLs or Wikidata ids, one a line, or CSV, TSV or JSON with a `title`, `url` "
    "or `wikidata` column"
)

_is_bare_item = re.compile(r"Q[1-9][0-9]*").fullmatch


Find = Callable[[Sequence[str]], DocIds]
"""Gives the docID of each page as a user typed it, or NO_PAGE."""


class Asking(NamedTuple):
    """What finding the pages of a list needs."""

    pages: IdMap
    find: Find
    on_unknown_items: Callable[[], None]
    progress: Progress


def listed_pages(asking: Asking, path: Path) -> DocIds:
    """The distinct docIDs of the pages in a file."""
    found = np.concatenate([found for *_, found in found_lines(asking, path)])
    known = found[found != NO_PAGE]
    doc_ids = np.flatnonzero(np.bincount(known))
    if repeats := len(known) - len(doc_ids):
        log.info(
            f"{repeats:,} of the lines in {file_name(path)} lead to a page that is already listed"
        )
    return doc_ids


def found_lines(asking: Asking, path: Path) -> Iterator[tuple[PageList, NumberedLines, DocIds]]:
    """Each part of the list, its pages as they are written, and the docID of each or NO_PAGE."""
    pages, find, on_unknown_items, progress = asking
    wiki = pages.wikis[0] if pages.wikis else builtin_wiki(ENGLISH_WIKIPEDIA)
    count, unknown, has_items = 0, 0, False
    examples: NumberedLines = []
    titles: NumberedLines = []
    comments: NumberedLines = []
    try:
        for listing in page_lists(path, wiki):
            # An item is the same in every language and after a move, so it comes before a title.
            lines = listing.pages((URL, ITEM, TITLE))
            found = _found(find, lines)
            _try_titles(pages, find, listing, lines, found)
            missing = [lines[place] for place in np.flatnonzero(found == NO_PAGE).tolist()]
            count, unknown = count + len(lines), unknown + len(missing)
            has_items = has_items or any(item_number(name) for _, name in missing)
            examples = (examples + missing)[: EXAMPLES_SHOWN + 1]
            if not listing.header:  # A column's name says which of the two it holds.
                titles += _ids_that_are_titles(pages, lines, found)
            comments += _comments_that_are_pages(asking, listing)
            yield listing, lines, found
            progress("finding listed pages", count, None)
    except DecodingError as error:
        raise ConvertError(str(error)) from error
    file = file_name(path)
    if comments:
        raise ConvertError(
            f"{file} is ambiguous: {len(comments):,} of its lines may be comments or pages "
            f"({_examples(comments)}); put a space after the # of a comment, or put the name of a "
            'page in "quotes"'
        )
    if titles:
        raise ConvertError(
            f"{file} is ambiguous: {len(titles):,} of its Wikidata ids are also titles "
            f"({_examples(titles)}); put `wikidata` on the first line if they are items, or "
            "`title` if they are titles"
        )
    if has_items:
        on_unknown_items()
    if unknown == count:
        problem = f"no page of this ranking ({_examples(examples)})" if count else "nothing"
        raise ConvertError(f"{file} lists {problem}; {ACCEPTED}")
    if unknown:
        log.warning(
            f"{unknown:,} of the {count:,} pages in {file} are unknown to this ranking: "
            f"{_examples(examples)}"
        )


def _comments_that_are_pages(asking: Asking, listing: PageList) -> NumberedLines:
    lines = [] if asking.pages.wikis else listing.comments_as_pages()  # No title holds a `#`.
    return list(compress(lines, asking.find([name for _, name in lines]) != NO_PAGE))


def _found(find: Find, lines: NumberedLines) -> DocIds:
    names = [name for _, name in lines]
    found = find(names)
    # A spreadsheet puts quotes around a lone cell that holds a comma, but so do some titles.
    quoted = [n for n in np.flatnonzero(found == NO_PAGE).tolist() if names[n][0] == '"']
    found[quoted] = find([names[n][1:-1].replace('""', '"') for n in quoted])
    return found


def _try_titles(
    pages: IdMap, find: Find, listing: PageList, lines: NumberedLines, found: Ints
) -> None:
    """A row whose URL or item is unknown may still be found by its other cells."""
    unknown = np.flatnonzero(found == NO_PAGE)
    if not len(unknown):
        return
    items, titles = (dict(listing.pages([kind])) for kind in (ITEM, TITLE))
    with_item = [n for n in unknown.tolist() if items.get(lines[n][0], "").startswith(ITEM_URL)]
    found[with_item] = find([items[lines[n][0]] for n in with_item])
    # The title counts only for a page without an item: one with another item is another thing.
    rest = [n for n in with_item if found[n] == NO_PAGE and lines[n][1].startswith(ITEM_URL)]
    by_title = find([titles.get(lines[n][0], "") for n in rest])
    found[rest] = np.where(pages.props.items(by_title) == 0, by_title, NO_PAGE)


def _ids_that_are_titles(pages: IdMap, lines: NumberedLines, found: Ints) -> NumberedLines:
    """English Wikipedia has pages called Q1 and Q10, which are not those items."""
    if not pages.props.has_items:
        return []
    places = np.array([n for n, (_, name) in enumerate(lines) if _is_bare_item(name)], np.int64)
    places = places[found[places] != NO_PAGE]
    items = [float(lines[place][1][1:]) for place in places.tolist()]
    return [lines[place] for place in places[pages.props.items(found[places]) != items]]


def _examples(lines: NumberedLines) -> str:
    listed = [f"line {number}: {name[:100]!r}" for number, name in lines[:EXAMPLES_SHOWN]]
    return "; ".join(listed + ["…"] * (len(lines) > EXAMPLES_SHOWN))
