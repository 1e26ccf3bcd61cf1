"""`--by wikidata`: a page is an item, and a link weighs the number of editions that have it.

An item is named by its URL in the first edition that has it. Its other URLs, and every edition's
redirects to it, become redirects, so that it can be looked up in any of the languages.
"""

import logging
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from idmap.editions.edition import Edition
from idmap.errors import ConvertError
from idmap.graph.exclusions import Exclusions
from idmap.graph.link_sorter import LinkSorter
from idmap.graph.naming import Naming
from idmap.graph.page_props_writer import PagePropsWriter
from idmap.graph.resolved_ids import Drop, compose, doc_ids
from idmap.graph.writer import Conversion, Pages, write_graph
from idmap.inputs import InputPlan
from idmap.line_files import create
from idmap.numbering.link_stream import keys_of_pairs
from idmap.pages.lookup import UNKNOWN_OUT_LINKS, IdMap, redirects_of
from idmap.settings import ConvertSummary
from wikisurf_core.arrays.rows import distinct
from wikisurf_core.arrays.types import Counts, Flags, Ids, Keys
from wikisurf_core.system.background import prefetched
from wikisurf_core.wiki.rules import EDITIONS_FILE

log = logging.getLogger(__name__)


class Items(NamedTuple):
    """Items are numbered from 0. Each list has an array per edition, indexed by its docIDs."""

    of_page: list[Ids]
    """A page's item, or why it is dropped."""
    names_it: list[Flags]
    """Whether the item is shown as this page."""
    is_crawled: Flags
    """By item: whether any edition knows its links."""


def join_editions(plan: InputPlan, conversion: Conversion) -> ConvertSummary:
    folders, editions, settings = plan.given, _editions(plan), conversion.settings
    exclusions = Exclusions(settings.exclude, on_wiki=True)
    items = _items(editions, exclusions, conversion)
    pages, doc_id_of_item = _pages(editions, items, conversion)
    if categories := editions[0].categories():
        doc_ids_of_first = compose(items.of_page[0], doc_id_of_item)
        categories = categories.renumbered(doc_ids_of_first, int(pages.is_page.sum()))
        pages = replace(pages, categories=categories)

    def add_links(sorter: LinkSorter, drops: Counts) -> None:
        for number, (edition, of_page) in enumerate(zip(editions, items.of_page, strict=True)):
            conversion.progress("joining editions", number, len(editions))
            resolved = compose(of_page, doc_id_of_item)
            for keys in _distinct_links(edition, resolved, settings.self_links == "keep", drops):
                sorter.add(keys, np.ones(len(keys)))

    def add_props(writer: PagePropsWriter) -> None:
        for edition, of_page, names_it in zip(editions, *items[:2], strict=True):
            with IdMap(edition.graph) as old:
                writer.copy(old.props, np.where(names_it, compose(of_page, doc_id_of_item), -1))

    origin = " and ".join(map(str, folders[:3])) + " and more" * (len(folders) > 3)
    summary = write_graph(conversion, pages, add_links, origin, "editions", add_props)
    with create(conversion.output / EDITIONS_FILE) as file:
        file.writelines(f"{edition.wiki.to_json()}\n" for edition in editions)
    dropped = Counter(summary.dropped)
    del dropped["repeated"]  # A link that several editions have is not lost, but weighs more.
    dropped["pages_without_item"] = sum(int(np.sum(ids == Drop.NO_ITEM)) for ids in items.of_page)
    return replace(summary, dropped=dict(+dropped), excluded=exclusions.counts())


def _editions(plan: InputPlan) -> list[Edition]:
    editions: list[Edition] = []
    for folder, graph in zip(plan.given, plan.folders, strict=True):
        new = Edition(folder, graph)
        for earlier in editions:
            if earlier.graph.samefile(new.graph):
                raise ConvertError(f"{folder} is given twice; give each edition once")
            if earlier.wiki.url_prefix == new.wiki.url_prefix:
                raise ConvertError(
                    f"{earlier.given} and {folder} are both of {new.wiki.origin}; give only one "
                    "of them"
                )
        editions.append(new)
    return editions


def _items(editions: list[Edition], exclusions: Exclusions, conversion: Conversion) -> Items:
    known = np.empty(0, np.int32)
    for edition in editions:
        known = distinct(np.concatenate([known, edition.items()]))
    known, settings = known[known > 0], conversion.settings
    is_named, is_crawled = np.zeros((2, len(known)), bool)
    kept, of_pages, naming_pages = np.arange(len(known), dtype=np.int32), [], []
    for edition in editions:
        numbers = edition.items()
        of_page = np.where(numbers > 0, known.searchsorted(numbers), Drop.NO_ITEM).astype(np.int32)
        new = np.flatnonzero((of_page >= 0) & ~is_named[of_page.clip(0)])
        names_it = np.zeros(edition.pages, bool)
        names_it[new[np.unique(of_page[new], return_index=True)[1]]] = True
        is_named[of_page[new]] = True
        is_crawled[of_page[(of_page >= 0) & (edition.out_links() != UNKNOWN_OUT_LINKS)]] = True
        if settings.exclude:
            kept[of_page[_is_excluded(edition, names_it, exclusions)]] = Drop.EXCLUDED
        log.info(
            f"{edition.given}: {np.count_nonzero(numbers):,} of {edition.pages:,} pages of "
            f"{edition.wiki.origin} have an item; new: {np.count_nonzero(names_it):,}"
        )
        of_pages.append(of_page)
        naming_pages.append(names_it)
    if settings.exclude_category:
        first = editions[0]
        is_member = Naming(first.wiki, settings).in_excluded_topics(first.categories())
        kept[of_pages[0][is_member & (of_pages[0] >= 0)]] = Drop.EXCLUDED
    if settings.frontier == "drop":
        kept[(kept >= 0) & ~is_crawled] = Drop.NOT_CRAWLED
    return Items([compose(of_page, kept) for of_page in of_pages], naming_pages, is_crawled)


def _is_excluded(edition: Edition, names_it: Flags, exclusions: Exclusions) -> Flags:
    """An item is tested only under the title that it is shown by."""
    with IdMap(edition.graph) as pages:
        shown = zip(pages, names_it.tolist(), strict=True)
        tests = (is_shown and exclusions.excludes(pages.title_of(url)) for url, is_shown in shown)
        return np.fromiter(tests, bool, len(names_it))


def _pages(editions: list[Edition], items: Items, conversion: Conversion) -> tuple[Pages, Ids]:
    """Sort all URLs that lead to an item. Also returns each item's docID."""
    table, keys = conversion.scratch / "raw-keys", conversion.scratch / "keys"
    item_of_url, names_item = _write_urls(editions, items, table)
    key_of_url = np.empty(len(item_of_url), np.int32)
    with conversion.database() as database:
        count = database.number(table, keys, key_of_url)
    table.unlink()
    is_page = np.zeros(count, bool)
    is_page[key_of_url[names_item]] = True
    if np.count_nonzero(is_page) < np.count_nonzero(names_item):
        raise ConvertError(
            "one URL stands for different items in two of the folders; give each wiki only once"
        )
    item_of_key = np.empty(count, np.int32)
    item_of_key[key_of_url[::-1]] = item_of_url[::-1]  # In reverse, so the first edition wins.
    item_of_key[key_of_url[names_item]] = item_of_url[names_item]
    doc_id_of_item = np.full(len(items.is_crawled), Drop.EXCLUDED, np.int32)
    doc_id_of_item[item_of_key[is_page]] = doc_ids(is_page, Drop.EXCLUDED)[is_page]
    naming, resolved = Naming(None, conversion.settings), doc_id_of_item[item_of_key]
    pages = Pages(naming, keys, is_page, items.is_crawled[item_of_key], resolved, None)
    return pages, doc_id_of_item


def _write_urls(editions: list[Edition], items: Items, table: Path) -> tuple[Ids, Flags]:
    """Return the item of each URL written, and whether the item is shown under that URL."""
    item_of_url, names_item = array("i"), bytearray()
    with create(table) as file:
        for edition, of_page, names_it in zip(editions, *items[:2], strict=True):
            item_of, is_name = of_page.data, names_it.data
            with IdMap(edition.graph) as pages:
                own = ((url, page, is_name[page]) for page, url in enumerate(pages))
                redirects = ((url, page, False) for url, page in redirects_of(pages))
                for url, page, names in chain(own, redirects):
                    if item_of[page] >= 0:
                        file.write(f"{len(item_of_url)}\t{url}\n")
                        item_of_url.append(item_of[page])
                        names_item.append(names)
    return np.frombuffer(item_of_url, np.int32), np.frombuffer(names_item, bool)


def _distinct_links(
    edition: Edition, resolved: Ids, keep_self_links: bool, drops: Counts
) -> Iterator[Keys]:
    """Yield each link once, so that it adds 1 to a weight.

    Two pages of one crawl can have the same item after a move or a merge, and so repeat a link.
    """
    is_shared, held = np.bincount(resolved[resolved >= 0], minlength=1) > 1, []
    can_repeat = is_shared.any()
    for links in prefetched(edition.links()):
        keys = keys_of_pairs(resolved[links], keep_self_links, drops)
        if can_repeat:
            waits = is_shared[keys >> 32]
            held.append(keys[waits])
            keys = distinct(keys[~waits])
        yield keys
    if held:
        yield distinct(np.concatenate(held))
