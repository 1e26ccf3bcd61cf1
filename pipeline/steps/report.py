import logging
from pathlib import Path

from pipeline.config.options import REPORT
from pipeline.config.request import Request
from pipeline.errors import PipelineError
from pipeline.reading.missing_props import note_missing_props
from pipeline.reading.open_ranking import open_ranking
from pipeline.reading.ranking_links import kind_of
from pipeline.reading.report_facts import provenance
from pipeline.steps.output_file import check_output, format_of, result_stream
from pipeline.workdir import staleness
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from pipeline.workdir.publishing import publish
from reports import ReportSettings
from reports.ranking import RankedPages
from reports.stage import write_folder, write_report

log = logging.getLogger(__name__)


def report_settings(request: Request) -> ReportSettings:
    """Checked before any stage runs, so that a long run does not end in a bad path."""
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


def open_to_report(folder: WorkFolder, name: str) -> tuple[Meta, RankedPages]:
    meta, ranking = open_ranking(folder, name)
    if not staleness.is_of_current_graph(folder, meta):
        log.warning(
            f"{name} was made from an older graph, and is reported as it was; "
            f"{folder.command(f'rank --name {name}')} brings it up to date"
        )
    return meta, ranking


def print_top_list(
    folder: WorkFolder, name: str, settings: ReportSettings, request: Request
) -> None:
    ranking, opened = open_to_report(folder, name)
    about = provenance(folder, name, ranking) if settings.format == "html" else None
    with opened:
        note_missing_props(folder, ranking, opened.pages, settings.columns)
        among = None
        if path := request.values.get("pages"):
            from idmap.pages.listed_pages import listed_pages  # Its unpackers are slow to import.

            def on_unknown_items() -> None:
                note_missing_props(folder, ranking, opened.pages, ["wikidata"])

            among = listed_pages(opened.pages, Path(path).expanduser(), on_unknown_items)
        with result_stream(request.values.get("output")) as stream:
            write_report(opened, stream, settings, about, among, takes_bytes=True)
    if kind := kind_of(ranking).text:
        log.info(f"{name} is a {kind} ranking")
    pages = ranking.summary["pages"]
    has_dashes = settings.format == "table" and "out_links" in settings.columns
    if has_dashes and ranking.origin.get("crawled_pages", pages) < pages:
        log.info("a dash under Out-links marks a page that is only linked to")


def refresh_reports(folder: WorkFolder, name: str, if_possible: bool = False) -> None:
    target = folder.reports(name)
    if (earlier := target.meta()) and not staleness.of_reports(folder, name, earlier):
        return
    ranking = folder.ranking(name)

    def build(new: Path) -> Meta:
        with RankedPages(folder.ranks(name).path) as opened:
            write_folder(opened, new, provenance(folder, name, ranking))
        return Meta(input=ranking.made, origin=ranking.origin)

    try:
        with folder.writing():
            publish(target, build)
    except (PipelineError, OSError) as error:
        if not if_possible:
            raise
        log.warning(f"{target.path} is out of date and cannot be refreshed now: {error}")
