import logging
from pathlib import Path

from pipeline.config.options import REPORT
from pipeline.config.request import Request
from pipeline.errors import PipelineError
from pipeline.reading.facts import Fact, facts_of
from pipeline.reading.open_ranking import OpenRanking
from pipeline.steps.output_file import check_output, format_of, result_stream
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import THE_RANKING, Key, Meta, digest
from pipeline.workdir.publishing import publish
from pipeline.workdir.stage_folders import ReportsFolder
from reports import ReportSettings
from reports.settings import GRAPH_FORMATS
from reports.stage import write_folder, write_report
from wikisurf_core.system.spelling import option

log = logging.getLogger(__name__)


def report_settings(request: Request) -> ReportSettings:
    """Call it before any stage runs, so that a bad --output does not waste a long run."""
    values = request.given(REPORT)
    if pages := values.pop("pages", None):
        if pages != "-" and not Path(pages).expanduser().exists():
            raise PipelineError(
                f"{pages} does not exist; give {option('pages')} a file that lists pages"
            )
        # A `top` in the settings file is for the usual list, and must not cut this one unseen.
        if "top" not in values or ("pages" in request.flags and "top" not in request.flags):
            values["top"] = "all"
    output = values.pop("output", "-")
    if output != "-":
        path = Path(output).expanduser()
        if "format" not in request.flags and (format_ := format_of(path)):
            values["format"] = format_
        check_output(path, values.get("format"), request)
    return ReportSettings(**values)


def print_top_list(ranking: OpenRanking, settings: ReportSettings, request: Request) -> None:
    links = ranking.rank_input() if settings.format in GRAPH_FORMATS else None
    about = ranking.about if links or settings.format in ("html", "md") else None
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
        log.info("a dash under Out-links marks a page whose own links are not known")


def refresh_reports(folder: WorkFolder, name: str, if_possible: bool = False) -> None:
    stage = folder.reports(name)

    def is_stale() -> bool:
        earlier = stage.meta()
        return not earlier or bool(why_reports_are_stale(folder, name, earlier))

    def build(new: Path) -> Meta:
        with OpenRanking(folder, name) as ranking:
            write_folder(ranking.ranked, new, ranking.about)
            key = key_of_reports(ranking.meta, ranking.facts)
        return Meta(key.settings, key.input, key.rules, origin=ranking.meta.origin)

    try:
        if is_stale():
            with folder.writing(is_brief=True):
                if is_stale():  # Another report may have refreshed it while this one waited.
                    publish(stage, build)
    except (PipelineError, OSError) as error:
        if not if_possible:
            raise
        log.warning(f"{stage.path} is out of date and cannot be refreshed now: {error}")


def why_reports_are_stale(folder: WorkFolder, name: str, reports: Meta) -> str | None:
    ranking = folder.ranks(name).meta()
    if not ranking:
        return f"{THE_RANKING} is gone"
    key = key_of_reports(ranking, facts_of(folder, name, ranking))
    return reports.damage(folder.reports(name).path) or reports.why_stale(key)


def key_of_reports(ranking: Meta, facts: list[Fact]) -> Key:
    """The reports state the ranking's origin and facts, which can change without its scores."""
    shown = [ranking.made, ranking.origin, [fact.text for fact in facts]]
    return Key({}, {THE_RANKING: digest(shown)}, ReportsFolder.rules)
