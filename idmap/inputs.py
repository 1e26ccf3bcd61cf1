"""The one way in: turn a user's paths into a plan of every file that converting will read.

The converter looks for no file by itself. So a graph is up to date for as long as the plan lists
the same files, and none of them has changed.
"""

import glob
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from itertools import filterfalse
from pathlib import Path
from typing import TYPE_CHECKING

from crawler.store.contents import CrawlContents
from crawler.store.file_names import RECORDS_FILE
from idmap.errors import ConvertError
from idmap.pages.lookup import (
    DEGREES_FILE,
    GRAPH_FILES,
    PAGE_FILES,
    RANK_INPUT,
    SQLITE_FILE,
    TSV_FILE,
)
from idmap.settings import ConvertSettings
from wikisurf_core.files.decoding import STANDARD_INPUT
from wikisurf_core.system.spelling import command, file_name, option, options
from wikisurf_core.wiki.dump_names import (
    CATEGORY_LINKS,
    NAMESPACES_FILE,
    PAGE_PROPS,
    SIDE_TABLES,
    parse_name,
    parse_xml_name,
    table_of,
)
from wikisurf_core.wiki.rules import WIKI_FILE

if TYPE_CHECKING:
    from wikisurf_core.files.input_file import InputFile


class InputKind(Enum):
    CRAWL = auto()
    EDITIONS = auto()
    SQL = auto()
    XML = auto()
    LINK_FILES = auto()


@dataclass(frozen=True)
class InputPlan:
    given: Sequence[Path]
    """The paths as the user gave them, folders included."""
    files: Sequence[Path]
    """The files that hold the links."""
    known_kind: InputKind | None = None
    """None for XML and for link files, which only their content tells apart."""
    page_props: Sequence[Path] = ()
    """Dumps of the table that has Wikidata ids and descriptions."""
    namespaces: Path | None = None
    """The `siteinfo-namespaces` of the dumps' run."""
    names: Path | None = None
    """The file of --names."""
    id_maps: Sequence[Path] = ()
    """Files called `idmap.tsv`, which name the pages if the links turn out to be rank-input."""
    logs: Sequence[Path] = ()
    """The write-ahead logs of SQLite databases, which hold their latest rows."""
    folders: Sequence[Path] = ()
    """The crawl, graph or dump folders of wikisurf's own that the input comes from."""
    folder_files: Sequence[Path] = ()
    """What is read of those folders besides the links: the wiki's rules, redirects and so on."""

    category_links: Sequence[Path] = ()
    """Dumps of the table of categories. Only SQL dumps are read with one."""

    @property
    def all_files(self) -> list[Path]:
        beside = *self.page_props, self.namespaces, self.names, *self.id_maps, *self.folder_files
        return list(
            dict.fromkeys([*self.files, *self.logs, *filter(None, beside), *self.category_links])
        )

    @property
    def is_stream(self) -> bool:
        """Whether some of the input can be read only once, and may be different the next time."""
        return any(map(is_stream, self.all_files))

    def folder_file(self, name: str) -> Path | None:
        return next((path for path in self.folder_files if path.name == name), None)

    @cached_property
    def opened(self) -> list["InputFile"]:
        """`files`, ready to be read. Each keeps what `kind` has taken from the start of a pipe."""
        from wikisurf_core.files.input_file import InputFile  # Its unpackers are slow to import.

        return list(map(InputFile, self.files))

    @cached_property
    def kind(self) -> InputKind:
        """This reads the start of the files, so for a pipe it waits for data."""
        if self.known_kind:
            return self.known_kind
        if not _is_xml(self.opened[0]):
            return InputKind.LINK_FILES
        if other := next(filterfalse(_is_xml, self.opened), None):
            raise ConvertError(
                f"{other.name} is not MediaWiki XML; convert XML without other files"
            )
        return InputKind.XML


def plan_input(paths: Iterable[Path | str], settings: ConvertSettings) -> InputPlan:
    """This looks only at names and folders, so it is quick, and leaves a pipe unread."""
    given = list(map(Path, paths))
    if not given:
        raise ConvertError("there is no input; give a crawl folder or files of link data")
    if settings.by:
        graphs = list(map(_graph_of_edition, given))
        files = [file for graph in graphs for file in _existing(graph, GRAPH_FILES)]
        return InputPlan(given, files, InputKind.EDITIONS, folders=graphs)
    if len(given) == 1 and (crawl := CrawlContents(given[0])).has_records:
        return InputPlan(
            given,
            [given[0] / RECORDS_FILE],
            InputKind.CRAWL,
            page_props=_of_table(PAGE_PROPS, crawl.dumps),
            folders=given,
            folder_files=[*crawl.link_files, *crawl.numbered_files, given[0] / WIKI_FILE],
        )
    found = [file for path in given for file in _files_behind(path)]
    page_props, category_links = (_of_table(table, found) for table in SIDE_TABLES)
    files = [path for path in found if table_of(path) not in SIDE_TABLES]
    if not files:
        raise ConvertError(
            f"{file_name(found[0])} holds no links; give it with the run's other dumps"
        )
    # A pattern such as *.bz2 also takes in the index that comes with a multistream dump.
    files = [path for path in files if not path.match("*-multistream-index*.txt*")]
    if not files:
        raise ConvertError(
            f"{file_name(given[0])} is only the index of a dump; give the XML file beside it"
        )
    if any(map(parse_name, files)):
        return _plan_of_sql(given, files, page_props, category_links)
    if unusable := [path for path in category_links if path in given]:
        raise ConvertError(
            f"{file_name(unusable[0])} is read only with SQL dumps of the links; leave it out, as "
            "XML has its own categories"
        )
    named = [path for path in files if NAMESPACES_FILE in path.name]
    files = [path for path in files if path not in named] or files
    siteinfo = next(filter(Path.is_file, [*_siteinfo_places(files[0]), *named]), None)
    id_maps = [] if settings.names else _id_maps_beside(files)
    graphs = [path.parent for path in id_maps if len(id_maps) == 1 and _is_graph(path.parent)]
    return InputPlan(
        given,
        files,
        page_props=page_props,
        namespaces=siteinfo,
        id_maps=id_maps,
        logs=[log for path in files if (log := Path(f"{path}-wal")).is_file()],
        names=Path(settings.names) if settings.names else None,
        folders=graphs,
        folder_files=_existing(graphs[0], PAGE_FILES) if graphs else (),
    )


def is_stream(path: Path) -> bool:
    return path == STANDARD_INPUT or (path.exists() and not (path.is_file() or path.is_dir()))


def first_and_more(names: Sequence[str]) -> str:
    """What messages call an input of one or more files."""
    return names[0] + (f" and {len(names) - 1} more" if names[1:] else "")


def namespaces_file_of(page_table: Path) -> Path:
    """The packed `siteinfo-namespaces` of the same run. One without the `.gz` is read too."""
    return page_table.with_name(f"{page_table.name.partition('page.sql')[0]}{NAMESPACES_FILE}.gz")


def _of_table(table: str, paths: Iterable[Path]) -> list[Path]:
    return [path for path in paths if table_of(path) == table]


def _plan_of_sql(
    given: list[Path], files: list[Path], page_props: list[Path], category_links: list[Path]
) -> InputPlan:
    tables = [path for path in files if NAMESPACES_FILE not in path.name]
    pages = _of_table("page", tables)
    for path in () if category_links else pages[:1]:
        run = glob.escape(path.name.partition("page.sql")[0])
        beside = _existing(path.parent, [f"{run}{CATEGORY_LINKS}.sql*"])
        category_links = _of_table(CATEGORY_LINKS, beside)
    places = (
        place for path in map(namespaces_file_of, pages) for place in (path, path.with_suffix(""))
    )
    wiki_files = _existing(tables[0].parent, [WIKI_FILE])
    return InputPlan(
        given,
        tables,
        InputKind.SQL,
        page_props,
        next(filter(Path.is_file, places), None),
        folders=[path.parent for path in wiki_files],
        folder_files=wiki_files,
        category_links=category_links,
    )


def _siteinfo_places(path: Path) -> list[Path]:
    """Where the `siteinfo-namespaces` of an XML file may be. Wikimedia's names the run too."""
    if ".xml" not in path.name:
        return []
    run = parse_xml_name(path)
    name = f"{run.database}-{run.date}-{NAMESPACES_FILE}" if run else NAMESPACES_FILE
    return [path.with_name(f"{name}.gz"), path.with_name(name)]


def _files_behind(path: Path) -> list[Path]:
    if is_stream(path) or path.is_file():
        return [path]
    if not path.exists():
        raise ConvertError(f"{file_name(path)} does not exist; give a file or folder of link data")
    if found := _in_folder(path) or _in_folder(path / RANK_INPUT):
        return found
    if (path / "graph" / SQLITE_FILE).exists():
        raise ConvertError(
            f"{path} is a work folder; give {path / 'graph'}, or join editions with "
            f"{options(by='wikidata')}"
        )
    raise ConvertError(f"{path} holds no crawl, no part-* files and no dumps; name the files in it")


def _in_folder(folder: Path) -> list[Path]:
    files = sorted(path for path in folder.glob("*") if path.is_file())
    parts = [path for path in files if path.name.startswith("part-") and path.suffix != ".crc"]
    dumps = list(filter(parse_name, files))
    if CrawlContents(folder).is_of_dumps:
        return dumps
    has_tables = any(table_of(path) not in SIDE_TABLES for path in dumps)
    return parts or (dumps if has_tables else [*filter(parse_xml_name, files), *dumps])


def _graph_of_edition(folder: Path) -> Path:
    """An edition is given as its work folder, or as the graph folder in that."""
    for graph in (folder / "graph", folder):
        if (graph / SQLITE_FILE).exists():
            return graph
    if (folder / "crawl").is_dir():
        raise ConvertError(
            f"{folder} holds no graph; run {command('convert', dir=str(folder))} first"
        )
    raise ConvertError(
        f"{folder} is no work folder; {option('by')} joins the folders in which each edition "
        "was converted"
    )


def _id_maps_beside(files: Sequence[Path]) -> list[Path]:
    """Rank-input gets its names from an `idmap.tsv` beside the file, or beside its folder."""
    id_maps: dict[Path, None] = {}
    for path in files:
        folder = path.resolve().parent
        places = [folder, folder.parent] if path.name.startswith("part-") else [folder]
        if id_map := next(filter(Path.exists, (place / TSV_FILE for place in places)), None):
            id_maps[id_map] = None
    return list(id_maps)


def _is_graph(folder: Path) -> bool:
    return (folder / DEGREES_FILE).exists() and (folder / SQLITE_FILE).exists()


def _is_xml(file: "InputFile") -> bool:
    from crawler.wikitext.xml_dump import is_mediawiki_xml
    from idmap.input_reading import head_of

    # Going by the name saves unpacking the start of each of a dump's many parts.
    return bool(parse_xml_name(file.path)) or is_mediawiki_xml(head_of(file))


def _existing(folder: Path, globs: Iterable[str]) -> list[Path]:
    return [path for pattern in globs for path in sorted(folder.glob(pattern))]
