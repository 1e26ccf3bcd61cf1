"""Why a stage's folder must be made again, or None if it need not be."""

import math
from pathlib import Path
from typing import Any

from crawler import CrawlSettings
from crawler.settings import seed_file_digest
from idmap.inputs import is_stream
from pipeline.config.request import Request
from pipeline.workdir.checksums import file_checksum
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.input_stamps import input_state
from pipeline.workdir.meta import Meta
from pipeline.workdir.selection import input_paths
from pipeline.workdir.stage_folders import crawl_settings, is_being_refreshed

JUMP_CHECKSUM = "around_file_checksum"
DEFINING = (
    "site", "site_path", "source", "seeds", "seed", "link_scope", "not_prose", "namespaces",
    "order", "dump_date", "seed_category",
)  # fmt: skip


def of_crawl(folder: WorkFolder, meta: Meta, wanted: CrawlSettings | None = None) -> str | None:
    """Why `run` must contact the site, if it must."""
    made = crawl_settings(meta)
    wanted = wanted or made
    if not meta.finished:
        return "its refresh was interrupted" if is_being_refreshed(meta) else "it was interrupted"
    if (damage := meta.damage(folder.crawl.path)) and not folder.crawl.contents().has_state:
        return damage
    for name in DEFINING:
        if getattr(wanted, name) != getattr(made, name):
            return f"{name} has changed"
    if wanted.with_categories and not meta.origin.get("categories"):
        return "it has no categories yet"
    if seed_file_digest(wanted) not in (None, meta.input):
        return "the seeds file has changed"
    if _limit(wanted.max_depth) > _limit(made.max_depth):
        return "max_depth has grown"
    if wanted.max_pages == made.max_pages or not meta.summary["at_page_limit"]:
        return None
    return "max_pages has grown" if _limit(wanted.max_pages) > meta.summary["pages"] else None


def of_graph(folder: WorkFolder, graph: Meta) -> str | None:
    if damage := graph.damage(folder.graph.path):
        return damage
    if input_paths(folder, Request()):
        change = input_state(graph, folder.graph.path).change
        return change and f"its input has changed ({change})"
    crawl = folder.crawl.meta()
    is_current = not crawl or crawl.summary.get("fingerprint") == graph.input
    return None if is_current else "the crawl has changed"


def of_ranking(folder: WorkFolder, name: str, ranking: Meta) -> str | None:
    if damage := ranking.damage(folder.ranks(name).path):
        return damage
    if not is_of_current_graph(folder, ranking):
        return "it was made from an older graph"
    # Like a graph, a ranking outlives a file that it was made from.
    if jump_checksum(ranking.settings) not in (None, ranking.settings.get(JUMP_CHECKSUM)):
        return f"{ranking.settings['around_file']} has changed"
    return _change_of_start(folder, name, ranking)


def jump_checksum(settings: dict[str, Any]) -> str | None:
    """The checksum of a ranking's --around-file. None if that is unset, gone or a stream."""
    path = Path(settings.get("around_file") or "")
    return file_checksum(path) if path.is_file() and not is_stream(path) else None


def of_reports(folder: WorkFolder, name: str, reports: Meta) -> str | None:
    if damage := reports.damage(folder.reports(name).path):
        return damage
    ranking = folder.ranks(name).meta()
    is_current = ranking and (ranking.made, ranking.origin) == (reports.input, reports.origin)
    return None if is_current else "the ranking has changed"


def is_of_current_graph(folder: WorkFolder, ranking: Meta) -> bool:
    graph = folder.settled_meta(folder.graph)
    return graph is not None and graph.summary["fingerprint"] == ranking.input


def _change_of_start(folder: WorkFolder, name: str, ranking: Meta) -> str | None:
    """A ranking stays valid if its start was deleted, or goes back in turn to this ranking."""
    other: Any = ranking.chosen.get("start_from")
    link, seen = other, {None, name}
    while link not in seen:
        seen.add(link)
        link = (folder.ranks(link).chosen() or {}).get("start_from")
    if not other or link == name or not (start := folder.ranks(other).meta()):
        return None
    is_same = start.made == ranking.start if ranking.start else start.made < ranking.made
    return None if is_same else f"{other}, which it starts from, has changed"


def _limit(value: object) -> float:
    return value if isinstance(value, int) else math.inf
