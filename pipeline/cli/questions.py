"""`explain`, `path` and `compare`: find the rankings that the user means, and ask the reports."""

import logging
import os
from pathlib import Path
from typing import TextIO

from pipeline.config.request import Request
from pipeline.reading.missing_props import find_asked_page
from pipeline.reading.open_ranking import open_ranking
from pipeline.reading.ranking_links import explainer_of, links_of
from pipeline.terminal import counted
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import read_meta
from pipeline.workdir.selection import ranking_name
from reports.questions.compare import Comparison, compare
from reports.questions.explain import Explanation
from reports.questions.path import shortest_path, write_path
from reports.ranking import RankedPages

log = logging.getLogger(__name__)


def explain_page(request: Request, page: str, top: int | None) -> Explanation:
    folder = WorkFolder.of(request)
    name = ranking_name(folder, request)
    meta, ranking = open_ranking(folder, name)
    with ranking:
        links = links_of(folder, name, meta)
        doc_id = find_asked_page(folder, meta, ranking.pages, page)
        return explainer_of(meta, ranking).explain(doc_id, links.givers, top or "all")


def print_path(request: Request, ends: tuple[str, str], stream: TextIO, format_: str) -> None:
    folder = WorkFolder.of(request)
    name = ranking_name(folder, request)
    meta, ranking = open_ranking(folder, name)
    with ranking:
        links = links_of(folder, name, meta)
        doc_ids = [find_asked_page(folder, meta, ranking.pages, page) for page in ends]
        path = shortest_path(links, *doc_ids)
        write_path(ranking, ranking.listed(path), stream, format_)
        source, target = map(ranking.pages.title, doc_ids)
    length = counted(len(path) - 1, "links") if len(path) else "no chain of links"
    log.info(f"{length} from {source} to {target}")
    if meta.origin.get("partial"):
        log.warning("the crawl is partial, so the wiki itself may have a shorter path")


def compare_rankings(request: Request, first: str, second: str, top: int | None) -> Comparison:
    with RankedPages(_find(request, first)) as before, RankedPages(_find(request, second)) as after:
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
