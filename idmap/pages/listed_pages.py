"""Find the pages that a file lists, and say which lines are none."""

import logging
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from crawler.text.arrays import DocIds, Ints
from crawler.text.decoding import DecodingError
from crawler.wiki.builtin import ENGLISH_WIKIPEDIA, builtin_wiki
from crawler.wiki.page_lists import ITEM, TITLE, URL, NumberedLines, PageList
from crawler.wiki.page_props import ITEM_URL, item_number
from idmap.errors import ConvertError
from idmap.pages.lookup import NO_PAGE, IdMap

log = logging.getLogger(__name__)

EXAMPLES_SHOWN = 5
ACCEPTED = (
    "give titles, URLs or Wikidata ids, one a line, or CSV, TSV or JSON with a `title`, `url` "
    "or `wikidata` column"
)

_is_bare_item = re.compile(r"Q[1-9][0-9]*").fullmatch


Find = Callable[[Sequence[str]], DocIds]
"""Gives the docID of each page as a user typed it, or NO_PAGE."""


def listed_pages(
    pages: IdMap, find: Find, path: Path, on_unknown_items: Callable[[], None]
) -> DocIds:
    """The distinct docIDs of the pages in a file."""
    try:
        listing = PageList(path, pages.wikis[0] if pages.wikis else builtin_wiki(ENGLISH_WIKIPEDIA))
        # An item is the same in every language and after a move, so it comes before a title.
        lines = listing.pages((URL, ITEM, TITLE))
        found = _found(find, lines)
        _try_titles(pages, find, listing, lines, found)
    except DecodingError as error:
        raise ConvertError(str(error)) from error
    unknown = np.flatnonzero(found == NO_PAGE)
    if any(item_number(lines[place][1]) for place in unknown):
        on_unknown_items()
    if len(unknown) == len(lines):
        problem = f"no page of this ranking ({_examples(lines, unknown)})" if lines else "nothing"
        raise ConvertError(f"{path} lists {problem}; {ACCEPTED}")
    if len(unknown):
        log.warning(
            f"{len(unknown):,} of the {len(lines):,} pages in {path} are unknown to this ranking: "
            f"{_examples(lines, unknown)}"
        )
    _note_ids_that_are_titles(pages, lines, found, path)
    doc_ids = np.flatnonzero(np.bincount(found[found != NO_PAGE]))
    if repeats := len(lines) - len(unknown) - len(doc_ids):
        log.info(f"{repeats:,} of the lines in {path} lead to a page that is already listed")
    return doc_ids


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
    if not len(unknown := np.flatnonzero(found == NO_PAGE)):
        return
    items, titles = (dict(listing.pages([kind])) for kind in (ITEM, TITLE))
    with_item = [n for n in unknown.tolist() if items.get(lines[n][0], "").startswith(ITEM_URL)]
    found[with_item] = find([items[lines[n][0]] for n in with_item])
    # The title counts only for a page without an item: one with another item is another thing.
    rest = [n for n in with_item if found[n] == NO_PAGE and lines[n][1].startswith(ITEM_URL)]
    by_title = find([titles.get(lines[n][0], "") for n in rest])
    found[rest] = np.where(pages.props.items(by_title) == 0, by_title, NO_PAGE)


def _note_ids_that_are_titles(pages: IdMap, lines: NumberedLines, found: Ints, path: Path) -> None:
    """English Wikipedia has pages called Q1 and Q10, which are not those items."""
    if not pages.props.has_items:
        return
    places = np.array([n for n, (_, name) in enumerate(lines) if _is_bare_item(name)], np.int64)
    places = places[found[places] != NO_PAGE]
    items = [float(lines[place][1][1:]) for place in places.tolist()]
    if len(titles := places[pages.props.items(found[places]) != items]):
        log.warning(
            f"{len(titles):,} ids in {path} are also titles, and are taken as such "
            f"({_examples(lines, titles)}); if they are items, put `wikidata` on the first line"
        )


def _examples(lines: NumberedLines, places: Ints) -> str:
    shown = (lines[place] for place in places[:EXAMPLES_SHOWN])
    listed = [f"line {number}: {name[:100]!r}" for number, name in shown]
    return "; ".join(listed + ["…"] * (len(places) > EXAMPLES_SHOWN))
