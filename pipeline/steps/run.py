"""Every stage that is out of date, for `wikisurf run` and for `wikisurf.run()`."""

from pipeline.config.request import Request
from pipeline.steps.convert import convert_step, refuse_options_for_link_files
from pipeline.steps.crawl import crawl_step
from pipeline.steps.jump import check_around_file
from pipeline.steps.rank import rank_step
from pipeline.steps.report import refresh_reports
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.selection import ranking_name, uses_crawl


def run_stages(folder: WorkFolder, request: Request, restart: bool, refresh: bool) -> str:
    """Return the ranking's name."""
    check_around_file(request)
    with folder.writing():
        folder.check_name(name := ranking_name(folder, request))
        if uses_crawl(folder, request, restart, refresh):
            refuse_options_for_link_files(request)  # Not only after days of crawling.
            crawl_step(folder, request, restart, refresh, only_if_stale=True)
            request = request.without("input", "links")  # The settings file may name an input.
        later = folder.ranks(name), folder.reports(name)
        convert_step(folder, request, only_if_stale=True, later=later)
        rank_step(folder, request, name, only_if_stale=True)
        refresh_reports(folder, name)
    return name
