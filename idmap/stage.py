"""The convert stage. Its modules load only when it runs: Numba and DuckDB are slow to import."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import filterfalse
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from crawler.settings import Progress
from crawler.store.contents import CrawlContents
from crawler.store.file_names import PAGE_IDS_FILE
from crawler.text.atomic_write import unfinished_name
from crawler.wiki.dump_names import is_page_props, parse_name, parse_xml_name
from crawler.wiki.rules import WIKI_FILE
from idmap.errors import ConvertError
from idmap.inputs import graph_of_edition, head_of, list_files
from idmap.pages.lookup import GRAPH_FILES, RANK_INPUT, SQLITE_FILE
from idmap.settings import ONLY_FOR_LINK_FILES, ConvertSettings, ConvertSummary

if TYPE_CHECKING:
    from crawler.text.input_file import InputFile
    from idmap.graph.writer import Conversion

_SCRATCH_NAMES = (
    "names", "names.numbered", "renames", "raw-keys", "keys", "links", "links-[0-9]*",
    "weights", "descriptions",
    "parquet", "titles", "redirects", "targets", "page-ids", "linktarget-ids", "link-titles",
    "link-titles.table", "links-by-title", "scan-[0-9]*", ".scan-[0-9]*.partial",
    "duckdb/duckdb_temp_*",
    "spellings",  # The first release's name for raw-keys.
)  # fmt: skip
SCRATCH_FILES = (
    unfinished_name(WIKI_FILE),
    f"{SQLITE_FILE}-journal",
    *(f"scratch*/{name}" for name in _SCRATCH_NAMES),
)
"""Globs of what a killed conversion may leave in its output folder."""


def convert(
    paths: Path | str | Sequence[Path | str],
    output: Path | str,
    settings: ConvertSettings | None = None,
    *,
    progress: Progress = lambda task, done, total: None,
) -> ConvertSummary:
    """Build a graph in a new or empty folder, from a crawl folder, dumps or link files.

    With `by` in the settings, `paths` are the work folders or graph folders of several editions.
    """
    given = [Path(paths)] if isinstance(paths, Path | str) else list(map(Path, paths))
    if not given:
        raise ConvertError("there is no input; give a crawl folder or files of link data")
    settings = settings or ConvertSettings()
    is_crawl = len(given) == 1 and CrawlContents(given[0]).has_records
    files = [] if is_crawl or settings.by else list_files(given)
    page_props, files = list(filter(is_page_props, files)), list(filterfalse(is_page_props, files))
    if page_props and not files:
        raise ConvertError(f"{page_props[0]} holds no links; give it with the run's other dumps")
    output = Path(output)
    if output.exists() and any(output.iterdir()):
        raise ConvertError(f"{output} is not empty; give a new folder for the graph")
    from idmap.graph.writer import Conversion

    is_new = not output.exists()
    output.mkdir(parents=True, exist_ok=True)
    try:
        with TemporaryDirectory("", "scratch-", output, ignore_cleanup_errors=True) as scratch:
            conversion = Conversion(
                output, Path(scratch), settings, progress, given=given, page_props=page_props
            )
            return _convert(given[0], files, conversion)
    except BaseException:
        _remove_unfinished_graph(output, is_new)
        raise


def _convert(first: Path, paths: list[Path], conversion: "Conversion") -> ConvertSummary:
    """Without `paths`, `first` is a crawl folder."""
    from crawler.text.input_file import InputFile
    from idmap.dumps.from_sql import convert_sql
    from idmap.dumps.from_xml import convert_xml
    from idmap.dumps.page_props import page_props_of_crawl
    from idmap.editions.join import join_editions
    from idmap.numbering.from_text import convert_crawl, convert_files

    if conversion.settings.by:
        return join_editions(conversion.given, conversion)
    # A multistream dump comes with an index, which a pattern such as *.bz2 takes in too.
    files = [InputFile(path) for path in paths if not path.match("*-multistream-index*.txt*")]
    if paths and not files:
        raise ConvertError(f"{first} is only the index of a dump; give the XML file beside it")
    is_sql = any(map(parse_name, paths))
    is_xml = not is_sql and bool(files) and _is_xml(files[0])
    for name in ONLY_FOR_LINK_FILES if is_sql or is_xml or not files else ():
        if getattr(conversion.settings, name):
            flag = f"--{name.replace('_', '-')}"
            raise ConvertError(f"{flag} is for link files, not for a crawl or a dump; leave it out")
    if is_xml:
        if other := next((file for file in files if not _is_xml(file)), None):
            raise ConvertError(
                f"{other.name} is not MediaWiki XML; convert XML without other files"
            )
        return convert_xml(files, conversion)
    if conversion.settings.links:
        raise ConvertError(
            f"only MediaWiki XML is read with --links; leave it out for {first}, or give it to "
            "`wikisurf crawl` to choose the links of a crawl"
        )
    if not files:
        has_page_ids = (first / PAGE_IDS_FILE).exists()
        by_page_id = partial(page_props_of_crawl, first, conversion) if has_page_ids else None
        return convert_crawl(first, conversion, by_page_id)
    if is_sql:
        return convert_sql(paths, conversion)
    if conversion.page_props:
        raise ConvertError(
            f"{conversion.page_props[0]} gives pages by ids that only dumps have; leave it out"
        )
    return convert_files(files, conversion)


def is_xml_input(paths: Sequence[Path | str]) -> bool:
    """Whether these are MediaWiki XML. Pipes are not looked into, since that would drain them."""
    from crawler.text.input_file import InputFile

    with suppress(ConvertError):
        files = list(filterfalse(is_page_props, input_files(paths)))[:2]
        return any(_is_xml(file) for file in map(InputFile, files) if file.is_regular)
    return False


def _is_xml(file: "InputFile") -> bool:
    from crawler.wikitext.xml_dump import is_mediawiki_xml

    # The name spares unpacking the start of each of a dump's many parts.
    return bool(parse_xml_name(file.path)) or is_mediawiki_xml(head_of(file))


def input_files(paths: Sequence[Path | str], by: str | None = None) -> list[Path]:
    """The files that `convert` would read for these paths, or none if it would fail."""
    given = list(map(Path, paths))
    if given and (crawl := CrawlContents(given[0])).has_records:
        return [*crawl.link_files, *filter(is_page_props, crawl.dumps)]
    try:
        if by:
            graphs = map(graph_of_edition, given)
            return [file for at in graphs for name in GRAPH_FILES for file in sorted(at.glob(name))]
        return list_files(given)
    except ConvertError:
        return []


def _remove_unfinished_graph(output: Path, is_new: bool) -> None:
    for path in [path for pattern in GRAPH_FILES for path in output.glob(pattern)]:
        path.unlink()
    with suppress(OSError):
        (output / RANK_INPUT).rmdir()
    if is_new:
        with suppress(OSError):
            output.rmdir()
