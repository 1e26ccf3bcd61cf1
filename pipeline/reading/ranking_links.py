"""The links that a ranking was made from, for as long as the folder has that graph."""

import atexit
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from idmap.pages.lookup import RANK_INPUT, rank_input_part
from pipeline.errors import PipelineError
from pipeline.reading.one_result import read_one_result
from pipeline.terminal import ProgressDisplay
from pipeline.workdir.checksums import damage_of
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from pipeline.workdir.staleness import is_of_current_graph
from rank import RankError
from rank.blocks.cache import cached_blocks, load_blocks
from rank.blocks.layout import Blocks
from reports import ReportError
from wikisurf_core.system.sharing import IS_WINDOWS, open_shared


def blocks_of(folder: WorkFolder, name: str, meta: Meta) -> Blocks:
    """The ranker's packed links. They are packed again if they were deleted."""
    stage, reverse = folder.graph_of(meta), bool(meta.settings["reverse"])
    rank_input = stage.path / RANK_INPUT

    def read() -> Blocks:
        require_graph(folder, name, meta)
        if cached := cached_blocks(rank_input, folder.cache_of(stage), reverse):
            return cached
        if graph := stage.meta():
            _refuse_damage(folder, name, meta, stage.damage(graph, thorough=True))
        return _packed(rank_input, reverse)

    try:
        return read_one_result(folder, stage, read)
    except (PipelineError, RankError) as error:
        raise ReportError(str(error)) from error


def rank_input_part_of(folder: WorkFolder, name: str, meta: Meta, number: int) -> bytes:
    stage, part = folder.graph_of(meta), rank_input_part(number)

    def read() -> bytes:
        require_graph(folder, name, meta)
        graph, path = folder.settled_meta(stage), stage.path / part
        if graph and part in graph.files:
            _refuse_damage(folder, name, meta, damage_of(path, graph.files[part], thorough=True))
        with open_shared(path) as file:
            return file.read()

    return read_one_result(folder, stage, read)


def _refuse_damage(folder: WorkFolder, name: str, meta: Meta, damage: str | None) -> None:
    if damage:
        mend = folder.command_for(name, "rank") if meta.smaller_graph else folder.command("convert")
        raise ReportError(f"{damage}; {mend} writes it again")


def _packed(rank_input: Path, reverse: bool) -> Blocks:
    # The blocks are mapped into memory, and so stay readable after their file is deleted.
    with (
        ProgressDisplay(may_compile=False) as progress,
        TemporaryDirectory(ignore_cleanup_errors=True) as temporary,
    ):
        if IS_WINDOWS:  # It cannot be deleted there until they are unmapped.
            atexit.register(shutil.rmtree, temporary, ignore_errors=True)
        return load_blocks(rank_input, Path(temporary), progress, reverse)


def require_graph(folder: WorkFolder, name: str, meta: Meta) -> None:
    if not is_of_current_graph(folder, meta):
        raise ReportError(
            f"{name} was made from an older graph, whose links are gone; "
            f"{folder.command_for(name, 'rank')} brings it up to date"
        )
