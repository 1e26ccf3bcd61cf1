"""Read text input once, and replace each raw name, as the file spells it, by a number."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from crawler.store.file_names import MISSING_FILE, REDIRECTS_FILE
from crawler.text.arrays import Flags, Ids
from crawler.text.background import prefetched
from crawler.text.decoding import DecodingError, utf8_chunks
from crawler.text.input_file import InputFile
from crawler.text.name_table import fingerprints
from idmap.errors import ConvertError
from idmap.formats.batches import BatchBuilder
from idmap.formats.layout import Layout
from idmap.formats.reader import TextReader
from idmap.graph.database import open_database
from idmap.graph.line_files import create
from idmap.graph.writer import Conversion
from idmap.inputs import Reading
from idmap.lookup import DEGREES_FILE, SQLITE_FILE, TSV_FILE, UNKNOWN_OUT_LINKS, IdMap, redirects_of
from idmap.numbering.link_stream import LinkStream
from idmap.numbering.spilling_table import SpillingTable

log = logging.getLogger(__name__)

ROWS_AT_ONCE = 100_000

_NONE = np.empty(0, np.int32)


@dataclass(frozen=True)
class RawNames:
    names: Path
    """A line for each number."""
    count: int
    links: LinkStream
    formats: set[str]
    bad_lines: int
    redirect_pairs: Ids
    missing: Ids
    not_crawled: Ids
    """Pages that have a line in rank-input, although their links are unknown."""
    graph: Path | None
    """The graph folder that the input is, if it is one."""


def read_raw_names(
    conversion: Conversion, files: Sequence[InputFile], crawl: Path | None = None
) -> RawNames:
    """A crawl's files are of known formats, and include its redirects and missing pages."""
    scratch, memory = conversion.scratch, conversion.settings.memory_bytes // 2
    names, renames, links = scratch / "names", scratch / "renames", LinkStream(scratch / "links")
    beside = [crawl / name for name in (REDIRECTS_FILE, MISSING_FILE)] if crawl else []
    paths = [file.path for file in files]
    reading = Reading([*paths, *filter(Path.exists, beside)], conversion.progress)
    with SpillingTable(names, memory) as table, create(renames) as renames_file:
        reader = TextReader(conversion.settings, reading, renames_file)

        def numbered(file: InputFile, layout: Layout | None) -> Iterator[tuple[Ids, Flags]]:
            hashed = ((batch, fingerprints(*batch[:3])) for batch in reader.batches(file, layout))
            for batch, hashes in prefetched(hashed):
                yield table.numbers(*batch[:3], hashes), batch.is_page

        def of_crawl(name: str, format_: str) -> Ids:
            if not crawl or not (crawl / name).exists():
                return _NONE
            batches = numbered(InputFile(crawl / name), Layout(format_, separator="\t"))
            return np.concatenate([_NONE, *(numbers for numbers, _ in batches)])

        for file in files:
            for numbers, is_page in numbered(file, Layout("records") if crawl else None):
                links.append(numbers, is_page)
        redirects, missing = of_crawl(REDIRECTS_FILE, "edges"), of_crawl(MISSING_FILE, "adjacency")
        id_maps = _copy_id_maps(paths, renames_file) if "rank-input" in reader.formats else []
        graph, not_crawled = None, _NONE
        if len(id_maps) == 1 and _is_graph(id_maps[0].parent):
            graph = id_maps[0].parent
            not_crawled = _numbers(table, _uncrawled_doc_ids(graph))
            redirects = _numbers(table, _named_aliases(graph, renames_file))
    if renames.stat().st_size:
        with open_database(scratch, memory) as database:
            nameless = database.rename(names, renames)
        if nameless and id_maps:
            raise ConvertError(f"docID {nameless} is not in {id_maps[0]}; give the matching map")
    formats = {"records"} if crawl else reader.formats
    return RawNames(
        names, table.count, links, formats, reader.bad_lines, redirects, missing, not_crawled, graph
    )


def _numbers(table: SpillingTable, rows: Iterator[Sequence[str]]) -> Ids:
    numbers = [_NONE]
    while some := list(islice(rows, ROWS_AT_ONCE)):
        builder = BatchBuilder()
        for row in some:
            builder.add(row)
        names = builder.build()[:3]
        numbers.append(table.numbers(*names, fingerprints(*names)))
    return np.concatenate(numbers)


def _is_graph(folder: Path) -> bool:
    return (folder / DEGREES_FILE).exists() and (folder / SQLITE_FILE).exists()


def _uncrawled_doc_ids(graph: Path) -> Iterator[Sequence[str]]:
    try:
        out_links = np.load(graph / DEGREES_FILE)[:, 1]
    except (ValueError, IndexError, EOFError) as error:
        raise ConvertError(
            f"{graph / DEGREES_FILE} is damaged; convert that graph's own input instead"
        ) from error
    return ([str(doc_id)] for doc_id in np.flatnonzero(out_links == UNKNOWN_OUT_LINKS))


def _named_aliases(graph: Path, renames: TextIO) -> Iterator[Sequence[str]]:
    """Each redirect and its docID. All keys get renamed, so the redirect is renamed to itself."""
    with IdMap(graph) as pages:
        for alias, doc_id in redirects_of(pages):
            renames.write(f"{alias}\t{alias}\n")
            yield alias, str(doc_id)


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
