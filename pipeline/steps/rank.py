import logging
from dataclasses import asdict, replace
from pathlib import Path

from idmap import IdMap
from idmap.lookup import PAGE_FILES, RANK_INPUT
from pipeline.errors import PipelineError
from pipeline.folder import WorkFolder, link_or_copy, publish
from pipeline.meta import META_FILE, Meta, as_stored, read_meta
from pipeline.mrjob_options import mrjob_args
from pipeline.options import CLUSTER, DEFAULT_NAME, RANK, WORKERS
from pipeline.request import Request, Values, only
from pipeline.terminal import ProgressDisplay
from pipeline.warm_start import warm_start
from rank import RankSettings, rank
from reports.ranking import PAGES_FOLDER

log = logging.getLogger(__name__)

# The bound is of exact arithmetic. Below this share of the total, float64's own error rivals it.
ROUNDING = 1e-14


def ranking_name(folder: WorkFolder, request: Request) -> str:
    """Without a name or new settings, a folder that has no default ranking shows its newest."""
    rankings = folder.rankings()
    if "name" in request.values or request.has_flag(RANK) or not rankings:
        return str(request.values.get("name", DEFAULT_NAME))
    if (folder.ranks / DEFAULT_NAME).exists():
        return DEFAULT_NAME
    return max(rankings, key=lambda name: rankings[name].made)


def rank_step(folder: WorkFolder, request: Request, name: str, only_if_stale: bool = False) -> None:
    graph, target = _graph(folder), folder.ranks / name
    earlier = read_meta(target)
    kept = earlier.chosen if earlier else {}
    chosen = request.over(kept, RANK) | request.over(kept, WORKERS)
    settings = _with_doc_ids(chosen, folder.graph)
    used = as_stored(asdict(settings) | {"start_from": chosen.get("start_from")})
    if only_if_stale and earlier and _is_same(earlier.settings, used):
        if not (reason := stale_because(folder, name, earlier)):
            log.info(f"rank: {name} is up to date ({describe(settings, chosen)})")
            return
        log.info(f"rank: {name} is out of date, as {reason}")
    log.info(f"rank: {name}, {describe(settings, chosen)}")
    start = warm_start(folder, chosen["start_from"], settings) if used["start_from"] else None

    def build(new: Path) -> Meta:
        launch = mrjob_args(settings.runner, "rank", settings.worker_count, request.given(CLUSTER))
        with launch as args, ProgressDisplay() as progress:
            summary = rank(
                folder.graph / RANK_INPUT, new, settings,
                cache=folder.cache, start=start, mrjob_args=args, progress=progress,
            )  # fmt: skip
        # Looked at only now, since for a bad line the ranker can say which.
        _refuse_damage(folder, graph.damage(folder.graph))
        (new / PAGES_FOLDER).mkdir()
        for file in filter(graph.files.__contains__, PAGE_FILES):
            link_or_copy(folder.graph / file, new / PAGES_FOLDER / file)
        origin = graph.origin | {"crawled_pages": graph.summary["crawled_pages"]}
        return Meta(used, chosen, graph.summary["fingerprint"], asdict(summary), origin)

    made = publish(target, build)
    bound = made.summary["error_bound"]
    rounding = ", apart from rounding" if bound < ROUNDING * made.summary["total_rank"] else ""
    log.info(
        f"rank: {made.summary['iterations']} iterations in {made.seconds:.1f} s; "
        f"the L1 error is at most {bound:.2g}{rounding}"
    )


def stale_because(folder: WorkFolder, name: str, ranking: Meta) -> str | None:
    if damage := ranking.damage(folder.ranks / name):
        return damage
    return None if is_of_current_graph(folder, ranking) else "it was made from an older graph"


def is_of_current_graph(folder: WorkFolder, ranking: Meta) -> bool:
    graph = read_meta(folder.graph)
    return graph is not None and graph.summary["fingerprint"] == ranking.input


def describe(settings: RankSettings, chosen: Values) -> str:
    words = [f"{settings.formula} formula", f"damping {settings.damping:g}"]
    if settings.tolerance:
        words.append(f"tolerance {settings.tolerance:g}")
    if settings.iteration_cap:
        words.append(f"{'at most ' * bool(settings.tolerance)}{settings.iteration_cap} iterations")
    if settings.around:
        words.append(f"around {' and '.join(chosen['around'])}")
    if chosen.get("start_from"):
        words.append(f"starting from {chosen['start_from']}")
    return ", ".join([*words, f"{settings.job} job on the {settings.runner} runner"])


def _graph(folder: WorkFolder) -> Meta:
    if graph := read_meta(folder.graph):
        pages = {name: stamp for name, stamp in graph.files.items() if name in PAGE_FILES}
        _refuse_damage(folder, replace(graph, files=pages).damage(folder.graph))
        return graph
    _refuse_damage(
        folder, f"{folder.graph / META_FILE} is damaged" if folder.graph.exists() else None
    )
    raise PipelineError(
        f"{folder.root} holds no graph; run {folder.command('convert')} first, "
        f"or {folder.command('run')} for every stage"
    )


def _refuse_damage(folder: WorkFolder, damage: str | None) -> None:
    if damage:
        raise PipelineError(f"{damage}; run {folder.command('convert')} to build the graph again")


def _with_doc_ids(chosen: Values, graph: Path) -> RankSettings:
    values = {
        name: value for name, value in only(chosen, RANK, WORKERS).items() if name != "start_from"
    }
    for name in values.keys() & {"around", "trace"}:
        with IdMap(graph) as pages:
            values[name] = tuple(dict.fromkeys(map(pages.require, values[name])))
    return RankSettings(**values)


def _is_same(first: Values, second: Values) -> bool:
    def meaning(values: Values) -> Values:
        cap = RankSettings(values["iterations"], tolerance=values["tolerance"]).iteration_cap
        return values | {"workers": None, "iterations": cap}

    return meaning(first) == meaning(second)
