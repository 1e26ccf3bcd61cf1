"""Each stage's key, and why a result is out of date.

A result is up to date while its key is the same: its settings, the fingerprints of its input, and
the version of its stage's rules. A step asks with the settings that its command wants. The
functions `of_…` ask with the result's own settings, for the commands that show it as it was made.
"""

from pathlib import Path

from crawler.settings import seed_file_digest
from idmap.inputs import is_stream
from pipeline.config.request import Request, Values
from pipeline.workdir.checksums import file_checksum
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.input_stamps import InputState, fingerprints, input_state, is_descriptor
from pipeline.workdir.meta import (
    THE_CRAWL,
    THE_GRAPH,
    THE_SEEDS,
    THE_WHOLE_GRAPH,
    Key,
    Meta,
    digest,
)
from pipeline.workdir.selection import input_paths
from pipeline.workdir.stage_folders import (
    GraphFolder,
    crawl_settings,
    is_being_refreshed,
    needs_refresh,
)


def of_crawl(folder: WorkFolder, crawl: Meta) -> str | None:
    if not crawl.finished:
        what = "refresh" if is_being_refreshed(crawl) else "crawl"
        return f"the {what} was interrupted"
    if needs_refresh(crawl.origin):
        return "the dump was scanned by older rules"
    seeds = seeds_today(seed_file_digest(crawl_settings(crawl)), crawl)
    return crawl.why_stale(Key({}, seeds, folder.crawl.rules))


def of_graph(folder: WorkFolder, graph: Meta) -> str | None:
    if graph.chosen.get("input") and input_paths(folder, Request()):
        key = key_of_files({}, graph, input_state(graph, folder.graph.path))
        return graph.why_stale(key) or _of_editions(graph)
    crawl = folder.crawl.meta()
    if not crawl:  # The graph outlives it.
        return graph.why_stale(Key({}, graph.input, folder.graph.rules))
    key = Key({}, input_of_crawl(crawl), folder.graph.rules)
    return of_crawl(folder, crawl) or graph.why_stale(key)


def of_smaller_graph(folder: WorkFolder, graph: Meta) -> str | None:
    whole = folder.settled_meta(folder.graph)
    if not whole:
        return f"{THE_WHOLE_GRAPH} is gone"
    key = Key({}, input_of_smaller_graph(whole), folder.graph.rules)
    return of_graph(folder, whole) or graph.why_stale(key)


def of_ranking(folder: WorkFolder, name: str, ranking: Meta) -> str | None:
    graph = folder.settled_meta(folder.graph_of(ranking))
    if not graph:
        return f"{THE_GRAPH} is gone"
    of_its_graph = of_smaller_graph if ranking.smaller_graph else of_graph
    key = Key({}, input_of_ranking(folder, name, ranking.settings, graph), folder.ranks(name).rules)
    return of_its_graph(folder, graph) or ranking.why_stale(key)


def is_of_current_graph(folder: WorkFolder, ranking: Meta) -> bool:
    """Whether the folder still has the links that the ranking was made from."""
    graph = folder.settled_meta(folder.graph_of(ranking))
    return graph is not None and graph.summary["fingerprint"] == ranking.input[THE_GRAPH]


def key_of_files(settings: Values, graph: Meta, files: InputState) -> Key:
    """Today's rules cannot be applied to an input that cannot be read again."""
    is_lost = files.gone or any(map(is_descriptor, graph.chosen["input"]))
    rules = graph.rules if is_lost else GraphFolder.rules
    return Key(settings, fingerprints(files.stamps), rules)


def seeds_today(file_digest: str | None, crawl: Meta | None) -> dict[str, str]:
    """A crawl outlives its seeds file."""
    if file_digest:
        return {THE_SEEDS: file_digest}
    return crawl.input if crawl else {}


def input_of_crawl(crawl: Meta) -> dict[str, str]:
    """The input of the graph that is made from this crawl."""
    return {THE_CRAWL: crawl.summary.get("fingerprint", "")}


def input_of_smaller_graph(whole: Meta) -> dict[str, str]:
    """The whole graph does not show which links went through a redirect, so its input counts."""
    read = list(whole.input.values())
    return {THE_WHOLE_GRAPH: digest([whole.summary["fingerprint"], read])}


def input_of_ranking(
    folder: WorkFolder, name: str, settings: Values, graph: Meta
) -> dict[str, str]:
    """A ranking outlives the file of its jump, and the ranking that it started from."""
    earlier = folder.ranks(name).meta()
    today = {THE_GRAPH: graph.summary["fingerprint"]}
    noted = earlier.input if earlier else {}
    if file := settings.get("around_file"):
        if Path(file).is_file() and not is_stream(Path(file)):
            today[file] = file_checksum(Path(file))
        elif file in noted:
            today[file] = noted[file]
    if other := settings.get("start_from"):
        start, label = folder.ranks(other).meta(), f"the ranking {other}"
        # Rankings that start from each other would otherwise put each other out of date for ever.
        if label in noted and (not start or _starts_from(folder, other, name)):
            today[label] = noted[label]
        elif start:
            today[label] = start.made
    return today


def _of_editions(graph: Meta) -> str | None:
    """A join is made from its editions' graphs, and only their own commands renew those."""
    for path in map(Path, graph.chosen["input"] if graph.settings["by"] else ()):
        edition = WorkFolder(path.parent if path.name == "graph" else path)
        meta = edition.graph.meta()
        if meta and not meta.settings["by"] and of_graph(edition, meta):
            return f"the edition {edition.root} first needs {edition.command('convert')}"
    return None


def _starts_from(folder: WorkFolder, name: str, other: str) -> bool:
    """Whether a ranking is the other one, or goes back to it through any number of starts."""
    seen = set()
    while name and name not in seen:
        seen.add(name)
        ranking = folder.ranks(name).meta()
        name = ranking.settings.get("start_from", "") if ranking else ""
    return other in seen
