"""The links that a ranking was made from, for as long as its graph is the folder's."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from idmap.pages.lookup import RANK_INPUT
from pipeline.errors import PipelineError
from pipeline.reading.indexes import indexes_of_graph
from pipeline.terminal import ProgressDisplay
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from pipeline.workdir.staleness import is_of_current_graph
from rank import RankError
from rank.blocks.cache import cached_blocks, load_blocks
from rank.blocks.layout import Blocks
from rank.formula import Formula
from reports import ReportError
from reports.indexes.links import LinkIndexes
from reports.provenance import RankingKind
from reports.questions.explain import Explainer
from reports.ranking import RankedPages


def kind_of(meta: Meta) -> RankingKind:
    return RankingKind(bool(meta.origin.get("weighted")), bool(meta.settings["reverse"]))


def explainer_of(meta: Meta, ranking: RankedPages) -> Explainer:
    used, summary = meta.settings, meta.summary
    formula = Formula(used["formula"], used["damping"], summary["pages"], frozenset(used["around"]))
    return Explainer(ranking, formula, summary["error_bound"], kind_of(meta))


def links_of(folder: WorkFolder, name: str, meta: Meta) -> LinkIndexes:
    _require_graph(folder, name, meta)
    blocks = cache(lambda: blocks_of(folder, name, meta, may_write=False))
    return LinkIndexes(blocks, kind_of(meta), indexes_of_graph(folder, meta))


def blocks_of(folder: WorkFolder, name: str, meta: Meta, may_write: bool) -> Blocks:
    """The ranker's packed links. They are packed again if they were deleted."""
    rank_input, reverse = folder.graph.path / RANK_INPUT, kind_of(meta).reversed
    try:
        blocks = cached_blocks(rank_input, folder.cache, reverse) or _packed(
            folder, reverse, may_write
        )
    except (PipelineError, RankError) as error:
        raise ReportError(str(error)) from error
    _require_graph(folder, name, meta)  # It may have been replaced meanwhile.
    return blocks


def _packed(folder: WorkFolder, reverse: bool, may_write: bool) -> Blocks:
    from pipeline.steps.rank import usable_graph  # Only now: `report` must start quickly.

    usable_graph(folder, thorough=True)
    rank_input = folder.graph.path / RANK_INPUT
    with ProgressDisplay() as progress:
        if may_write:
            with suppress(PipelineError, OSError), folder.writing():  # It may be busy or read-only.
                return load_blocks(rank_input, folder.cache, progress, reverse)
        # The mapping outlasts the temporary file.
        with TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
            return load_blocks(rank_input, Path(temporary), progress, reverse)


def _require_graph(folder: WorkFolder, name: str, meta: Meta) -> None:
    if not is_of_current_graph(folder, meta):
        raise ReportError(
            f"{name} was made from an older graph, whose links are gone; "
            f"{folder.command(f'rank --name {name}')} brings it up to date"
        )
