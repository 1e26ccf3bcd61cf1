"""The convert stage. Its modules load only when it runs: Numba and DuckDB are slow to import."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from crawler.dumps.names import parse_name
from crawler.settings import Progress
from idmap.errors import ConvertError
from idmap.inputs import is_crawl, list_files
from idmap.settings import ConvertSettings
from idmap.summary import ConvertSummary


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
    files = [] if len(given) == 1 and is_crawl(given[0]) else list_files(given)
    output = Path(output)
    if output.exists() and any(output.iterdir()):
        raise ConvertError(f"{output} is not empty; give a new folder for the graph")
    from idmap.from_dumps import convert_dumps
    from idmap.from_text import convert_crawl, convert_files
    from idmap.graph_files import Conversion

    conversion = Conversion(output, output / "scratch", settings or ConvertSettings(), progress)
    conversion.scratch.mkdir(parents=True)
    try:
        if not files:
            summary = convert_crawl(given[0], conversion)
        elif any(map(parse_name, files)):
            summary = convert_dumps(files, conversion)
        else:
            summary = convert_files(files, conversion)
    except BaseException:
        shutil.rmtree(output, ignore_errors=True)
        raise
    shutil.rmtree(conversion.scratch)
    return summary
