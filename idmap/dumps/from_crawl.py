"""Convert a crawl: from its numbered records if it has them, and otherwise from its text."""

import logging
import zipfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from crawler.store.file_names import (
    LINK_FILES,
    NO_TEXT_FILE,
    NUMBERED_FILE,
    PAGE_IDS_FILE,
    RECORDS_FILE,
)
from crawler.wikitext.batches import ARTICLE, REDIRECT
from crawler.wikitext.numbered_records import NumberedRecords, stands_for
from idmap.dumps.lost_texts import with_lost_texts
from idmap.dumps.page_props import page_props_of_crawl
from idmap.graph.link_sorter import LinkSorter
from idmap.graph.naming import Naming, saved_wiki
from idmap.graph.resolved_ids import Drop, compose
from idmap.graph.writer import Conversion, Pages, numbered_pages, write_graph
from idmap.input_reading import Reading
from idmap.inputs import InputPlan
from idmap.line_files import read_names
from idmap.numbering.carried_categories import carried_categories
from idmap.numbering.carried_props import props_of_crawl
from idmap.numbering.from_text import Props, convert_records
from idmap.numbering.link_stream import keys_of_pairs
from idmap.settings import ConvertSummary
from wikisurf_core.arrays.types import Counts, Ids
from wikisurf_core.system.background import prefetched
from wikisurf_core.system.spelling import options

log = logging.getLogger(__name__)


def convert_crawl(plan: InputPlan, conversion: Conversion) -> ConvertSummary:
    (folder,) = plan.folders
    plain = replace(conversion.settings, encoding="utf-8", titles=False)
    conversion = replace(conversion, settings=plain, is_of_crawl=True)
    naming = Naming(saved_wiki(folder), plain, trusted=True)
    if plain.self_links == "keep":
        log.info(
            f"a crawl stores no page's direct link to itself, so {options(self_links='keep')} "
            "finds only those that go through a redirect"
        )
    props: Props = partial(props_of_crawl, folder, conversion.progress)
    if plan.folder_file(PAGE_IDS_FILE):
        props = partial(page_props_of_crawl, plan, conversion)
    of_numbers = _convert_numbers(plan, conversion, naming, props)
    return of_numbers or convert_records(plan, conversion, naming, props)


def _convert_numbers(
    plan: InputPlan, conversion: Conversion, naming: Naming, props: Props
) -> ConvertSummary | None:
    """None if the crawl has no numbers that can stand for its text."""
    path = plan.folder_file(NUMBERED_FILE)
    if not path:
        return None
    texts = list(filter(None, map(plan.folder_file, (*LINK_FILES, NO_TEXT_FILE))))
    if not stands_for(path, texts, Reading(texts, conversion.progress).advance):
        log.info(f"{path} is damaged or out of date, so {RECORDS_FILE} is read, which is slower")
        return None
    with zipfile.ZipFile(path) as archive:
        records = NumberedRecords(archive)
        pages = _pages(plan, records, naming, conversion)
        if not pages:
            return None

        def add_links(sorter: LinkSorter, drops: Counts) -> None:
            keep_self_links = conversion.settings.self_links == "keep"
            for link in prefetched(records.links(conversion.progress)):
                pairs = pages.resolved.take(np.stack(link, axis=1))
                sorter.add(keys_of_pairs(pairs, keep_self_links, drops))

        add_props = props(pages.resolved[records.kinds == ARTICLE])
        return write_graph(conversion, pages, add_links, str(path.parent), "records", add_props)


def _pages(
    plan: InputPlan, records: NumberedRecords, naming: Naming, conversion: Conversion
) -> Pages | None:
    """None if --namespaces takes in a redirect's target that the crawl left out.

    Such a target becomes a page that is only linked to, which the numbers have no place for.
    """
    keys, others = conversion.scratch / "keys", conversion.scratch / "targets"
    records.copy_slugs(keys, others)
    kinds = records.kinds
    targets = np.where(kinds == ARTICLE, 0, records.redirect_targets())
    resolved = np.concatenate([_drops(path, naming, conversion) for path in (keys, others)])
    missing = targets[(kinds == REDIRECT) & (targets >= len(kinds))]
    resolved[missing[resolved[missing] == 0]] = Drop.MISSING_PAGE
    resolved = np.where(resolved, resolved, np.arange(len(resolved), dtype=np.int32))
    targets = compose(targets, resolved)
    if (targets >= len(kinds)).any():
        return None
    articles = np.flatnonzero(kinds == ARTICLE).astype(np.int32)
    categories = carried_categories(plan, conversion, articles, len(kinds))
    pages = numbered_pages(
        naming, keys, kinds == ARTICLE, targets, categories, resolved[: len(kinds)]
    )
    return with_lost_texts(pages, records.lost_texts(), conversion.settings.frontier)


def _drops(slugs: Path, naming: Naming, conversion: Conversion) -> Ids:
    """For each slug: why it is left out, or 0."""
    drops = [np.zeros(0, np.int32)]
    for first, names in read_names(slugs):
        drops.append(np.zeros(len(names), np.int32))
        asks_all = naming.has_exclusions or 0 not in naming.namespaces
        for index in [index for index, name in enumerate(names) if asks_all or ":" in name]:
            key = naming.key(naming.prefix + names[index])
            if isinstance(key, Drop):
                drops[-1][index] = key
        conversion.progress("naming pages", first + len(names), None)
    return np.concatenate(drops)
