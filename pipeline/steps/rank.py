import logging
import os
import shutil
from dataclasses import asdict
from pathlib import Path

from idmap import IdMap
from idmap.lookup import PAGE_FILES, RANK_INPUT
from idmap.page_search import find_page
from pipeline.cluster.mrjob_options import mrjob_args
from pipeline.config.options import CLUSTER, RANK, WORKERS
from pipeline.config.request import Request, Values, only
from pipeline.errors import PipelineError
from pipeline.steps.narration import rank_outcome, rank_plan
from pipeline.steps.warm_start import warm_start
from pipeline.terminal import ProgressDisplay
from pipeline.workdir import staleness
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import META_FILE, Meta, as_stored
from pipeline.workdir.publishing import publish
from pipeline.workdir.remembered import rank_choices
from rank import RankSettings, rank
from rank.blocks.cache import is_packed, part_files
from rank.convergence import TRACE_PREFIX
from rank.stage import CONVERGENCE_FILE
from reports.ranking import PAGES_FOLDER

log = logging.getLogger(__name__)


def rank_step(folder: WorkFolder, request: Request, name: str, only_if_stale: bool = False) -> None:
    stage, rank_input = folder.ranks(name), folder.graph.path / RANK_INPUT
    earlier, chosen = stage.meta(), rank_choices(stage.chosen(), request)
    if stage.exists() and stage.chosen() is None:
        log.warning(f"{stage.path / META_FILE} is missing or damaged, so its settings are lost")
    graph = usable_graph(folder, thorough=False)
    settings = _with_doc_ids(chosen, folder.graph.path)
    used = as_stored(asdict(settings) | {"start_from": chosen.get("start_from")})
    if only_if_stale and earlier and _is_same(earlier, used):
        if not (reason := staleness.of_ranking(folder, name, earlier)):
            log.info(f"rank: {name} is up to date ({rank_plan(settings, chosen)})")
            return
        log.info(f"rank: {name} is out of date, as {reason}")
    if settings.job == "records" or not is_packed(rank_input, folder.cache):
        usable_graph(folder, thorough=True)
    log.info(f"rank: {name}, {rank_plan(settings, chosen)}")
    start = warm_start(folder, chosen["start_from"], settings) if used["start_from"] else None

    def build(new: Path) -> Meta:
        cluster = request.given(CLUSTER)
        launch = mrjob_args(settings.runner, "rank", settings.worker_count, cluster, folder.cache)
        with launch as args, ProgressDisplay() as progress:
            summary = rank(
                rank_input, new, settings,
                cache=folder.cache, start=start, mrjob_args=args, progress=progress,
            )  # fmt: skip
        origin = graph.origin | {
            "crawled_pages": graph.summary["crawled_pages"],
            "exclude": graph.settings["exclude"],
        }
        stamps = _keep_pages(folder.graph.path, graph, new)
        return Meta(
            used, chosen, graph.summary["fingerprint"], asdict(summary), origin, files=stamps
        )

    log.info(f"rank: {rank_outcome(publish(stage, build))}")
    if settings.trace:
        columns = ", ".join(f"{TRACE_PREFIX}{page}" for page in settings.trace)
        log.info(f"rank: traced as {columns} in {stage.path / CONVERGENCE_FILE}")


def usable_graph(folder: WorkFolder, thorough: bool) -> Meta:
    if not folder.graph.exists():
        raise PipelineError(
            f"{folder.root} holds no graph; run {folder.command('convert')} first, "
            f"or {folder.command('run')} for every stage{folder.elsewhere()}"
        )
    folder.graph.refuse_files_in_the_way()
    graph, path = folder.graph.meta(), folder.graph.path
    damage = graph.damage(path, thorough) if graph else f"{path / META_FILE} is damaged"
    if graph and not damage:
        return graph
    from rank.blocks.rank_input import check_lines

    check_lines(part_files(path / RANK_INPUT))  # For a bad line, it can say which.
    raise PipelineError(f"{damage}; run {folder.command('convert')} to build the graph again")


def _keep_pages(graph_folder: Path, graph: Meta, ranking_folder: Path) -> dict[str, str]:
    """With these, a ranking can be reported after the graph has changed. Return their stamps."""
    names = [name for name in PAGE_FILES if (graph_folder / name).exists()]
    (ranking_folder / PAGES_FOLDER).mkdir()
    for name in names:
        try:
            os.link(graph_folder / name, ranking_folder / PAGES_FOLDER / name)
        except OSError:
            shutil.copyfile(graph_folder / name, ranking_folder / PAGES_FOLDER / name)
    return {f"{PAGES_FOLDER}/{name}": graph.files[name] for name in names if name in graph.files}


def _with_doc_ids(chosen: Values, graph: Path) -> RankSettings:
    values = only(chosen, RANK, WORKERS)
    values.pop("start_from", None)
    for name in values.keys() & {"around", "trace"}:
        with IdMap(graph) as pages:
            values[name] = tuple(dict.fromkeys(find_page(pages, page) for page in values[name]))
    return RankSettings(**values)


def _is_same(earlier: Meta, wanted: Values) -> bool:
    def cap(values: Values) -> int | None:
        return RankSettings(values["iterations"], tolerance=values["tolerance"]).iteration_cap

    rest = {name: value for name, value in wanted.items() if name not in ("workers", "iterations")}
    return cap(earlier.settings) == cap(wanted) and earlier.has_settings(rest)
