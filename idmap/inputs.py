"""Find the files behind the paths that a user gave, and count how much of them has been read."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from crawler.settings import Progress
from crawler.store.contents import CrawlContents
from crawler.text.decoding import STANDARD_INPUT, DecodingError, Readable
from crawler.wiki.dump_names import is_page_props, parse_name, parse_xml_name
from idmap.errors import ConvertError
from idmap.pages.lookup import RANK_INPUT, SQLITE_FILE

if TYPE_CHECKING:
    from crawler.text.input_file import InputFile


def list_files(paths: Sequence[Path]) -> list[Path]:
    files = []
    for path in paths:
        if path == STANDARD_INPUT or (path.exists() and not path.is_dir()):
            files.append(path)
        elif not path.exists():
            raise ConvertError(f"{path} does not exist; give a file or folder of link data")
        elif found := _in_folder(path) or _in_folder(path / RANK_INPUT):
            files += found
        elif (path / "graph" / SQLITE_FILE).exists():
            raise ConvertError(
                f"{path} is a work folder; give {path / 'graph'}, or join editions with "
                "--by wikidata"
            )
        else:
            raise ConvertError(
                f"{path} holds no crawl, no part-* files and no dumps; name the files in it"
            )
    return files


def _in_folder(folder: Path) -> list[Path]:
    files = sorted(path for path in folder.glob("*") if path.is_file())
    parts = [path for path in files if path.name.startswith("part-") and path.suffix != ".crc"]
    dumps = list(filter(parse_name, files))
    if CrawlContents(folder).is_of_dumps:
        return dumps
    has_tables = not all(map(is_page_props, dumps))
    return parts or (dumps if has_tables else [*filter(parse_xml_name, files), *dumps])


def graph_of_edition(folder: Path) -> Path:
    """For a work folder, or for its graph folder."""
    for graph in (folder / "graph", folder):
        if (graph / SQLITE_FILE).exists():
            return graph
    if (folder / "crawl").is_dir():
        raise ConvertError(f"{folder} holds no graph; run `wikisurf convert --dir {folder}` first")
    raise ConvertError(
        f"{folder} is no work folder; --by joins the folders in which each edition was converted"
    )


def head_of(file: "InputFile") -> bytes:
    try:
        return file.head
    except DecodingError as error:
        raise ConvertError(str(error)) from error


class Reading:
    """Opens files one after another, and reports how much of them all has been read."""

    def __init__(self, files: Sequence[Path], progress: Progress) -> None:
        sized = all(path.is_file() for path in files)
        self._total = sum(path.stat().st_size for path in files) if sized else None
        self._done, self._progress = 0, progress

    @contextmanager
    def open(self, file: "InputFile") -> Iterator[Readable]:
        try:
            with file.open(self.advance) as stream:
                yield stream
        except DecodingError as error:
            hint = ", or name its --encoding" if "UTF-8" in str(error) else ""
            raise ConvertError(f"{error}{hint}") from error

    def advance(self, size: int) -> None:
        self._done += size
        self._progress("reading bytes", self._done, self._total)
