"""A ranking that holds on to all it needs, so that its temporary work folder can be deleted."""

import atexit
import shutil
import weakref

from idmap.pages.lookup import RANK_INPUT
from pipeline.reading.facts import facts_of_data
from pipeline.reading.indexes import temporary_index
from pipeline.reading.open_ranking import OpenRanking
from pipeline.reading.ranking_links import blocks_of
from pipeline.workdir.folder import WorkFolder
from reports.indexes.links import LinkIndexes
from reports.subgraph import RankInput
from wikisurf_core.arrays.array_file import mapped_bytes
from wikisurf_core.system.sharing import IS_WINDOWS, open_shared


class FolderlessRanking(OpenRanking):
    def __init__(self, folder: WorkFolder, name: str) -> None:
        super().__init__(folder, name)
        self.facts = facts_of_data(folder, name, self.meta)  # It has no folder to fall behind.
        self._of_ranking = self._of_graph = temporary_index
        blocks, parts = blocks_of(folder, name, self.meta), []
        for path in sorted((folder.graph.path / RANK_INPUT).iterdir()):
            with open_shared(path) as file:
                parts.append(mapped_bytes(file))
        # They are kept like any answer, so that `close` lets go of them.
        self.once("links", lambda: LinkIndexes(lambda: blocks, self.kind, temporary_index))
        self.once("parts", lambda: parts)
        if IS_WINDOWS:
            atexit.register(_close_if_alive, weakref.ref(self))

    def close(self) -> None:
        super().close()
        if IS_WINDOWS:  # There, mapped files cannot be deleted, so some of the folder is left.
            shutil.rmtree(self.folder.root, ignore_errors=True)

    def rank_input(self) -> RankInput:
        pages, parts = len(self.ranked.scores), self._kept["parts"]
        return RankInput(lambda number: parts[number].tobytes(), pages, self.kind.weighted)


def _close_if_alive(reference: weakref.ref[FolderlessRanking]) -> None:
    if ranking := reference():
        ranking.close()
