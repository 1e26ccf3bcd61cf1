"""Every stage that is out of date, for `wikisurf run` and for `wikisurf.run()`."""

from pipeline.config.options import INPUT, LINKS, WIKI
from pipeline.config.request import Request
from pipeline.steps.crawl import crawl_if_stale, crawl_step
from pipeline.steps.graph_input import refuse_options_for_link_files
from pipeline.steps.rank import rank_step, wanted_ranking
from pipeline.steps.report import refresh_reports
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.selection import uses_crawl


def run_stages(
    folder: WorkFolder, request: Request, restart: bool, refresh: bool, replace: bool
) -> str:
    """Return the ranking's name."""
    with folder.writing():
        # Whatever is wrong with the command must show now, and not after days of crawling.
        wanted = wanted_ranking(folder, request, replace)
        if uses_crawl(folder, request, restart, refresh):
            refuse_options_for_link_files(request)
            if restart or refresh:
                crawl_step(folder, request, restart, refresh)
            else:
                crawl_if_stale(folder, request)
            # These described the crawl, or are an input that only the settings file names.
            request = request.without(*WIKI.names, *LINKS.names, *INPUT.names)
        rank_step(folder, request, wanted, only_if_stale=True)
        refresh_reports(folder, wanted.name)
    return wanted.name
