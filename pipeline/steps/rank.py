import logging
from dataclasses import asdict, replace
from pathlib import Path

from idmap import IdMap
from idmap.inputs import is_stream
from idmap.pages.lookup import RANK_INPUT
from idmap.pages.page_copy import COPIED_FILES, copy_pages
from pipeline.cluster.mrjob_options import mrjob_args
from pipeline.config.options import CLUSTER, RANK, WORKERS
from pipeline.config.request import Request, Values, as_flags, only
from pipeline.reading.method import around_text
from pipeline.reading.missing_props import find_asked_page
from pipeline.steps.jump import check_around_file, chosen_jump, pages_of_graph
from pipeline.steps.warm_start import warm_start
from pipeline.terminal import ProgressDisplay
from pipeline.version import version
from pipeline.workdir import staleness
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import META_FILE, WITH_JUMP, WITH_WEIGHTS_AND_DIRECTION, Meta, as_stored
from pipeline.workdir.publishing import publish
from pipeline.workdir.remembered import FOR_RANKING, choices
from pipeline.workdir.selection import absolute
from pipeline.workdir.usable_graph import usable_graph
from rank import RankSettings, rank
from rank.blocks.cache import is_packed
from rank.convergence import TRACE_PREFIX
from rank.settings import check_tracing
from rank.stage import CONVERGENCE_FILE
from reports.formats.aligned_text import counted
from reports.formats.iterations import ITERATIONS_FILE, name_iterations

log = logging.getLogger(__name__)

# The error bound assumes exact arithmetic. Below this share of the total, rounding matters as much.
ROUNDING = 1e-14
NOTICEABLE_ERROR = 0.01


def rank_step(folder: WorkFolder, request: Request, name: str, only_if_stale: bool = False) -> None:
    folder.check_name(name)
    later = [folder.reports(name)] if only_if_stale else []  # `run` then writes the reports.
    stage, rank_input = folder.ranks(name), folder.graph.path / RANK_INPUT
    earlier, chosen = stage.meta(), choices(FOR_RANKING, stage.chosen(), request)
    check_around_file(replace(request, values=chosen))
    if file := chosen.pop("around_file", None):
        chosen["around_file"] = file = absolute(file)
    if stage.exists() and stage.chosen() is None:
        log.warning(f"{stage.path / META_FILE} is missing or damaged, so its settings are lost")
    graph = usable_graph(folder, thorough=False)
    settings = _with_doc_ids(chosen, folder, graph)
    used = as_stored(asdict(settings) | {"start_from": chosen.get("start_from")})
    used["around_category"] = list(chosen.get("around_category", ())) or None
    used["around_file"] = file or None
    check_tracing(settings, graph.summary["pages"])
    # A stream may hold other pages each time that it is given.
    is_streamed = "around_file" in request.values and file and is_stream(Path(file))
    if only_if_stale and earlier and _is_same(earlier, used) and not is_streamed:
        if not (reason := staleness.of_ranking(folder, name, earlier)):
            log.info(f"rank: {name} is up to date ({_plan_text(settings, chosen)})")
            if (origin := earlier.origin | graph.origin) != earlier.origin:
                replace(earlier, origin=origin).write(stage.path)
            _warn_python_if_unsettled(request, settings, earlier)
            return
        log.info(f"rank: {name} is out of date, as {reason}")
    if settings.job == "records" or not is_packed(rank_input, folder.cache, settings.reverse):
        usable_graph(folder, thorough=True)
    log.info(f"rank: {name}, {_plan_text(settings, chosen)}")
    used[staleness.JUMP_CHECKSUM] = staleness.jump_checksum(used)  # Before the file is read.
    other, jump = used["start_from"], chosen_jump(folder, name, graph, used, request)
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
            "version": version(),
        }
        if topics := graph.settings["exclude_category"]:
            origin["exclude_category"] = topics
        copy_pages(folder.graph.path, new)
        if settings.trace_all:
            with IdMap(folder.graph.path) as pages:
                name_iterations(new, pages)
        # The copies' checksums are the originals', so they need not be read again.
        known = {copy: graph.files[of] for copy, of in COPIED_FILES.items() if of in graph.files}
        # An older release would explain such rankings as if they were plain ones.
        needs = WITH_WEIGHTS_AND_DIRECTION * settings.reverse, WITH_JUMP * (jump is not None)
        format_ = max(graph.format_version, *needs)
        return Meta(
            used, chosen, graph.summary["fingerprint"], asdict(summary), origin,
            files=known, format_version=format_, start=started_from.made if started_from else None,
        )  # fmt: skip

    to_the_end = _command_to_go_on(folder, name, only(chosen, RANK) | request.given(CLUSTER))
    ranking = publish(stage, build, later)
    log.info(f"rank: {_outcome_text(ranking, to_the_end)}")
    _warn_python_if_unsettled(request, settings, ranking)
    if settings.trace_all:
        log.info(f"rank: every iteration is in {stage.path / ITERATIONS_FILE}")
    if settings.trace:
        columns = ", ".join(f"{TRACE_PREFIX}{page}" for page in settings.trace)
        log.info(f"rank: traced as {columns} in {stage.path / CONVERGENCE_FILE}")


def _with_doc_ids(chosen: Values, folder: WorkFolder, graph: Meta) -> RankSettings:
    values = only(chosen, RANK, WORKERS)
    for name in ("start_from", "around_category", "around_file"):
        values.pop(name, None)
    for name in values.keys() & {"around", "trace"}:
        with pages_of_graph(folder, graph) as finder:
            found = (find_asked_page(folder, graph, finder, page) for page in values[name])
            values[name] = tuple(dict.fromkeys(found))
    return RankSettings(**values)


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
    if around := around_text(chosen):
        words.append(f"around {around}")
    if chosen.get("start_from"):
        words.append(f"starting from {chosen['start_from']}")
    return ", ".join([*words, f"{settings.job} job on the {settings.runner} runner"])


def _command_to_go_on(folder: WorkFolder, name: str, chosen: Values) -> str:
    """Any flag for how to rank ends the remembered ones, so the command repeats them all."""
    values = chosen | {"name": name} | ({"iterations": None} if chosen.get("iterations") else {})
    tolerance = values.pop("tolerance", None) or "1e-9"
    return folder.command(f"rank {as_flags(values)} --tolerance {tolerance}")


def _is_unsettled(ranking: Meta) -> bool:
    summary = ranking.summary
    allowed = ranking.settings["tolerance"] or NOTICEABLE_ERROR * summary["total_rank"]
    return bool(summary["stopped_by"] == "iterations" and summary["error_bound"] > allowed)


def _warn_python_if_unsettled(request: Request, settings: RankSettings, ranking: Meta) -> None:
    """Python shows only warnings. A caller who said when to stop needs none."""
    has_chosen_end = settings.iterations is not None or settings.tolerance
    if request.is_from_python and not has_chosen_end and _is_unsettled(ranking):
        log.warning(
            f"the scores may not have settled in {ranking.summary['iterations']} iterations: their "
            f"L1 error is at most {ranking.summary['error_bound']:.2g}; --tolerance 1e-9 would go "
            "on until they do"
        )


def _outcome_text(ranking: Meta, to_the_end: str) -> str:
    bound, total = ranking.summary["error_bound"], ranking.summary["total_rank"]
    remark = ""
    if bound < ROUNDING * total:
        remark = ", apart from rounding"
    elif _is_unsettled(ranking):
        remark = f"; {to_the_end} would go on until the scores settle"
    return (
        f"{counted(ranking.summary['iterations'], 'iterations')} in {ranking.seconds:.1f} s; "
        f"the L1 error is at most {bound:.2g}{remark}"
    )
