"""Where a command's result goes: standard output, or a file that appears whole."""

import errno
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from idmap import ConvertError, ConvertSettings
from idmap.inputs import plan_input
from pipeline.config.request import Request
from pipeline.errors import PipelineError
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.own_files import HELD
from pipeline.workdir.selection import input_paths
from reports.settings import FORMATS
from wikisurf_core.files.atomic_write import replacing
from wikisurf_core.files.packing import PACKED_SUFFIXES, packed
from wikisurf_core.system.sharing import IS_WINDOWS
from wikisurf_core.system.spelling import option, options

log = logging.getLogger(__name__)

NOT_WRITTEN = (
    *(".xlsx", ".xls", ".ods", ".pdf", ".docx"),
    *(".png", ".svg", ".jpg", ".jpeg", ".gif"),
    *(".zip", ".tar", ".tgz", ".7z"),
)
"""Text under such a name would look like a damaged file, whichever format was asked for."""
OF_PLAIN_TEXT = ("", ".txt", ".text", ".out", ".log")
FORMAT_BY_SUFFIX = {f".{name}": name for name in FORMATS} | {".htm": "html", ".markdown": "md"}


def format_of(path: Path) -> str | None:
    return FORMAT_BY_SUFFIX.get(_kind(path))


def check_output(path: Path, format_: str | None, request: Request) -> None:
    """`format_` is None if neither an option nor the file's name gives one."""
    folder, place = WorkFolder.of(request), path.resolve()
    stages = (folder.all_ranks, folder.cache, *(stage.path for stage in folder.stages()))
    if _kind(path) in NOT_WRITTEN:
        problem = "wikisurf writes text, such as .csv, which spreadsheets open, .html or .parquet"
    elif not format_ and _kind(path) not in OF_PLAIN_TEXT:
        problem = (
            f"no format is known by {_kind(path)}; end its name in .csv, .json, .html or .txt, or "
            f"give {option('format')}"
        )
    elif format_of(path) not in (None, format_) and "parquet" in (format_of(path), format_):
        problem = f"its name does not fit {options(format=format_)}; change one of them"
    elif place in map(Path.resolve, _inputs(folder, request)):
        problem = f"it is part of the input; give another {option('output')}"
    elif any(place.is_relative_to(stage.resolve()) for stage in stages):
        problem = f"a stage owns that folder; give another {option('output')}"
    elif not path.parent.is_dir() and path.parent != folder.root:
        problem = f"there is no folder {path.parent}; create it"
    else:
        return
    raise PipelineError(f"cannot write {path}: {problem}")


@contextmanager
def result_stream(output: str | None = None) -> Iterator[TextIO]:
    if output and output != "-":
        with _opened(Path(output).expanduser()) as stream:
            yield stream
        log.info(f"wrote {output}")
        return
    try:
        yield sys.stdout
        sys.stdout.flush()
    except OSError as error:
        if not (isinstance(error, BrokenPipeError) or _is_closed_pipe_on_windows(error)):
            raise
        # The reader, such as `head`, has what it wanted. Python would flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _is_closed_pipe_on_windows(error: OSError) -> bool:
    return IS_WINDOWS and error.errno == errno.EINVAL and not error.filename


def _kind(path: Path) -> str:
    """The suffix that names the format: `.tsv` for both `top.tsv` and `top.tsv.gz`."""
    is_packed = path.suffix.lower() in PACKED_SUFFIXES
    return (Path(path.stem) if is_packed else path).suffix.lower()


def _inputs(folder: WorkFolder, request: Request) -> Iterator[Path]:
    """The input, seeds and pages files that are given now, and those that the folder keeps."""
    rankings = (ranking.settings for ranking in folder.rankings().values())
    for values in (request.values, folder.crawl.chosen(), folder.graph.chosen(), *rankings):
        for name in ("seeds", "names", "pages", "around_file"):
            if values.get(name):
                yield Path(values[name]).expanduser()
    for asked in (request, Request()):
        with suppress(ConvertError):
            yield from plan_input(input_paths(folder, asked), ConvertSettings()).all_files


@contextmanager
def _opened(path: Path) -> Iterator[TextIO]:
    try:
        # Append to a device or a pipe, and to /dev/stdout even if that is redirected to a file.
        is_stream = path.exists() and not path.is_file()
        with (
            path.open("a", encoding="utf-8", newline="\n")
            if is_stream or path.parent.as_posix() in ("/dev", "/dev/fd")
            else replacing(path.resolve()) as file,
            packed(file, path.suffix.lower()) as stream,
        ):
            yield stream
    except OSError as error:
        is_held = IS_WINDOWS and isinstance(error, PermissionError)
        cause = f"{HELD}, or" if is_held else f"{error.strerror};"
        way_out = f"give another {option('output')}"
        raise PipelineError(f"cannot write {path}: {cause} {way_out}") from error
