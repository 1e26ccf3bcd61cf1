"""Read text input once, and replace each raw name, as the file spells it, by a number."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TextIO

import numpy as np

from crawler.store.file_names import (
    CATEGORY_LINES_FILE,
    MISSING_FILE,
    NO_TEXT_FILE,
    PAGE_IDS_FILE,
    PAGE_PROPS_FILE,
    REDIRECTS_FILE,
)
from idmap.errors import BadLineError, ConvertError
from idmap.formats.batches import NameBatch, in_batches
from idmap.formats.lines.records import read_record
from idmap.formats.reader import LinkFileReader
from idmap.formats.sample import Reader, Sample
from idmap.formats.short_cut import read_plain
from idmap.graph.writer import Conversion
from idmap.input_reading import Reading
from idmap.inputs import InputKind, InputPlan
from idmap.line_files import create
from idmap.numbering.carried_categories import category_lines
from idmap.numbering.carried_props import saved_props
from idmap.numbering.link_stream import LinkStream
from idmap.numbering.page_names import copy_id_map, copy_names
from idmap.numbering.spilling_table import SpillingTable
from idmap.pages.lookup import DEGREES_FILE, UNKNOWN_OUT_LINKS, IdMap, redirects_of
from idmap.pages.stored_props import PROPS_FILES
from wikisurf_core.arrays.types import Flags, Ids, Ints
from wikisurf_core.categories.numbering import NO_IDS
from wikisurf_core.files.input_file import InputFile
from wikisurf_core.stages import Progress
from wikisurf_core.system.background import prefetched
from wikisurf_core.wiki.category_names import CATEGORIES_FILE

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RawNames:
    names: Path
    """A file whose line n has the name that was given the number n."""
    count: int
    links: LinkStream
    formats: set[str]
    dropped: dict[str, int]
    """Lines and rows that are no link, by reason."""
    least_overlap: float
    """The highest `Reader.least_overlap` among the files."""
    redirect_pairs: Ids
    missing: Ids
    not_crawled: Ids
    """Pages that have a line in the input, although their links are unknown."""
    without_text: Ids
    """Those of them that stay even if nothing links to them, as a dump has lost their text."""
    graph: Path | None
    """The graph folder that the input is, if it is one."""
    with_props: Ids
    """The pages whose Wikidata ids and descriptions the input has, in its order."""
    with_categories: Ids
    """The pages whose categories the input has, in its order."""


def read_raw_names(plan: InputPlan, conversion: Conversion) -> RawNames:
    """Link files have their formats detected. A crawl also has redirects and missing pages."""
    scratch, memory = conversion.scratch, conversion.settings.memory_bytes // 2
    names, renames, progress = scratch / "names", scratch / "renames", conversion.progress
    links = LinkStream(scratch, progress)
    crawl = plan.folders[0] if plan.kind == InputKind.CRAWL else None
    beside = filter(None, map(plan.folder_file, (REDIRECTS_FILE, MISSING_FILE, NO_TEXT_FILE)))
    reading = Reading([*plan.files, *beside], progress)
    settings, graph = conversion.settings, None
    # Files that name no pages have an entry for each record, or for each docID.
    by_record = crawl and any(map(plan.folder_file, (PAGE_IDS_FILE, CATEGORIES_FILE)))
    records = [NO_IDS]
    with create(renames) as renames_file:
        with SpillingTable(names, memory) as table:
            reader = LinkFileReader(settings, reading, renames_file, scratch)

            def numbered(batches: Iterator[NameBatch]) -> Iterator[tuple[Ids, NameBatch]]:
                return ((table.numbers(*batch[:3]), batch) for batch in prefetched(batches))

            def of_crawl(name: str, width: int) -> Ids:
                path = plan.folder_file(name)
                if not path:
                    return NO_IDS
                batches = numbered(reader.batches(InputFile(path), partial(_crawl_urls, width)))
                return np.concatenate([NO_IDS, *(numbers for numbers, _ in batches)])

            known_format = _crawl_records if crawl else None
            for file in plan.opened:
                for numbers, batch in numbered(reader.batches(file, known_format)):
                    links.append(numbers, batch.is_page, batch.weights)
                    records += [numbers[batch.is_page]] if by_record else []
            if doubtful := reader.hash_lines.names:
                for numbers, batch in numbered(reader.late_batches(table.among(doubtful))):
                    links.append(numbers, batch.is_page, batch.weights)
            with_props = with_categories = np.concatenate(records)
            if crawl and not plan.folder_file(PAGE_IDS_FILE) and plan.folder_file(PAGE_PROPS_FILE):
                with_props = _numbers(table, progress, ([url] for url, _ in saved_props(crawl)))
            if path := plan.folder_file(CATEGORY_LINES_FILE):
                urls = ([line.name] for line in category_lines(path) if line.is_page)
                with_categories = _numbers(table, progress, urls)
            redirects, missing = of_crawl(REDIRECTS_FILE, 2), of_crawl(MISSING_FILE, 1)
            not_crawled = without_text = of_crawl(NO_TEXT_FILE, 1)
            name_files = list(plan.id_maps) if "rank-input" in reader.formats else []
            for id_map in name_files:
                copy_id_map(id_map, renames_file, progress)
            if name_files and plan.folders:
                (graph,) = plan.folders
                uncrawled, has_in_links = _uncrawled_doc_ids(graph)
                not_crawled = _numbers(table, progress, ([str(id_)] for id_ in uncrawled))
                without_text = not_crawled[~has_in_links]
                redirects = _numbers(table, progress, _named_aliases(graph, renames_file))
                has_props = any(map(plan.folder_file, PROPS_FILES))
                if has_props or plan.folder_file(CATEGORIES_FILE):
                    with_categories = _numbers(table, progress, _doc_ids(graph))
                with_props = with_categories if has_props else NO_IDS
        if plan.names:
            name_files = [plan.names]
            copy_names(name_files[0], settings.encoding, names, renames_file, progress)
    if name_files or renames.stat().st_size:
        _rename(names, renames, name_files, conversion)
    if reader.relative_links:
        log.info(f"{reader.relative_links:,} relative links were resolved against their sources")
    formats = {"records"} if crawl else reader.formats
    return RawNames(
        names,
        table.count,
        links,
        formats,
        dict(+reader.dropped),
        reader.least_overlap,
        redirects,
        missing,
        not_crawled,
        without_text,
        graph,
        with_props,
        with_categories,
    )


def _crawl_records(sample: Sample) -> Reader:
    return Reader("records", "", lambda: sample.file.rows_by_line(read_record, 1))


def _crawl_urls(width: int, sample: Sample) -> Reader:
    def read_line(line: str) -> list[str]:
        urls = line.split("\t")
        if len(urls) != width:
            raise BadLineError(f"expected {width} URLs")
        return urls

    short_cut = partial(read_plain, separator="\t", width=width)
    return Reader("edges", "", lambda: sample.file.rows_by_line(read_line, 1, short_cut))


def _rename(names: Path, renames: Path, name_files: list[Path], conversion: Conversion) -> None:
    with conversion.database() as database:
        nameless, shared = database.rename(names, renames), database.shared_name(renames)
    if nameless and name_files:
        what = "the page" if conversion.settings.names else "docID"
        raise ConvertError(f"{what} {nameless} is not in {name_files[0]}; give the matching names")
    if shared:
        where = f" in {name_files[0]}" if name_files else ""
        raise ConvertError(
            f"several numbers have the name {shared[:200]!r}{where}; give each a name of its own, "
            "or use only one of the numbers if they are one page"
        )


def _numbers(table: SpillingTable, progress: Progress, rows: Iterator[Sequence[str]]) -> Ids:
    numbers = [NO_IDS]
    for batch in in_batches(rows):
        numbers.append(table.numbers(*batch[:3]))
        progress("reading pages", sum(map(len, numbers)), None)
    return np.concatenate(numbers)


def _uncrawled_doc_ids(graph: Path) -> tuple[Ints, Flags]:
    """The pages whose links are unknown, and for each whether any page links to it."""
    try:
        in_links, out_links = np.load(graph / DEGREES_FILE).T
    except (ValueError, IndexError, EOFError) as error:
        raise ConvertError(
            f"{graph / DEGREES_FILE} is damaged; convert that graph's own input instead"
        ) from error
    uncrawled = np.flatnonzero(out_links == UNKNOWN_OUT_LINKS)
    return uncrawled, in_links[uncrawled] > 0


def _doc_ids(graph: Path) -> Iterator[Sequence[str]]:
    with IdMap(graph) as pages:
        count = len(pages)
    return ([str(doc_id)] for doc_id in range(count))


def _named_aliases(graph: Path, renames: TextIO) -> Iterator[Sequence[str]]:
    """Each redirect's URL, with the docID of its target.

    Every name must have a line in `renames`, which turns docIDs into URLs. A redirect's name is a
    URL already, so its line leaves it as it is.
    """
    with IdMap(graph) as pages:
        for alias, doc_id in redirects_of(pages):
            renames.write(f"{alias}\t{alias}\n")
            yield alias, str(doc_id)
