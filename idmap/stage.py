"""The convert stage. Its modules load only when it runs: Numba and DuckDB are slow to import."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from crawler.dumps.names import parse_name
from crawler.settings import Progress
from crawler.store.contents import CrawlContents
from crawler.text.atomic_write import unfinished_name
from crawler.wiki.rules import WIKI_FILE
from idmap.errors import ConvertError
from idmap.inputs import list_files
from idmap.lookup import GRAPH_FILES, RANK_INPUT, SQLITE_FILE
from idmap.settings import ConvertSettings, ConvertSummary

_SCRATCH_NAMES = (
    "names", "names.numbered", "renames", "raw-keys", "keys", "links", "links-[0-9]*",
    "titles", "redirects", "targets", "page-ids", "linktarget-ids", "link-titles",
    "link-titles.table", "links-by-title", "duckdb/duckdb_temp_*",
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
    """Build a graph in a new or empty folder, from a crawl folder, SQL dumps or text files."""
    given = [Path(paths)] if isinstance(paths, Path | str) else list(map(Path, paths))
    if not given:
        raise ConvertError("there is no input; give a crawl folder or files of link data")
    files = [] if len(given) == 1 and CrawlContents(given[0]).has_records else list_files(given)
    output = Path(output)
    if output.exists() and any(output.iterdir()):
        raise ConvertError(f"{output} is not empty; give a new folder for the graph")
    from idmap.dumps.from_dumps import convert_dumps
    from idmap.graph.writer import Conversion
    from idmap.numbering.from_text import convert_crawl, convert_files

    is_new = not output.exists()
    output.mkdir(parents=True, exist_ok=True)
    try:
        with TemporaryDirectory("", "scratch-", output, ignore_cleanup_errors=True) as scratch:
            conversion = Conversion(output, Path(scratch), settings or ConvertSettings(), progress)
            if not files:
                return convert_crawl(given[0], conversion)
            if any(map(parse_name, files)):
                return convert_dumps(files, conversion)
            return convert_files(files, conversion)
    except BaseException:
        _remove_unfinished_graph(output, is_new)
        raise


def input_files(paths: Sequence[Path | str]) -> list[Path]:
    """The files that `convert` would read for these paths, or none if it would fail."""
    given = list(map(Path, paths))
    if given and (crawl := CrawlContents(given[0])).has_records:
        return crawl.link_files
    try:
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
