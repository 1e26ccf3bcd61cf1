"""Where a command's result goes: standard output, or a file that appears whole."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from crawler.text.atomic_write import replacing
from idmap.stage import input_files
from pipeline.config.request import Request
from pipeline.errors import PipelineError
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.selection import input_paths

log = logging.getLogger(__name__)

NOT_WRITTEN = (".xlsx", ".xls", ".ods", ".pdf", ".docx", ".parquet", ".png", ".gz", ".zip")


def check_output(path: Path, request: Request) -> None:
    folder, place = WorkFolder.of(request), path.resolve()
    stages = (folder.all_ranks, folder.cache, *(stage.path for stage in folder.stages()))
    if path.suffix.lower() in NOT_WRITTEN:
        problem = "wikisurf writes text, such as .csv, which spreadsheets open, or .html"
    elif place in map(Path.resolve, _inputs(folder, request)):
        problem = "it is part of the input; give another --output"
    elif any(place.is_relative_to(stage.resolve()) for stage in stages):
        problem = "a stage owns that folder; give another --output"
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
    except BrokenPipeError:
        # The reader, such as `head`, has what it wanted. Python would flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _inputs(folder: WorkFolder, request: Request) -> Iterator[Path]:
    """The input and seeds files that are given now, and those that the folder remembers."""
    crawl = folder.crawl.meta()
    for values in (request.values, crawl.settings if crawl else {}, folder.graph.chosen() or {}):
        for name in ("seeds", "names"):
            if values.get(name):
                yield Path(values[name]).expanduser()
    for asked in (request, Request()):
        yield from input_files(input_paths(folder, asked))


@contextmanager
def _opened(path: Path) -> Iterator[TextIO]:
    try:
        # Append to a device or a pipe, and to /dev/stdout even if that is redirected to a file.
        if (path.exists() and not path.is_file()) or path.parent.as_posix() in ("/dev", "/dev/fd"):
            with path.open("a", encoding="utf-8", newline="\n") as stream:
                yield stream
        else:
            with replacing(path.resolve()) as stream:
                yield stream
    except OSError as error:
        raise PipelineError(
            f"cannot write {path}: {error.strerror}; give another --output"
        ) from error
