"""`explain` and `compare`: find the rankings that the user means, and hand them to the reports."""

import logging
import os
from pathlib import Path

from pipeline.config.request import Request
from pipeline.errors import PipelineError
from pipeline.steps.missing_props import find_asked_page
from pipeline.steps.report_facts import kind_of, links_in_cache
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import read_meta
from pipeline.workdir.opening import open_ranking
from pipeline.workdir.selection import ranking_name
from pipeline.workdir.staleness import is_of_current_graph
from rank.formula import Formula
from reports.compare import Comparison, compare
from reports.explain import Explainer, Explanation
from reports.ranking import Ranking

log = logging.getLogger(__name__)


def explain_page(request: Request, page: str, top: int | None) -> Explanation:
    folder = WorkFolder.of(request)
    name = ranking_name(folder, request)
    meta, ranking = open_ranking(folder, name)
    with ranking:
        if not is_of_current_graph(folder, meta):
            raise PipelineError(
                f"{name} was made from an older graph, whose links are gone; "
                f"run {folder.command(f'rank --name {name}')} first"
            )
        used, summary, kind = meta.settings, meta.summary, kind_of(meta)
        formula = Formula(
            used["formula"], used["damping"], summary["pages"], frozenset(used["around"])
        )
        doc_id = find_asked_page(folder, meta, ranking.pages, page)
        explainer = Explainer(ranking, formula, summary["error_bound"], kind)
        return explainer.explain(doc_id, links_in_cache(folder, kind), top or "all")


def compare_rankings(request: Request, first: str, second: str, top: int | None) -> Comparison:
    with Ranking(_find(request, first)) as before, Ranking(_find(request, second)) as after:
        found = compare(before, after, top)
        old, new = read_meta(before.folder), read_meta(after.folder)
        if old and new and old.input != new.input:
            log.info("the two rankings were made from different graphs")
        if not found.shared_pages:
            examples = f"{before.pages.url(0)!r} and {after.pages.url(0)!r}"
            log.warning(f"no URL is in both; their first pages are {examples}")
        return found


def _find(request: Request, name_or_folder: str) -> Path:
    """A ranking of this work folder, another work folder, or a ranking's own folder in one."""
    folder, path, name = WorkFolder.of(request), Path(name_or_folder).expanduser(), name_or_folder
    if name not in folder.rankings() and path.is_dir():
        place = Path(os.path.abspath(path))  # noqa: PTH100  (It may be a link to another disk.)
        is_ranking = place.parent.name == "ranks"
        folder = WorkFolder(place.parents[1] if is_ranking else path)
        name = place.name if is_ranking else ranking_name(folder, request)
    folder.ranking(name)
    return folder.ranks(name).path
