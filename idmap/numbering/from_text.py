"""Convert a crawl or text files: number the spellings, merge them into pages, write the graph."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from crawler.store.file_names import RECORDS_FILE
from crawler.text.arrays import Counts, Ids
from crawler.wiki.rules import Wiki
from idmap.graph.database import Database, open_database, with_ids
from idmap.graph.line_files import create, read_names
from idmap.graph.link_sorter import LinkSorter
from idmap.graph.naming import Naming, assumed_wiki, saved_wiki, wiki_of_pages
from idmap.graph.resolved_ids import Drop, doc_ids, follow_redirects, then
from idmap.graph.writer import Conversion, Pages, write_graph
from idmap.numbering.raw_names import Spellings, read_spellings
from idmap.settings import ConvertSummary

log = logging.getLogger(__name__)

NAMES_LOOKED_AT = 5000

_is_encoded_title = re.compile(r"[^/%]*%[0-9A-F]{2}[^/]*").fullmatch


def convert_crawl(folder: Path, conversion: Conversion) -> ConvertSummary:
    plain = replace(conversion.settings, encoding="utf-8", titles=False)
    conversion = replace(conversion, settings=plain, is_of_crawl=True)
    spellings = read_spellings(conversion, [folder / RECORDS_FILE], crawl=folder)
    naming = Naming(saved_wiki(folder), plain, trusted=True)
    if plain.self_links == "keep":
        log.warning(
            "a crawl stores no page's direct link to itself, so --self-links keep finds only "
            "those that go through a redirect"
        )
    return _build(conversion, spellings, naming, str(folder))


def convert_files(files: Sequence[Path], conversion: Conversion) -> ConvertSummary:
    spellings = read_spellings(conversion, files)
    wiki = saved_wiki(spellings.graph) if spellings.graph else None
    naming = Naming(wiki or _wiki(spellings, conversion), conversion.settings, trusted=bool(wiki))
    if not naming.wiki:
        _suggest_titles(spellings)
    origin = str(files[0]) + (f" and {len(files) - 1} more" if files[1:] else "")
    return _build(conversion, spellings, naming, origin)


def _suggest_titles(spellings: Spellings) -> None:
    _, names = next(read_names(spellings.names), (0, []))
    if encoded := next(filter(_is_encoded_title, names[:NAMES_LOOKED_AT]), None):
        log.info(f"names such as {encoded[:60]} stay as written; if they are titles, add --titles")


def _wiki(spellings: Spellings, conversion: Conversion) -> Wiki | None:
    settings = conversion.settings
    origin = settings.site if settings.titles else None
    # The first name is a page, and mostly shows at once that this is no wiki.
    first = next(read_names(spellings.names), (0, [""]))[1][:1]
    if wiki_of_pages(first, settings.site):
        as_they_are = np.arange(spellings.count, dtype=np.int32)
        listed, _ = spellings.links.roles(as_they_are, spellings.count)
        pages = (
            name
            for start, names in read_names(spellings.names)
            for name in compress(names, listed[start : start + len(names)].tolist())
        )
        origin = wiki_of_pages(pages, settings.site) or origin
    return assumed_wiki(origin) if origin else None


def _build(
    conversion: Conversion, spellings: Spellings, naming: Naming, origin: str
) -> ConvertSummary:
    settings, keys = conversion.settings, conversion.scratch / "keys"
    with open_database(conversion.scratch, settings.memory_bytes // 2) as database:
        key_of_spelling, count = _merge(spellings, naming, database, keys, conversion)
    fates = np.arange(count, dtype=np.int32)
    missing = key_of_spelling[spellings.missing]
    fates[missing[missing >= 0]] = Drop.MISSING_PAGE
    redirects, targets = key_of_spelling[spellings.redirect_pairs].reshape(-1, 2).T
    follow_redirects(fates, redirects[redirects >= 0], targets[redirects >= 0])

    listed, linked = spellings.links.roles(then(key_of_spelling, fates), count)
    only_linked_to = key_of_spelling[spellings.not_crawled]
    listed[only_linked_to[only_linked_to >= 0]] = False
    is_page = listed if settings.frontier == "drop" else listed | linked
    fates = then(fates, doc_ids(is_page, otherwise=Drop.NOT_CRAWLED))
    # An edge list cannot list a page without links, so it never shows that one was not crawled.
    is_crawled = is_page if spellings.formats == {"edges"} else listed
    default = "drop" if "records" in spellings.formats else "keep"
    keep_self_links = (settings.self_links or default) == "keep"

    def add_links(sorter: LinkSorter, drops: Counts) -> None:
        for links in spellings.links.keys(then(key_of_spelling, fates), keep_self_links, drops):
            sorter.add(links)

    pages = Pages(naming, keys, is_page, is_crawled, fates)
    summary = write_graph(conversion, pages, add_links, origin, "+".join(sorted(spellings.formats)))
    bad_lines = {"bad_line": spellings.bad_lines} if spellings.bad_lines else {}
    return replace(summary, dropped=summary.dropped | bad_lines)


def _merge(
    spellings: Spellings, naming: Naming, database: Database, keys: Path, conversion: Conversion
) -> tuple[Ids, int]:
    """Write the sorted keys. Return each spelling's line there, or its drop, and their number."""
    fates, table = np.empty(spellings.count, np.int32), conversion.scratch / "spellings"
    if naming.keeps_everything:
        with_ids(spellings.names, table)
    else:
        with create(table) as file:
            for first, names in read_names(spellings.names):
                for number, key in enumerate(map(naming.key, names), first):
                    if isinstance(key, str):
                        file.write(f"{number}\t{key}\n")
                    else:
                        fates[number] = key
                conversion.progress("naming pages", first + len(names), spellings.count)
    return fates, database.number(table, keys, fates)
