"""Carry an earlier ranking's scores over to the current graph, by URL."""

import numpy as np

from idmap import IdMap
from idmap.pages.shared_pages import shared_pages
from pipeline.reading.open_ranking import OpenRanking
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import THE_GRAPH, Meta
from pipeline.workdir.stage_folders import GraphFolder
from rank import RankSettings
from wikisurf_core.arrays.types import Floats


def warm_start(
    folder: WorkFolder, name: str, stage: GraphFolder, graph: Meta, settings: RankSettings
) -> Floats:
    """The first vector for ranking this graph, from the ranking of this name."""
    with OpenRanking(folder, name) as ranking, IdMap(stage.path) as pages:
        old, earlier = ranking.ranked, ranking.meta
        if earlier.input[THE_GRAPH] == graph.summary["fingerprint"]:
            start = old.scores.copy()
        else:
            # A new page has few links yet, so it starts with the lowest old score.
            start = np.full(len(pages), old.scores.min())
            new_ids, old_ids = shared_pages(pages, old.pages)
            start[new_ids] = old.scores[old_ids]
    return _scaled(start, earlier.settings["formula"], settings)


def _scaled(start: Floats, formula: str, settings: RankSettings) -> Floats:
    if not start.any():
        start[:] = 1
    if settings.formula == "standard":
        return start / float(start.sum())
    if formula == settings.formula:
        return start
    # The formulas give nearly the same scores, apart from their total.
    total = len(start) / (1 - settings.damping if settings.formula == "series" else 1)
    return start * (total / float(start.sum()))
