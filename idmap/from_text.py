"""Convert a crawl or text files: number the spellings, merge them into pages, write the graph."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from pathlib import Path
from typing import TextIO

import numpy as np

from crawler.crawl_files import MISSING_FILE, RECORDS_FILE, REDIRECTS_FILE
from crawler.decoding import DecodingError, utf8_chunks
from crawler.name_table import fingerprints
from crawler.wiki import Wiki
from idmap.arrays import Counts, Flags, Ids
from idmap.background import ahead
from idmap.database import Database, open_database, with_ids
from idmap.errors import ConvertError
from idmap.fates import Drop, doc_ids, follow_redirects, then
from idmap.formats.layout import Layout
from idmap.formats.reader import TextReader
from idmap.graph_files import Conversion, Pages, write_graph
from idmap.inputs import Reading
from idmap.line_files import create, read_names
from idmap.link_stream import LinkStream
from idmap.lookup import TSV_FILE
from idmap.naming import Naming, assumed_wiki, wiki_of_pages
from idmap.rank_input import LinkSorter
from idmap.spilling_table import SpillingTable
from idmap.summary import ConvertSummary

log = logging.getLogger(__name__)

_NONE = np.empty(0, np.int32)


@dataclass
class _Spellings:
    """The input, with a provisional number in place of each name."""

    names: Path
    links: LinkStream
    count: int = 0
    formats: set[str] = field(default_factory=set)
    bad_lines: int = 0
    redirect_pairs: Ids = field(default_factory=_NONE.copy)
    missing: Ids = field(default_factory=_NONE.copy)


def convert_crawl(folder: Path, conversion: Conversion) -> ConvertSummary:
    plain = replace(conversion.settings, encoding="utf-8", titles=False)
    conversion = replace(conversion, settings=plain)
    spellings = _read(conversion, [folder / RECORDS_FILE], crawl=folder)
    return _build(
        conversion, spellings, Naming(Wiki.load(folder), plain, trusted=True), str(folder)
    )


def convert_files(files: Sequence[Path], conversion: Conversion) -> ConvertSummary:
    spellings = _read(conversion, files)
    naming = Naming(_wiki(spellings, conversion), conversion.settings)
    origin = str(files[0]) + (f" and {len(files) - 1} more" if files[1:] else "")
    return _build(conversion, spellings, naming, origin)


def _read(conversion: Conversion, files: Sequence[Path], crawl: Path | None = None) -> _Spellings:
    scratch, memory = conversion.scratch, conversion.settings.memory_bytes
    spellings = _Spellings(scratch / "names", LinkStream(scratch / "link-stream"))
    beside = [crawl / name for name in (REDIRECTS_FILE, MISSING_FILE)] if crawl else []
    reading = Reading([*files, *filter(Path.exists, beside)], conversion.progress)
    with (
        SpillingTable(spellings.names, memory // 2) as table,
        create(scratch / "renames") as renames,
    ):
        reader = TextReader(conversion.settings, reading, renames)

        def numbered(path: Path, layout: Layout | None) -> Iterator[tuple[Ids, Flags]]:
            hashed = ((b, fingerprints(*b[:3])) for b in reader.batches(path, layout))
            for batch, prints in ahead(hashed):
                yield table.numbers(*batch[:3], prints), batch.is_page

        def whole(path: Path, format_: str) -> Ids:
            batches = numbered(path, Layout(format_, separator="\t")) if path.exists() else ()
            return np.concatenate([_NONE, *(numbers for numbers, _ in batches)])

        for path in files:
            for numbers, is_page in numbered(path, Layout("records") if crawl else None):
                spellings.links.append(numbers, is_page)
        if crawl:
            spellings.redirect_pairs = whole(crawl / REDIRECTS_FILE, "edges")
            spellings.missing = whole(crawl / MISSING_FILE, "adjacency")
        id_maps = _copy_id_maps(files, renames) if "rank-input" in reader.formats else []
    spellings.count, spellings.bad_lines = table.count, reader.bad_lines
    spellings.formats = {"records"} if crawl else reader.formats
    if (scratch / "renames").stat().st_size:
        with open_database(scratch, memory // 2) as database:
            nameless = database.rename(spellings.names, scratch / "renames")
        if nameless and id_maps:
            raise ConvertError(f"docID {nameless} is not in {id_maps[0]}; give the matching map")
    return spellings


def _copy_id_maps(files: Sequence[Path], renames: TextIO) -> list[Path]:
    """Rank-input gets its names from an `idmap.tsv` beside the file, or beside its folder."""
    id_maps: dict[Path, None] = {}
    for path in files:
        folder = path.resolve().parent
        places = [folder, folder.parent] if path.name.startswith("part-") else [folder]
        if id_map := next(filter(Path.exists, (place / TSV_FILE for place in places)), None):
            id_maps[id_map] = None
    for id_map in id_maps:
        log.info(f"naming the pages from {id_map}")
        with id_map.open("rb") as file:
            try:
                for _, chunk in utf8_chunks(file, str(id_map)):
                    pairs = (line.split(maxsplit=1) for line in chunk.decode().split("\n"))
                    renames.writelines(f"{p[0]}\t{p[1].strip()}\n" for p in pairs if len(p) == 2)
            except DecodingError as error:
                raise ConvertError(str(error)) from error
    return list(id_maps)


def _wiki(spellings: _Spellings, conversion: Conversion) -> Wiki | None:
    settings = conversion.settings
    origin = settings.site if settings.titles else None
    # The first name is a page, and mostly shows at once that this is no wiki.
    first = next(read_names(spellings.names), (0, [""]))[1][:1]
    if wiki_of_pages(first, settings.site):
        listed, _ = spellings.links.roles(
            np.arange(spellings.count, dtype=np.int32), spellings.count
        )
        pages = (
            name
            for start, names in read_names(spellings.names)
            for name in compress(names, listed[start : start + len(names)].tolist())
        )
        origin = wiki_of_pages(pages, settings.site) or origin
    return assumed_wiki(origin) if origin else None


def _build(
    conversion: Conversion, spellings: _Spellings, naming: Naming, origin: str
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
    spellings: _Spellings, naming: Naming, database: Database, keys: Path, conversion: Conversion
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
