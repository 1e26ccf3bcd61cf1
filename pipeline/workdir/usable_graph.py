"""Check the graph before its links are read, and say what to run if it is absent or damaged."""

from idmap.pages.lookup import RANK_INPUT
from pipeline.errors import PipelineError
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import META_FILE, Meta
from rank.stage import check_rank_input


def usable_graph(folder: WorkFolder, thorough: bool) -> Meta:
    if not folder.graph.exists():
        first = folder.first_step("convert", "convert FILE")
        raise PipelineError(f"{folder.root} holds no graph; {first}")
    folder.graph.refuse_files_in_the_way()
    graph, path = folder.graph.meta(), folder.graph.path
    damage = folder.graph.damage(graph, thorough) if graph else f"{path / META_FILE} is damaged"
    if graph and not damage:
        return graph
    check_rank_input(path / RANK_INPUT)  # If the damage is a bad line, its error says which.
    raise PipelineError(f"{damage}; run {folder.command('convert')} to build the graph again")
