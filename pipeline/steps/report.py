import logging
from pathlib import Path

from pipeline.config.options import REPORT
from pipeline.config.request import Request
from pipeline.errors import PipelineError
from pipeline.reading.open_ranking import OpenRanking
from pipeline.steps.output_file import check_output, format_of, result_stream
from pipeline.workdir import staleness
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from pipeline.workdir.publishing import publish
from reports import ReportSettings
from reports.settings import GRAPH_FORMATS
from reports.stage import write_folder, write_report

log = logging.getLogger(__name__)


def report_settings(request: Request) -> ReportSettings:
    """Call it before any stage runs, so that a bad --output does not waste a long run."""
    values = request.given(REPORT)
    if pages := values.pop("pages", None):
        if pages != "-" and not Path(pages).expanduser().exists():
            raise PipelineError(f"{pages} does not exist; give --pages a file that lists pages")
        # A `top` in the settings file is for the usual list, and must not cut this one unseen.
        if "top" not in values or ("pages" in request.flags and "top" not in request.flags):
            values["top"] = "all"
    if (output := values.pop("output", "-")) != "-":
        path = Path(output).expanduser()
        if "format" not in request.flags and (format_ := format_of(path)):
            values["format"] = format_
        check_output(path, values.get("format", ReportSettings.format), request)
    return ReportSettings(**values)


def print_top_list(ranking: OpenRanking, settings: ReportSettings, request: Request) -> None:
    links = ranking.rank_input() if settings.format in GRAPH_FORMATS else None
    about = ranking.about if links or settings.format == "html" else None
    if settings.category:
        ranking.require_categories()
    ranking.note_missing_props(settings.columns)
    path = request.values.get("pages")
    among = ranking.pages_in(Path(path).expanduser()) if path else None
    with result_stream(request.values.get("output")) as stream:
        write_report(ranking.ranked, stream, settings, about, among, takes_bytes=True, links=links)
    if kind := ranking.kind.text:
        log.info(f"{ranking.name} is a {kind} ranking")
    pages = ranking.meta.summary["pages"]
    has_dashes = settings.format == "table" and "out_links" in settings.columns
    if has_dashes and ranking.meta.origin.get("crawled_pages", pages) < pages:
        log.info("a dash under Out-links marks a page that is only linked to")


def refresh_reports(folder: WorkFolder, name: str, if_possible: bool = False) -> None:
    target = folder.reports(name)

    def is_stale() -> bool:
        return not (earlier := target.meta()) or bool(staleness.of_reports(folder, name, earlier))

    def build(new: Path) -> Meta:
        with OpenRanking(folder, name) as ranking:
            write_folder(ranking.ranked, new, ranking.about)
        return Meta(input=ranking.meta.made, origin=ranking.meta.origin)

    try:
        if is_stale():
            with folder.writing(is_brief=True):
                if is_stale():  # Another report may have refreshed it while this one waited.
                    publish(target, build)
    except (PipelineError, OSError) as error:
        if not if_possible:
            raise
        log.warning(f"{target.path} is out of date and cannot be refreshed now: {error}")
