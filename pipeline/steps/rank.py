"""Make the ranking that a command describes, from a graph that is up to date."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from idmap import IdMap
from idmap.inputs import is_stream
from idmap.pages.lookup import RANK_INPUT
from idmap.pages.page_copy import COPIED_FILES, copy_pages
from pipeline.cluster.mrjob_options import mrjob_args
from pipeline.config.options import (
    CLUSTER,
    DEFAULT_NAME,
    ENGINE,
    LEAVE_OUT,
    OF_RANKING,
    RANK,
)
from pipeline.config.request import Request, Values, only
from pipeline.errors import PipelineError
from pipeline.reading.method import around_text, left_out_text
from pipeline.steps.convert import graph_for_ranking, remove_unused_graphs
from pipeline.steps.jump import check_around_file, chosen_jump, doc_ids_of
from pipeline.steps.warm_start import warm_start
from pipeline.terminal import ProgressDisplay
from pipeline.version import version
from pipeline.workdir import kept, staleness
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import META_FILE, Key, Meta, as_stored
from pipeline.workdir.publishing import publish
from pipeline.workdir.stage_folders import GraphFolder, RankingFolder, StageFolder, all_gaps
from rank import RankSettings, rank
from rank.blocks.cache import is_packed
from rank.convergence import TRACE_PREFIX
from rank.settings import DEFAULT_ITERATIONS, MOST_PAGES_TO_TRACE
from rank.stage import CONVERGENCE_FILE
from reports.formats.aligned_text import counted
from reports.formats.iterations import ITERATIONS_FILE, name_iterations
from wikisurf_core.system.spelling import option, options

log = logging.getLogger(__name__)

# The error bound assumes exact arithmetic. Below this share of the total, rounding matters as much.
ROUNDING = 1e-14
NOTICEABLE_ERROR = 0.01
NOT_FOR_THE_STAGE: Values = {
    **dict.fromkeys(("around", "around_category", "trace", "exclude", "exclude_category"), ()),
    **dict.fromkeys(("around_file", "start_from", "frontier"), None),
}
"""The options of which the stage gets only the outcome: docIDs, vectors or a smaller graph."""


@dataclass(frozen=True)
class WantedRanking:
    name: str
    is_named: bool
    flags: Values
    """The flags of how to rank that count for this command, be they typed or saved."""
    by_name: Values
    """The value of each option of `NOT_FOR_THE_STAGE`."""
    settings: RankSettings
    """The other options."""

    @property
    def described(self) -> Values:
        """All that the scores depend on, apart from the graph."""
        values = only(asdict(self.settings), RANK) | self.by_name
        # It comes last, as it often changes only because another option has.
        del values["iterations"]
        return values | {"iterations": self.settings.iteration_cap}


def wanted_ranking(
    folder: WorkFolder, request: Request, replace_flags: bool, until_settled: bool = False
) -> WantedRanking:
    name, is_named = request.values.get("name", DEFAULT_NAME), "name" in request.values
    folder.check_name(name)
    stage = folder.ranks(name)
    earlier = stage.stored_meta()
    if is_named and stage.exists() and not (earlier or replace_flags or request.typed(*OF_RANKING)):
        raise PipelineError(
            f"{stage.path / META_FILE} is missing or damaged, so how {name} was made is unknown; "
            f"give its options again, or {options(replace=True)} for the plain ranking"
        )
    flags = kept.for_ranking(earlier, request, replace_flags)
    values = kept.with_absolute_paths(request.given(*OF_RANKING, ENGINE)) | flags
    check_around_file(values, request)
    by_name = {name: values.pop(name, default) for name, default in NOT_FOR_THE_STAGE.items()}
    has_jump = bool(around_text(by_name))
    settings = RankSettings(**values, until_settled=until_settled or has_jump)
    return WantedRanking(name, is_named, flags, by_name, settings)


def rank_step(
    folder: WorkFolder, request: Request, wanted: WantedRanking, only_if_stale: bool = False
) -> None:
    """Convert first, if the graph is out of date."""
    reports = [folder.reports(wanted.name)] if only_if_stale else []  # `run` writes those next.
    later = [folder.ranks(wanted.name), *reports]
    left_out, of_data = only(wanted.by_name, LEAVE_OUT), request.without(*LEAVE_OUT.names)
    graph = graph_for_ranking(folder, of_data, left_out, later)
    if not (only_if_stale and _keep_if_up_to_date(folder, request, wanted, graph)):
        if _is_damaged_inside(folder, graph, wanted.settings):
            graph = graph_for_ranking(folder, of_data, left_out, later, thorough=True)
        rank_graph(folder, request, wanted, graph, reports)
    remove_unused_graphs(folder)


def rank_graph(
    folder: WorkFolder,
    request: Request,
    wanted: WantedRanking,
    graph_folder: GraphFolder,
    later: Sequence[StageFolder],
) -> None:
    stage, graph, by_name = folder.ranks(wanted.name), _meta_of(graph_folder), wanted.by_name
    _check_tracing(wanted.settings, graph.summary["pages"])
    around, trace = (
        doc_ids_of(folder, graph_folder, graph, by_name[n]) for n in ("around", "trace")
    )
    log.info(f"rank: {wanted.name}, {_plan_text(wanted)}")
    key = _key(folder, wanted, graph)  # Before the file of the jump is read.
    jump = chosen_jump(folder, graph_folder, graph, wanted.name, by_name, around, request)
    settings = replace(wanted.settings, around=around if jump is None else (), trace=trace)
    other = by_name["start_from"]
    start = warm_start(folder, other, graph_folder, graph, settings) if other else None

    def build(new: Path) -> Meta:
        cluster, workers = request.given(CLUSTER), settings.worker_count
        with (
            mrjob_args(settings.runner, "rank", workers, cluster, folder.job_folder) as args,
            ProgressDisplay() as progress,
        ):
            summary = rank(
                graph_folder.path / RANK_INPUT,
                new,
                settings,
                cache=folder.cache_of(graph_folder),
                start=start,
                jump=jump,
                mrjob_args=args,
                progress=progress,
            )
        copy_pages(graph_folder.path, new)
        if settings.trace_all:
            with IdMap(graph_folder.path) as pages:
                name_iterations(new, pages)
        made = Meta(
            settings=as_stored(only(asdict(settings), ENGINE) | key.settings),
            input=key.input,
            rules=key.rules,
            summary=asdict(summary) | {"around": list(around)},
            origin={"version": version()},
            # The copies' checksums are the originals', so they need not be read again.
            files={copy: graph.files[of] for copy, of in COPIED_FILES.items() if of in graph.files},
        )
        return _as_wanted(folder, made, wanted, graph_folder)

    earlier = stage.meta()
    ranking = publish(stage, build, later)
    log.info(f"rank: {_outcome_text(folder, wanted.name, ranking)}")
    if earlier and not (wanted.is_named and earlier.is_named):
        _say_what_was_replaced(earlier, ranking)
    if settings.trace_all:
        log.info(f"rank: every iteration is in {stage.path / ITERATIONS_FILE}")
    if trace:
        columns = ", ".join(f"{TRACE_PREFIX}{page}" for page in trace)
        log.info(f"rank: traced as {columns} in {stage.path / CONVERGENCE_FILE}")


def _keep_if_up_to_date(
    folder: WorkFolder, request: Request, wanted: WantedRanking, graph: GraphFolder
) -> bool:
    stage, file = folder.ranks(wanted.name), request.values.get("around_file")
    earlier = stage.meta()
    # A stream may hold other pages each time that it is given.
    if not earlier or (file and is_stream(Path(file))):
        return False
    key = _key(folder, wanted, _meta_of(graph))
    # The engine does not change the scores, but whoever names another one wants it to be used.
    engine = {name: request.values[name] for name in request.values.keys() & {"job", "runner"}}
    reason = earlier.why_stale(replace(key, settings=key.settings | engine))
    reason = reason or earlier.damage(stage.path)
    if reason:
        log.info(f"rank: {wanted.name} is out of date, as {reason}")
        return False
    log.info(f"rank: {wanted.name} is up to date ({_plan_text(wanted)})")
    renewed = _as_wanted(folder, earlier, wanted, graph)
    if renewed != earlier:
        renewed.write(stage.path)
    return True


def _key(folder: WorkFolder, wanted: WantedRanking, graph: Meta) -> Key:
    read = staleness.input_of_ranking(folder, wanted.name, wanted.described, graph)
    return Key(wanted.described, read, RankingFolder.rules)


def _as_wanted(
    folder: WorkFolder, ranking: Meta, wanted: WantedRanking, graph_folder: GraphFolder
) -> Meta:
    """Set what can change while the scores stay the same."""
    graph = _meta_of(graph_folder)
    of_graph = {
        "gaps": all_gaps(graph),
        "crawled_pages": graph.summary["crawled_pages"],
        "exclude": graph.settings["exclude"],
        "exclude_category": graph.settings["exclude_category"],
        "frontier": graph.settings["frontier"],
    }
    return replace(
        ranking,
        chosen=as_stored(wanted.flags),
        is_named=wanted.is_named,
        smaller_graph=None if graph_folder is folder.graph else graph_folder.path.name,
        origin=ranking.origin | graph.origin | of_graph,
    )


def _meta_of(graph: GraphFolder) -> Meta:
    meta = graph.meta()
    if not meta:
        raise PipelineError(f"{graph.path} was removed while the command ran; run it again")
    return meta


def _is_damaged_inside(folder: WorkFolder, graph: GraphFolder, settings: RankSettings) -> bool:
    """The whole graph is checked in full only if its links are about to be read anyway."""
    rank_input = graph.path / RANK_INPUT
    is_read = settings.job == "records" or not is_packed(rank_input, folder.cache, settings.reverse)
    if graph is folder.graph and not is_read:
        return False
    return bool(graph.damage(_meta_of(graph), thorough=True))


def _check_tracing(settings: RankSettings, pages: int) -> None:
    if settings.trace_all and pages > MOST_PAGES_TO_TRACE:
        raise PipelineError(
            f"{option('trace_all')} is for graphs of up to {MOST_PAGES_TO_TRACE:,} pages, and this "
            f"one has {pages:,}; name some pages with {option('trace')}"
        )


def _say_what_was_replaced(earlier: Meta, ranking: Meta) -> None:
    before, after = (
        NOT_FOR_THE_STAGE | only(meta.settings, RANK) | only(meta.origin, LEAVE_OUT)
        for meta in (earlier, ranking)
    )
    if before == after:
        return
    if before["iterations"] == DEFAULT_ITERATIONS:
        del before["iterations"]
    unusual = kept.as_described(before)
    replaced = f"a ranking that was made with {options(**unusual)}" if unusual else "the plain one"
    log.warning(f"this ranking replaces {replaced}; to keep several, give each a {option('name')}")


def _plan_text(wanted: WantedRanking) -> str:
    settings, by_name = wanted.settings, wanted.by_name
    words = [f"{settings.formula} formula", f"damping {settings.damping:g}"]
    if settings.reverse:
        words.insert(0, "reversed")
    if settings.tolerance:
        words.append(f"tolerance {settings.tolerance:g}")
    if settings.iteration_cap:
        cap = counted(settings.iteration_cap, "iterations")
        words.append(f"at most {cap}" if settings.tolerance else cap)
    if settings.runs_until_settled:
        words.append("until the scores settle")
    if around := around_text(by_name):
        words.append(f"around {around}")
    if left_out := left_out_text(by_name):
        words.append(f"without {left_out}")
    if by_name["start_from"]:
        words.append(f"starting from {by_name['start_from']}")
    return ", ".join([*words, f"{settings.job} job on the {settings.runner} runner"])


def _outcome_text(folder: WorkFolder, name: str, ranking: Meta) -> str:
    summary, tolerance = ranking.summary, ranking.settings["tolerance"]
    bound, total = summary["error_bound"], summary["total_rank"]
    remark = ""
    if bound < ROUNDING * total:
        remark = ", apart from rounding"
    elif summary["stopped_by"] == "iterations" and bound > (tolerance or NOTICEABLE_ERROR * total):
        no_limit = {"iterations": None} if ranking.chosen.get("iterations") else {}
        values = only(ranking.chosen, *OF_RANKING) | no_limit | {"tolerance": tolerance or 1e-9}
        remark = (
            f"; {folder.command_for(name, 'rank', **values)} would go on until the scores settle"
        )
    return (
        f"{counted(summary['iterations'], 'iterations')} in {ranking.seconds:.1f} s; "
        f"the L1 error is at most {bound:.2g}{remark}"
    )
