"""The one way out: a ranking of a work folder, opened whole even while it is being replaced."""

import logging
from collections.abc import Collection
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from idmap.pages.shared_file import mapped_array
from pipeline.reading.facts import Fact, facts_of, state
from pipeline.reading.indexes import indexes_of_graph, indexes_of_ranking
from pipeline.reading.missing_categories import why_no_categories
from pipeline.reading.missing_props import find_asked_page, note_missing_props
from pipeline.reading.one_result import read_one_result
from pipeline.reading.provenance import kind_of, provenance
from pipeline.reading.ranking_links import blocks_of, rank_input_part_of, require_graph
from pipeline.terminal import ProgressDisplay
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import THE_GRAPH, Meta
from rank.formula import Formula, Jump
from rank.stage import JUMP_FILE
from reports import ReportError
from reports.indexes.links import LinkIndexes
from reports.provenance import Provenance
from reports.questions.queryable import QueryableRanking
from reports.ranking import RankedPages
from reports.subgraph import RankInput
from wikisurf_core.arrays.types import DocIds, Floats

if TYPE_CHECKING:
    from reports.questions.explain import Explainer

log = logging.getLogger(__name__)


class OpenRanking(QueryableRanking):
    """It takes no lock, and its answers stay the same if the folder is ranked again."""

    def __init__(self, folder: WorkFolder, name: str) -> None:
        def read() -> tuple[Meta, RankedPages, Floats | None]:
            meta, path = folder.ranking(name), folder.ranks(name).path
            jump = mapped_array(path / JUMP_FILE) if JUMP_FILE in meta.files else None
            return meta, RankedPages(path), jump

        self.folder, self.name = folder, name
        self.meta, ranked, self._jump = read_one_result(
            folder, folder.ranks(name), read, discard=lambda opened: opened[1].pages.close()
        )
        of_ranking = indexes_of_ranking(folder, self.meta)
        of_graph = indexes_of_graph(folder, self.meta.input[THE_GRAPH])
        super().__init__(ranked, kind_of(self.meta), of_ranking, of_graph)

    def close(self) -> None:
        super().close()
        self._jump = None

    @cached_property
    def facts(self) -> list[Fact]:
        return facts_of(self.folder, self.name, self.meta)

    def state_facts(self, prefix: str = "") -> None:
        state(self.facts, prefix)

    def note_missing_props(self, fields: Collection[str]) -> None:
        note_missing_props(self.folder, self.meta, self.ranked.pages, fields)
        if "categories" in fields and not self.ranked.pages.categories:
            log.info(self._without_categories())

    def require_categories(self) -> None:
        if not self.ranked.pages.categories:
            raise ReportError(self._without_categories())

    def asked_page(self, page: str) -> int:
        """Like `find`, but an unknown page is an error that names near titles."""
        return find_asked_page(self.folder, self.meta, self.finder(), page)

    def pages_in(self, path: Path) -> DocIds:
        """The pages that a file lists."""
        from idmap.pages.listed_pages import Asking, listed_pages  # These are slow to import.

        on_unknown_items = partial(self.note_missing_props, ["wikidata"])
        with ProgressDisplay(may_compile=False) as progress:
            asking = Asking(self.ranked.pages, self.doc_ids, on_unknown_items, progress)
            return listed_pages(asking, path)

    def rank_input(self) -> RankInput:
        require_graph(self.folder, self.name, self.meta)
        part = partial(rank_input_part_of, self.folder, self.name, self.meta)
        return RankInput(part, len(self.ranked.scores), self.kind.weighted)

    def _without_categories(self) -> str:
        reason = why_no_categories(self.folder, self.meta, self.name)
        return f"the ranking {self.name} has no categories: {reason}"

    def _provenance(self) -> Provenance:
        pages = self.ranked.pages
        around = list(map(pages.title_of, pages.urls(self.meta.summary["around"])))
        return provenance(self.name, self.meta, around, self.facts)

    def _explainer(self) -> "Explainer":
        from reports.questions.explain import Explainer  # Not on top: `report` must start quickly.

        used, summary = self.meta.settings, self.meta.summary
        jump = Jump.around(summary["around"]) if self._jump is None else Jump.weighted(self._jump)
        formula = Formula(used["formula"], used["damping"], summary["pages"], jump)
        return Explainer(self.ranked, formula, summary["error_bound"], self.kind)

    def _link_indexes(self) -> LinkIndexes:
        require_graph(self.folder, self.name, self.meta)
        blocks = partial(blocks_of, self.folder, self.name, self.meta)
        return LinkIndexes(blocks, self.kind, self._of_graph)
