"""Why a stage's folder must be made again, or None if it need not be."""

import math

from crawler import CrawlSettings
from crawler.settings import seed_file_digest
from idmap.stage import input_files
from pipeline.config.request import Request
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from pipeline.workdir.selection import input_paths
from pipeline.workdir.stage_folders import crawl_settings, is_being_refreshed

DEFINING = (
    "site", "site_path", "source", "seeds", "seed", "link_scope", "not_prose", "namespaces",
    "order", "dump_date",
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
    if paths := input_paths(folder, Request()):
        stats = input_stats(paths, graph.settings["names"], graph.settings["by"])
        return "its input has changed" if stats not in (None, graph.input) else None
    crawl = folder.crawl.meta()
    is_current = not crawl or crawl.summary.get("fingerprint") == graph.input
    return None if is_current else "the crawl has changed"


def of_ranking(folder: WorkFolder, name: str, ranking: Meta) -> str | None:
    if damage := ranking.damage(folder.ranks(name).path):
        return damage
    return None if is_of_current_graph(folder, ranking) else "it was made from an older graph"


def of_reports(folder: WorkFolder, name: str, reports: Meta) -> str | None:
    if damage := reports.damage(folder.reports(name).path):
        return damage
    ranking = folder.ranks(name).meta()
    is_current = ranking and (ranking.made, ranking.origin) == (reports.input, reports.origin)
    return None if is_current else "the ranking has changed"


def is_of_current_graph(folder: WorkFolder, ranking: Meta) -> bool:
    graph = folder.graph.meta()
    return graph is not None and graph.summary["fingerprint"] == ranking.input


def input_stats(
    paths: tuple[str, ...], names_file: str | None, by: str | None
) -> list[list[object]] | None:
    """Each file's name, size and time: hashing gigabytes would cost as much as converting them."""
    files = input_files([*paths, names_file] if names_file else paths, by)
    if "-" in paths or not files or not all(path.is_file() for path in files):
        return None
    return [[str(path), path.stat().st_size, path.stat().st_mtime_ns] for path in files]


def _limit(value: object) -> float:
    return value if isinstance(value, int) else math.inf
