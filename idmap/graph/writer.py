"""Write a graph folder, once its pages are numbered. Every kind of input ends here."""

import hashlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from idmap.database import Database, open_database
from idmap.errors import ConvertError
from idmap.graph.id_map_writer import MapWriter
from idmap.graph.link_sorter import LinkSorter
from idmap.graph.naming import Naming
from idmap.graph.page_props_writer import PagePropsWriter
from idmap.graph.resolved_ids import Drop, by_reason, compose, doc_ids, follow_redirects, no_drops
from idmap.line_files import read_names
from idmap.pages.lookup import DEGREES_FILE, RANK_INPUT, UNKNOWN_OUT_LINKS
from idmap.settings import ConvertSettings, ConvertSummary
from wikisurf_core.arrays.types import Counts, Flags, Ids
from wikisurf_core.categories.memberships import Memberships
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import option, options
from wikisurf_core.wiki.category_names import CATEGORIES_FILE

SECONDS_BETWEEN_REPORTS = 0.2

AddProps = Callable[[PagePropsWriter], None]


@dataclass(frozen=True)
class Conversion:
    output: Path
    scratch: Path
    settings: ConvertSettings
    progress: Progress
    is_of_crawl: bool = False
    opened: ExitStack = field(default_factory=ExitStack)
    """The stage closes it when the conversion ends."""

    def scratch_file(self) -> IO[bytes]:
        return self.opened.enter_context(TemporaryFile(dir=self.scratch))

    def database(self) -> AbstractContextManager[Database]:
        return open_database(self.scratch, self.settings.memory_bytes // 2, self.progress)


@dataclass(frozen=True)
class Pages:
    """The arrays have an entry for each line of `keys`, which is sorted."""

    naming: Naming
    keys: Path
    is_page: Flags
    is_crawled: Flags
    resolved: Ids
    """The docID that each key stands for, after redirects, or a negative `Drop`."""
    categories: Memberships | None
    """By docID. None if the input does not tell."""


def numbered_pages(
    naming: Naming,
    keys: Path,
    is_article: Flags,
    redirect_targets: Ids,
    categories: Memberships | None,
    resolved: Ids | None = None,
) -> Pages:
    """Give docIDs to the keys of a dump.

    Each key is an article, or else a redirect to the key whose number is in `redirect_targets`.
    `resolved` has each key's own number or its drop, if the caller has worked those out.
    `categories` are by the number of the key.
    """
    if resolved is None:
        resolved = np.arange(len(is_article), dtype=np.int32)
        if naming.has_exclusions:
            names = (name for _, chunk in read_names(keys) for name in chunk)
            resolved[np.fromiter(map(naming.excludes, names), bool, len(resolved))] = Drop.EXCLUDED
    if naming.excluded_topics:
        resolved[naming.in_excluded_topics(categories) & (resolved >= 0)] = Drop.EXCLUDED
    is_page, redirects = is_article & (resolved >= 0), np.flatnonzero(~is_article).astype(np.int32)
    follow_redirects(resolved, redirects, redirect_targets[redirects])
    own_doc_ids = doc_ids(is_page, otherwise=Drop.MISSING_PAGE)
    resolved = compose(resolved, own_doc_ids)
    categories = categories and categories.renumbered(own_doc_ids, int(is_page.sum()))
    return Pages(naming, keys, is_page, is_page, resolved, categories)


def write_graph(
    conversion: Conversion,
    pages: Pages,
    add_links: Callable[[LinkSorter, Counts], None],
    origin: str,
    input_format: str,
    add_props: AddProps | None = None,
) -> ConvertSummary:
    """`add_links` feeds the sorter and counts what it drops. `origin` names the input."""
    output, naming, drops = conversion.output, pages.naming, no_drops()
    count, settings = int(pages.is_page.sum()), conversion.settings
    id_map = MapWriter(naming.prefix, pages.keys, pages.is_page, pages.resolved)
    sorter = LinkSorter(conversion.scratch, count, settings.memory_bytes, settings.weights)
    with ThreadPoolExecutor(1) as pool:
        try:
            map_digest = pool.submit(id_map.write, output)
            props_digest = _write_props(conversion, count, add_props, pages.categories)
            add_links(sorter, drops)
            if not sorter.links:
                raise ConvertError(_without_links(origin, drops, conversion.is_of_crawl))
            degrees, links_digest = sorter.write(output / RANK_INPUT, drops, conversion.progress)
            while not wait([map_digest], SECONDS_BETWEEN_REPORTS).done:
                conversion.progress("writing the ID map", id_map.keys_done, id_map.keys_in_all)
            digest = hashlib.sha256(map_digest.result() + links_digest + props_digest)
        finally:
            id_map.must_stop = True
    is_crawled = pages.is_crawled[pages.is_page]
    degrees[~is_crawled, 1] = UNKNOWN_OUT_LINKS
    with (output / DEGREES_FILE).open("wb") as file:
        np.save(file, degrees)
    digest.update(is_crawled.data)
    if naming.wiki:
        naming.wiki.save(output)
    return ConvertSummary(
        pages=count,
        links=int(degrees[:, 0].sum()),
        crawled_pages=int(is_crawled.sum()),
        dropped=by_reason(drops),
        input_format=input_format,
        site=naming.wiki.origin if naming.wiki else None,
        date=None,
        fingerprint=digest.hexdigest()[:16],
        has_page_props=bool(add_props),
        has_categories=bool(pages.categories),
        excluded=naming.exclusions.counts(),
    )


def _write_props(
    conversion: Conversion, pages: int, add_props: AddProps | None, categories: Memberships | None
) -> bytes:
    """Write what is known of the pages besides their links, and return a digest of it."""
    writer = PagePropsWriter(conversion.scratch, pages)
    if add_props:
        add_props(writer)
    digest = writer.write(conversion.output)
    if not categories or not categories.tree.size:
        return digest
    tree = categories.tree
    is_hidden = tree.is_hidden | np.isin(tree.page_ids, writer.hidden_page_ids)
    # Without the page ids, the same categories make the same file whatever their source.
    tree = tree._replace(is_hidden=is_hidden, page_ids=np.zeros_like(tree.page_ids))
    with (
        (conversion.output / CATEGORIES_FILE).open("wb") as file,
        conversion.scratch_file() as runs,
    ):
        return digest + replace(categories, tree=tree).write(file, runs, conversion.progress)


def _without_links(origin: str, drops: Counts, is_of_crawl: bool) -> str:
    dropped = ", ".join(f"{n:,} {why.replace('_', ' ')}" for why, n in by_reason(drops).items())
    if not dropped:
        if is_of_crawl:
            return (
                f"{origin} holds no links; crawl other pages, with {option('seed')} or "
                f"{options(seeds='all')}"
            )
        return f"{origin} holds no links; give a file with a page and its links on each line"
    filters = ", ".join(map(option, ("namespaces", "exclude", "frontier", "self_links")))
    return (
        f"no links are left of {origin} (dropped: {dropped}); crawl more pages, or check "
        f"{filters} and {option('titles')}"
    )
