"""Open the rankings that a command means, and print the answers of `path` and `compare`."""

import logging
import os
from pathlib import Path
from typing import TextIO

from pipeline.config.request import Request
from pipeline.reading.open_ranking import OpenRanking
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import THE_GRAPH
from pipeline.workdir.selection import shown_ranking
from reports.formats.aligned_text import counted
from reports.questions.compare import Comparison, compare
from reports.questions.path import write_path

log = logging.getLogger(__name__)


def chosen_ranking(request: Request) -> OpenRanking:
    folder = WorkFolder.of(request)
    ranking = OpenRanking(folder, shown_ranking(folder, request))
    ranking.state_facts()
    return ranking


def print_path(request: Request, ends: tuple[str, str], stream: TextIO, format_: str) -> None:
    with chosen_ranking(request) as ranking:
        doc_ids = list(map(ranking.asked_page, ends))
        path = ranking.path(*doc_ids)
        write_path(ranking.ranked, path, stream, format_)
        source, target = map(ranking.ranked.pages.title, doc_ids)
    pages = len(path.doc_ids)
    length = counted(pages - 1, "links") if pages else "no chain of links"
    log.info(f"{length} from {source} to {target}")


def compare_rankings(request: Request, first: str, second: str, top: int | None) -> Comparison:
    with _opened(request, first) as before, _opened(request, second) as after:
        found = compare(before.ranked, after.ranked, top)
        for given, ranking in ((first, before), (second, after)):
            log.info(f"{given}: {ranking.about.settings}")
            ranking.state_facts(f"{given}: ")
        if before.meta.input[THE_GRAPH] != after.meta.input[THE_GRAPH]:
            log.info("the two rankings were made from different graphs")
        if not found.shared_pages:
            examples = " and ".join(repr(side.ranked.pages.url(0)) for side in (before, after))
            log.info(f"no URL is in both; their first pages are {examples}")
        return found


def _opened(request: Request, name_or_folder: str) -> OpenRanking:
    """A ranking of this work folder, another work folder, or a ranking's own folder in one."""
    folder, path, name = WorkFolder.of(request), Path(name_or_folder).expanduser(), name_or_folder
    if name not in folder.ranking_names() and path.is_dir():
        place = Path(os.path.abspath(path))  # noqa: PTH100  (It may be a link to another disk.)
        is_ranking = place.parent.name == "ranks"
        folder = WorkFolder(place.parents[1] if is_ranking else path)
        name = place.name if is_ranking else shown_ranking(folder, request)
    return OpenRanking(folder, name)
