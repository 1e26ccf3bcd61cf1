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

log = logging.getLogger(__name__)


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
