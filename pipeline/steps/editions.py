"""Check the work folders that `convert --by` joins, and say where their links come from."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from pipeline.config.request import Values
from pipeline.errors import PipelineError, SettingError
from pipeline.reading.method import date_of_links
from pipeline.reading.missing_props import note_incomplete_props
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from pipeline.workdir.stage_folders import GraphFolder, all_gaps
from wikisurf_core.system.spelling import option

log = logging.getLogger(__name__)


def usable_editions(folder: WorkFolder, graphs: Sequence[Path]) -> list[Meta]:
    """A graph folder that `idmap.convert` made has no meta.json, and is joined unchecked."""
    editions = []
    for graph in graphs:
        if graph.resolve() == folder.graph.path.resolve():
            raise SettingError(
                f"the join would replace the graph of {folder.root}, which is one of its "
                f"editions; give it a folder of its own with {option('dir')}"
            )
        meta = GraphFolder(graph).meta()
        if not meta:
            continue
        edition = WorkFolder(graph.parent)
        if damage := meta.damage(graph, thorough=True):
            raise PipelineError(f"{damage}; run {edition.command('convert')} first")
        note_incomplete_props(edition, meta)
        editions.append(meta)
    return editions


def origin_of_join(editions: list[Meta]) -> Values:
    def distinct(key: str) -> list[str]:
        return list(dict.fromkeys(filter(None, (meta.origin.get(key) for meta in editions))))

    scopes, dates = distinct("links"), sorted(distinct("date"))
    if len(scopes) > 1:
        log.info(f"the editions count different links: {', '.join(scopes)}")
    gaps = Counter[str]()
    for meta in editions:
        gaps.update(all_gaps(meta))
    return {
        "editions": distinct("site"),
        "links": scopes[0] if len(scopes) == 1 else None,
        "partial": bool(distinct("partial")),
        "failed": sum(meta.origin.get("failed", 0) for meta in editions),
        "gaps": dict(gaps),
        "undated": not all(date_of_links(meta.origin) for meta in editions),
        **({"date": " to ".join(dict.fromkeys([dates[0], dates[-1]]))} if dates else {}),
    }
