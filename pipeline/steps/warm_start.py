"""Carry an earlier ranking's scores over to the current graph, by URL."""

import numpy as np
from numpy.typing import NDArray

from idmap import IdMap
from idmap.pages.page_search import shared_pages
from pipeline.workdir.folder import WorkFolder
from rank import RankSettings
from reports.ranking import RankedPages


def warm_start(folder: WorkFolder, name: str, settings: RankSettings) -> NDArray[np.float64]:
    earlier, graph = folder.ranking(name), folder.graph.meta()
    with RankedPages(folder.ranks(name).path) as old, IdMap(folder.graph.path) as pages:
        if graph and graph.summary["fingerprint"] == earlier.input:
            start = old.scores.copy()
        else:
            # A new page has few links yet, so it starts with the lowest old score.
            start = np.full(len(pages), old.scores.min())
            new_ids, old_ids = shared_pages(pages, old.pages)
            start[new_ids] = old.scores[old_ids]
    if not start.any():
        start[:] = 1
    if settings.formula == "standard":
        return start / float(start.sum())
    if earlier.settings["formula"] == settings.formula:
        return start
    # The formulas differ in scale, and hardly otherwise.
    total = len(start) / (1 - settings.damping if settings.formula == "series" else 1)
    return start * (total / float(start.sum()))
