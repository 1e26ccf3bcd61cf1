import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from pipeline.errors import PipelineError
from pipeline.folder import BusyError, WorkFolder, publish
from pipeline.meta import Meta, read_meta
from pipeline.options import REPORT
from pipeline.provenance import provenance
from pipeline.request import Request
from pipeline.steps.rank import is_of_current_graph
from reports import ReportSettings, report
from reports.settings import FORMATS
from reports.stage import write_folder

log = logging.getLogger(__name__)

FORMAT_BY_SUFFIX = {f".{name}": name for name in FORMATS} | {".htm": "html", ".markdown": "md"}


def report_settings(request: Request) -> ReportSettings:
    """Checked before any stage runs, so that a long run does not end in a bad path."""
    values = request.given(REPORT)
    output = Path(values.pop("output", "-")).expanduser()
    if "format" not in request.flags and output.suffix.lower() in FORMAT_BY_SUFFIX:
        values["format"] = FORMAT_BY_SUFFIX[output.suffix.lower()]
    inside_work_folder = output.parent == WorkFolder.of(request).root
    if not output.parent.is_dir() and not inside_work_folder:
        raise PipelineError(f"cannot write {output}: there is no folder {output.parent}; create it")
    return ReportSettings(**values)


def print_top_list(
    folder: WorkFolder, name: str, settings: ReportSettings, output: str | None
) -> None:
    ranking = folder.ranking(name)
    if not is_of_current_graph(folder, ranking):
        log.warning(
            f"{name} was made from an older graph, and is reported as it was; "
            f"{folder.command(f'rank --name {name}')} brings it up to date"
        )
    about = provenance(folder, name, ranking) if settings.format == "html" else None
    with result_stream(output) as stream:
        report(folder.ranks / name, stream, settings, provenance=about)


def refresh_reports(folder: WorkFolder, name: str, if_possible: bool = False) -> None:
    ranking, target = folder.ranking(name), folder.reports / name
    if (earlier := read_meta(target)) and not stale_because(folder, name, earlier):
        return

    def build(new: Path) -> Meta:
        write_folder(folder.ranks / name, new, provenance(folder, name, ranking))
        return Meta(input=ranking.made, origin=ranking.origin)

    try:
        with folder.writing():
            publish(target, build)
    except (BusyError, OSError) as error:
        if not if_possible:
            raise
        log.warning(f"{target} is out of date and cannot be refreshed now: {error}")


def stale_because(folder: WorkFolder, name: str, reports: Meta) -> str | None:
    ranking = read_meta(folder.ranks / name)
    is_current = ranking and ranking.made == reports.input
    return reports.damage(folder.reports / name) or (
        None if is_current else "the ranking has changed"
    )


@contextmanager
def result_stream(output: str | None = None) -> Iterator[TextIO]:
    if output not in (None, "-"):
        with _whole_file(Path(str(output)).expanduser()) as stream:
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
def _whole_file(path: Path) -> Iterator[TextIO]:
    """A file that appears whole or not at all. A device or a pipe is written directly."""
    is_special = path.exists() and not path.is_file()
    final = path if is_special else path.resolve()
    unfinished = final if is_special else final.with_name(f".{final.name}.partial")
    try:
        try:
            with unfinished.open("w", encoding="utf-8", newline="\n") as stream:
                yield stream
            if not is_special:
                unfinished.replace(final)
        finally:
            if not is_special:
                unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise PipelineError(
            f"cannot write {path}: {error.strerror}; give another --output"
        ) from error
