import logging
from pathlib import Path

from pipeline.config.options import REPORT
from pipeline.config.request import Request
from pipeline.errors import PipelineError
from pipeline.steps.output_file import check_output, result_stream
from pipeline.steps.report_facts import kind_of, provenance
from pipeline.workdir import staleness
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from pipeline.workdir.publishing import publish
from reports import ReportSettings
from reports.ranking import Ranking
from reports.settings import FORMATS
from reports.stage import write_folder, write_report

log = logging.getLogger(__name__)

FORMAT_BY_SUFFIX = {f".{name}": name for name in FORMATS} | {".htm": "html", ".markdown": "md"}


def report_settings(request: Request) -> ReportSettings:
    """Checked before any stage runs, so that a long run does not end in a bad path."""
    values = request.given(REPORT)
    if (output := values.pop("output", "-")) != "-":
        path = Path(output).expanduser()
        check_output(path, request)
        if "format" not in request.flags and path.suffix.lower() in FORMAT_BY_SUFFIX:
            values["format"] = FORMAT_BY_SUFFIX[path.suffix.lower()]
    return ReportSettings(**values)


def print_top_list(
    folder: WorkFolder, name: str, settings: ReportSettings, output: str | None
) -> None:
    ranking = folder.ranking(name)
    if not staleness.is_of_current_graph(folder, ranking):
        log.warning(
            f"{name} was made from an older graph, and is reported as it was; "
            f"{folder.command(f'rank --name {name}')} brings it up to date"
        )
    about = provenance(folder, name, ranking) if settings.format == "html" else None
    with Ranking(folder.ranks(name).path) as opened, result_stream(output) as stream:
        write_report(opened, stream, settings, about)
    if kind := kind_of(ranking).text:
        log.info(f"{name} is a {kind} ranking")
    pages = ranking.summary["pages"]
    if settings.format == "table" and ranking.origin.get("crawled_pages", pages) < pages:
        log.info("a dash under Out-links marks a page that is only linked to")


def refresh_reports(folder: WorkFolder, name: str, if_possible: bool = False) -> None:
    target = folder.reports(name)
    if (earlier := target.meta()) and not staleness.of_reports(folder, name, earlier):
        return
    ranking = folder.ranking(name)

    def build(new: Path) -> Meta:
        with Ranking(folder.ranks(name).path) as opened:
            write_folder(opened, new, provenance(folder, name, ranking))
        return Meta(input=ranking.made, origin=ranking.origin)

    try:
        with folder.writing():
            publish(target, build)
    except (PipelineError, OSError) as error:
        if not if_possible:
            raise
        log.warning(f"{target.path} is out of date and cannot be refreshed now: {error}")
