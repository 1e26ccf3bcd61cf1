"""Convert a crawl or text files: number the raw names, merge them into pages, write the graph."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import compress
from pathlib import Path

import numpy as np

from idmap.database import Database, id_lines, with_ids
from idmap.errors import ConvertError
from idmap.graph.link_sorter import LinkSorter
from idmap.graph.naming import Naming, saved_wiki, wiki_of_pages
from idmap.graph.resolved_ids import Drop, compose, doc_ids, follow_redirects
from idmap.graph.writer import AddProps, Conversion, Pages, write_graph
from idmap.inputs import InputPlan, first_and_more
from idmap.line_files import read_chunks, read_names
from idmap.numbering.carried_categories import carried_categories
from idmap.numbering.carried_props import props_of_graph
from idmap.numbering.look_alikes import refuse_look_alikes
from idmap.numbering.quick_keys import QuickKeys
from idmap.numbering.raw_names import RawNames, read_raw_names
from idmap.pages.lookup import RANK_INPUT
from idmap.settings import ConvertSummary
from wikisurf_core.arrays.lines import spans
from wikisurf_core.arrays.types import Counts, Flags, Ids
from wikisurf_core.gaps import Gap
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import options
from wikisurf_core.wiki.builtin import ENGLISH_WIKIPEDIA, builtin_wiki
from wikisurf_core.wiki.rules import EDITIONS_FILE, Wiki

log = logging.getLogger(__name__)

NAMES_LOOKED_AT = 5000

_is_encoded_title = re.compile(r"[^/%]*%[0-9A-F]{2}[^/]*").fullmatch

Props = Callable[[Ids], AddProps | None]
"""Is called with the docIDs of the pages in `RawNames.with_props`."""


def convert_records(
    plan: InputPlan, conversion: Conversion, naming: Naming, props: Props
) -> ConvertSummary:
    raw_names = read_raw_names(plan, conversion)
    return _build(plan, conversion, raw_names, naming, str(plan.folders[0]), props)


def convert_files(plan: InputPlan, conversion: Conversion) -> ConvertSummary:
    files = plan.opened
    if files[0].path.parent.name == RANK_INPUT and plan.folder_file(EDITIONS_FILE):
        raise ConvertError(
            f"{plan.folders[0]} is a join of editions; give their folders again, with "
            f"{options(by='wikidata')}"
        )
    raw_names = read_raw_names(plan, conversion)
    origin = first_and_more([file.name for file in files])
    if not raw_names.count and raw_names.dropped.get("not_a_link"):
        raise ConvertError(
            f"{origin} holds no links, as none of its rows is of a kind that counts; in a table, "
            f"{options(where='COLUMN=VALUE')} picks others"
        )
    saved = saved_wiki(raw_names.graph) if raw_names.graph else None
    wiki = saved or _wiki(raw_names, conversion)
    naming = Naming(wiki, conversion.settings, trusted=bool(saved))
    if _may_be_titles(raw_names, naming, conversion):
        _check_for_titles(raw_names, origin)
    props = partial(props_of_graph, raw_names.graph) if raw_names.graph else lambda doc_ids: None
    summary = _build(plan, conversion, raw_names, naming, origin, props)
    # Only English Wikipedia's own names for its namespaces are built in.
    if wiki and not saved and wiki.origin != ENGLISH_WIKIPEDIA:
        return replace(summary, gaps={Gap.UNNAMED_NAMESPACES.value: 1})
    return summary


def _may_be_titles(raw_names: RawNames, naming: Naming, conversion: Conversion) -> bool:
    """Whether the names stay as written, although neither the user nor an earlier graph said so."""
    return not naming.wiki and not raw_names.graph and conversion.settings.titles is None


def _check_for_titles(raw_names: RawNames, origin: str) -> None:
    _, names = next(read_names(raw_names.names), (0, []))
    sites = Counter(wiki_of_pages([name], "") for name in names[:NAMES_LOOKED_AT])
    site, count = sites.most_common(1)[0] if names else (None, 0)
    if site and count > sites.total() / 2:
        raise ConvertError(
            f"{origin} is ambiguous: most names are pages of {site}, but some sources are not; add "
            f"{options(titles=True, site=site)} to merge spellings and keep only that wiki, or "
            f"{options(titles=False)} to keep all names as they are written"
        )
    if encoded := next(filter(_is_encoded_title, names[:NAMES_LOOKED_AT]), None):
        log.info(
            f"names such as {encoded[:60]} stay as written; if they are titles, add "
            f"{options(titles=True)}"
        )


def _wiki(raw_names: RawNames, conversion: Conversion) -> Wiki | None:
    settings = conversion.settings
    origin = settings.site if settings.titles else None
    # The first name is a source. If it is no wiki's URL, the pass over all sources is saved.
    first = next(read_names(raw_names.names), (0, [""]))[1][:1]
    if wiki_of_pages(first, settings.site):
        as_they_are = np.arange(raw_names.count, dtype=np.int32)
        listed, _ = raw_names.links.roles(as_they_are, raw_names.count)

        def pages() -> Iterator[str]:
            for start, names in read_names(raw_names.names):
                conversion.progress("checking names", start, raw_names.count)
                yield from compress(names, listed[start : start + len(names)].tolist())

        origin = wiki_of_pages(pages(), settings.site) or origin
    return builtin_wiki(origin) if origin else None


def _build(
    plan: InputPlan,
    conversion: Conversion,
    raw_names: RawNames,
    naming: Naming,
    origin: str,
    props: Props,
) -> ConvertSummary:
    settings, keys = conversion.settings, conversion.scratch / "keys"
    with conversion.database() as database:
        key_of_raw_name, count = _merge(raw_names, naming, database, keys, conversion)
    if _may_be_titles(raw_names, naming, conversion):
        refuse_look_alikes(keys, origin, conversion.progress)
    resolved = np.arange(count, dtype=np.int32)
    missing = key_of_raw_name[raw_names.missing]
    resolved[missing[missing >= 0]] = Drop.MISSING_PAGE
    is_of_folder = conversion.is_of_crawl or raw_names.graph
    members = key_of_raw_name[raw_names.with_categories]
    categories = carried_categories(plan, conversion, members, count) if is_of_folder else None
    if naming.excluded_topics:
        resolved[naming.in_excluded_topics(categories)] = Drop.EXCLUDED
    redirects, targets = key_of_raw_name[raw_names.redirect_pairs].reshape(-1, 2).T
    follow_redirects(resolved, redirects[redirects >= 0], targets[redirects >= 0])

    listed, linked = raw_names.links.roles(compose(key_of_raw_name, resolved), count)
    # An article whose text a dump has lost stays a page, even if nothing links to it.
    without_text = key_of_raw_name[raw_names.without_text]
    without_text = without_text[without_text >= 0]
    linked[without_text] |= listed[without_text]
    only_linked_to = key_of_raw_name[raw_names.not_crawled]
    listed[only_linked_to[only_linked_to >= 0]] = False
    is_page = listed if settings.frontier == "drop" else listed | linked
    resolved = compose(resolved, doc_ids(is_page, otherwise=Drop.NOT_CRAWLED))
    # An edge list cannot list a page without links, so it never shows that one was not crawled.
    is_crawled = (
        is_page
        if raw_names.formats == {"edges"} or settings.in_links or settings.undirected
        else listed
    )
    default = "drop" if "records" in raw_names.formats else "keep"
    keep_self_links = (settings.self_links or default) == "keep"

    def add_links(sorter: LinkSorter, drops: Counts) -> None:
        doc_id_of_raw_name = compose(key_of_raw_name, resolved)
        for links, weights in raw_names.links.keys(doc_id_of_raw_name, keep_self_links, drops):
            sorter.add(links, weights)

    # A redirect's own Wikidata id, description and categories must not pass to its target.
    own_doc_ids = np.where(is_page, resolved, np.int32(Drop.FROM_REDIRECT))
    categories = categories and categories.renumbered(own_doc_ids, int(is_page.sum()))
    pages = Pages(naming, keys, is_page, is_crawled, resolved, categories)
    add_props = props(compose(key_of_raw_name[raw_names.with_props], own_doc_ids))
    formats = "+".join(sorted(raw_names.formats))
    summary = write_graph(conversion, pages, add_links, origin, formats, add_props)
    if raw_names.least_overlap and not settings.input_format:
        _note_little_overlap(listed, linked, raw_names.least_overlap, origin)
    return replace(summary, dropped=dict(Counter(summary.dropped) + Counter(raw_names.dropped)))


def _note_little_overlap(listed: Flags, linked: Flags, least: float, origin: str) -> None:
    """In a graph of pages, most that have links are linked to. In other data, hardly any are.

    This is no reason to stop: there is no other reading, and a star or a graph of two kinds of
    node is a true graph.
    """
    pages, both = int(listed.sum()), int((listed & linked).sum())
    if both < least * pages:
        some = (
            f"only {both:,} of the {pages:,} pages with links are"
            if both
            else "no page with links is"
        )
        log.warning(
            f"{origin}: {some} linked to, so this may not be link data; check the first link"
        )


def _merge(
    raw_names: RawNames, naming: Naming, database: Database, keys: Path, conversion: Conversion
) -> tuple[Ids, int]:
    """Write the sorted keys. Return each raw name's line there or its drop, and the count."""
    resolved, table = np.empty(raw_names.count, np.int32), conversion.scratch / "raw-keys"
    if naming.keeps_everything:
        with_ids(raw_names.names, table)
    else:
        _write_keys(raw_names, naming, table, resolved, conversion.progress)
    raw_names.names.unlink()
    count = database.number(table, keys, resolved)
    table.unlink()
    return resolved, count


def _write_keys(
    raw_names: RawNames, naming: Naming, table: Path, resolved: Ids, progress: Progress
) -> None:
    """Write a row for each raw name that has a key, and put the others' drops in `resolved`."""
    quick_keys, first = QuickKeys(naming), 0
    with table.open("wb") as file:
        for chunk in read_chunks(raw_names.names):
            keys = quick_keys.lines(chunk)
            file.write(id_lines(keys, first).data)
            starts, ends = spans(np.frombuffer(keys, np.uint8), "\n")
            left = np.flatnonzero(starts == ends).tolist()
            names = chunk.split(b"\n") if left else []
            for line in left:
                key = naming.key(names[line].decode())
                if isinstance(key, str):
                    file.write(f"{first + line}\t{key}\n".encode())
                else:
                    resolved[first + line] = key
            first += len(ends)
            progress("naming pages", first, raw_names.count)
