import logging
from dataclasses import asdict, replace
from functools import cache, partial
from pathlib import Path

from crawler.text.arrays import Floats
from idmap import IdMap
from idmap.pages.lookup import RANK_INPUT
from idmap.pages.page_copy import COPIED_FILES, copy_pages
from idmap.pages.topics import note_uncrawled, stored_pages_of_topics
from pipeline.cluster.mrjob_options import mrjob_args
from pipeline.config.options import CLUSTER, RANK, WORKERS
from pipeline.config.request import Request, Values, as_flags, only
from pipeline.errors import PipelineError
from pipeline.reading.indexes import indexes_of_graph
from pipeline.reading.missing_categories import why_no_categories
from pipeline.reading.missing_props import find_asked_page
from pipeline.steps.warm_start import warm_start
from pipeline.terminal import ProgressDisplay, counted
from pipeline.workdir import staleness
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import META_FILE, WITH_JUMP, WITH_WEIGHTS_AND_DIRECTION, Meta, as_stored
from pipeline.workdir.publishing import publish
from pipeline.workdir.remembered import FOR_RANKING, choices
from pipeline.workdir.usable_graph import usable_graph
from rank import RankSettings, rank
from rank.blocks.cache import is_packed
from rank.convergence import TRACE_PREFIX
from rank.stage import CONVERGENCE_FILE
from reports.indexes.titles import TitleIndex
from reports.questions.finding import PageFinder

log = logging.getLogger(__name__)

# The error bound assumes exact arithmetic. Below this share of the total, rounding matters as much.
ROUNDING = 1e-14
NOTICEABLE_ERROR = 0.01


def rank_step(folder: WorkFolder, request: Request, name: str, only_if_stale: bool = False) -> None:
    folder.check_name(name)
    later = [folder.reports(name)] if only_if_stale else []  # `run` then writes the reports.
    stage, rank_input = folder.ranks(name), folder.graph.path / RANK_INPUT
    earlier, chosen = stage.meta(), choices(FOR_RANKING, stage.chosen(), request)
    if stage.exists() and stage.chosen() is None:
        log.warning(f"{stage.path / META_FILE} is missing or damaged, so its settings are lost")
    graph = usable_graph(folder, thorough=False)
    settings = _with_doc_ids(chosen, folder, graph)
    used = as_stored(asdict(settings) | {"start_from": chosen.get("start_from")})
    used["around_category"] = list(chosen.get("around_category", ())) or None
    if only_if_stale and earlier and _is_same(earlier, used):
        if not (reason := staleness.of_ranking(folder, name, earlier)):
            log.info(f"rank: {name} is up to date ({_plan_text(settings, chosen)})")
            if (origin := earlier.origin | graph.origin) != earlier.origin:
                replace(earlier, origin=origin).write(stage.path)
            return
        log.info(f"rank: {name} is out of date, as {reason}")
    if settings.job == "records" or not is_packed(rank_input, folder.cache, settings.reverse):
        usable_graph(folder, thorough=True)
    log.info(f"rank: {name}, {_plan_text(settings, chosen)}")
    other, jump = used["start_from"], _jump(folder, name, graph, used)
    start, started_from = warm_start(folder, other, settings) if other else (None, None)

    def build(new: Path) -> Meta:
        cluster = request.given(CLUSTER)
        launch = mrjob_args(
            settings.runner, "rank", settings.worker_count, cluster, folder.job_folder
        )
        with launch as args, ProgressDisplay() as progress:
            summary = rank(
                rank_input, new, settings if jump is None else replace(settings, around=()),
                cache=folder.cache, start=start, jump=jump, mrjob_args=args, progress=progress,
            )  # fmt: skip
        origin = graph.origin | {
            "crawled_pages": graph.summary["crawled_pages"],
            "exclude": graph.settings["exclude"],
        }
        if topics := graph.settings["exclude_category"]:
            origin["exclude_category"] = topics
        copy_pages(folder.graph.path, new)
        # The copies' checksums are the originals', so they need not be read again.
        known = {copy: graph.files[of] for copy, of in COPIED_FILES.items() if of in graph.files}
        # An older release would explain such rankings as if they were plain ones.
        needs = WITH_WEIGHTS_AND_DIRECTION * settings.reverse, WITH_JUMP * (jump is not None)
        version = max(graph.format_version, *needs)
        return Meta(
            used, chosen, graph.summary["fingerprint"], asdict(summary), origin,
            files=known, format_version=version, start=started_from.made if started_from else None,
        )  # fmt: skip

    to_the_end = _command_to_go_on(folder, name, only(chosen, RANK) | request.given(CLUSTER))
    log.info(f"rank: {_outcome_text(publish(stage, build, later), to_the_end)}")
    if settings.trace:
        columns = ", ".join(f"{TRACE_PREFIX}{page}" for page in settings.trace)
        log.info(f"rank: traced as {columns} in {stage.path / CONVERGENCE_FILE}")


def _with_doc_ids(chosen: Values, folder: WorkFolder, graph: Meta) -> RankSettings:
    values = only(chosen, RANK, WORKERS)
    for name in ("start_from", "around_category"):
        values.pop(name, None)
    for name in values.keys() & {"around", "trace"}:
        with IdMap(folder.graph.path) as pages:
            store = indexes_of_graph(folder, graph.summary["fingerprint"])
            find = PageFinder(pages, cache(partial(TitleIndex, pages, store))).doc_ids
            found = (find_asked_page(folder, graph, pages, find, page) for page in values[name])
            values[name] = tuple(dict.fromkeys(found))
    return RankSettings(**values)


def _jump(folder: WorkFolder, name: str, graph: Meta, used: Values) -> Floats | None:
    """For --around-category, together with any pages of --around."""
    if not (topics := used["around_category"]):
        return None
    with IdMap(folder.graph.path) as pages:
        if not pages.categories:
            reason = why_no_categories(folder, graph, name)
            raise PipelineError(f"--around-category needs the graph's categories, but {reason}")
        lands = stored_pages_of_topics(pages, topics)
    if not lands.any():
        raise PipelineError(
            f"no page of the graph is in {' or '.join(topics)}; give --around-category another "
            "category, or a greater depth"
        )
    note_uncrawled(graph.summary["pages"] - graph.summary["crawled_pages"])
    lands[used["around"]] = True
    return lands.astype(float)


def _is_same(earlier: Meta, wanted: Values) -> bool:
    def cap(values: Values) -> int | None:
        return RankSettings(values["iterations"], tolerance=values["tolerance"]).iteration_cap

    rest = {name: value for name, value in wanted.items() if name not in ("workers", "iterations")}
    return cap(earlier.settings) == cap(wanted) and earlier.has_settings(rest)


def _plan_text(settings: RankSettings, chosen: Values) -> str:
    words = [f"{settings.formula} formula", f"damping {settings.damping:g}"]
    if settings.reverse:
        words.insert(0, "reversed")
    if settings.tolerance:
        words.append(f"tolerance {settings.tolerance:g}")
    if settings.iteration_cap:
        cap = counted(settings.iteration_cap, "iterations")
        words.append(f"at most {cap}" if settings.tolerance else cap)
    if settings.around:
        words.append(f"around {' and '.join(chosen['around'])}")
    if topics := chosen.get("around_category"):
        words.append(f"around the category {' and '.join(topics)}")
    if chosen.get("start_from"):
        words.append(f"starting from {chosen['start_from']}")
    return ", ".join([*words, f"{settings.job} job on the {settings.runner} runner"])


def _command_to_go_on(folder: WorkFolder, name: str, chosen: Values) -> str:
    """Any flag for how to rank ends the remembered ones, so the command repeats them all."""
    values = chosen | {"name": name} | ({"iterations": None} if chosen.get("iterations") else {})
    tolerance = values.pop("tolerance", None) or "1e-9"
    return folder.command(f"rank {as_flags(values)} --tolerance {tolerance}")


def _outcome_text(ranking: Meta, to_the_end: str) -> str:
    bound, total = ranking.summary["error_bound"], ranking.summary["total_rank"]
    remark = ""
    if bound < ROUNDING * total:
        remark = ", apart from rounding"
    elif ranking.summary["stopped_by"] == "iterations" and (
        bound > (ranking.settings["tolerance"] or NOTICEABLE_ERROR * total)
    ):
        remark = f"; {to_the_end} would go on until the scores settle"
    return (
        f"{counted(ranking.summary['iterations'], 'iterations')} in {ranking.seconds:.1f} s; "
        f"the L1 error is at most {bound:.2g}{remark}"
    )
