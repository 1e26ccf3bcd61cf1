"""Where a command's result goes: standard output, or a file that appears whole."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from crawler.whole_file import replacing
from pipeline.errors import PipelineError
from pipeline.folder import WorkFolder
from pipeline.remembered import input_paths
from pipeline.request import Request
from pipeline.staleness import input_files

log = logging.getLogger(__name__)

NOT_WRITTEN = (".xlsx", ".xls", ".ods", ".pdf", ".docx", ".parquet", ".png", ".gz", ".zip")


def check_output(path: Path, request: Request) -> None:
    folder, place = WorkFolder.of(request), path.resolve()
    inputs = input_files(input_paths(folder, request)) + input_files(input_paths(folder, Request()))
    stages = (folder.crawl, folder.graph, folder.ranks, folder.cache, *folder.reports.glob("*/"))
    if path.suffix.lower() in NOT_WRITTEN:
        problem = "wikisurf writes text, such as .csv, which spreadsheets open, or .html"
    elif any(place == file.resolve() for file in inputs):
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


@contextmanager
def _opened(path: Path) -> Iterator[TextIO]:
    try:
        if path.exists() and not path.is_file():  # A device or a pipe cannot be replaced.
            with path.open("w", encoding="utf-8", newline="\n") as stream:
                yield stream
        else:
            with replacing(path.resolve()) as stream:
                yield stream
    except OSError as error:
        raise PipelineError(
            f"cannot write {path}: {error.strerror}; give another --output"
        ) from error
