"""Make the graph of the folder's data, and the smaller graph of a ranking that leaves pages out."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from datetime import UTC, datetime
from pathlib import Path

from idmap import ConvertSettings, ConvertSummary
from idmap.inputs import InputPlan, first_and_more, is_stream, plan_input
from idmap.stage import convert_planned
from pipeline.config.options import LEAVE_OUT
from pipeline.config.request import Request, Values, only
from pipeline.errors import PipelineError, SettingError
from pipeline.steps.crawl import usable_crawl
from pipeline.steps.editions import origin_of_join, usable_editions
from pipeline.steps.graph_input import GraphInput, graph_input, readable_twice
from pipeline.terminal import ProgressDisplay, non_default_settings
from pipeline.workdir import staleness
from pipeline.workdir.folder import SMALLER_GRAPH, WorkFolder
from pipeline.workdir.input_stamps import fingerprints, input_state, is_inside, stamps_of
from pipeline.workdir.kept import is_from_python
from pipeline.workdir.meta import Key, Meta, as_stored, digest, now
from pipeline.workdir.own_files import clear_temporary, delete, remove_if_empty
from pipeline.workdir.publishing import publish
from pipeline.workdir.stage_folders import GraphFolder, StageFolder
from rank.stage import CACHE_FILES
from reports.formats.aligned_text import counted
from wikisurf_core.system.spelling import command, file_name, option

log = logging.getLogger(__name__)

ONCE_ONLY = ("in_links", "undirected", "names")
"""The settings that would change a graph again if they were applied to their own result."""


def convert_step(folder: WorkFolder, request: Request) -> Meta:
    """For `convert`, which always builds the graph, and whose exclusions change the data."""
    return _build_whole(folder, graph_input(folder, request), later=())


def graph_for_ranking(
    folder: WorkFolder,
    request: Request,
    left_out: Values,
    later: Sequence[StageFolder],
    thorough: bool = False,
) -> GraphFolder:
    """Bring the whole graph up to date, and then the one without `left_out`. Return the latter.

    That one is converted from the input too. A mask over the whole graph would not do, as it could
    not drop just the links that go through an excluded redirect.
    """
    given = graph_input(folder, request)
    settings = _leaving_out(given.settings, left_out)
    earlier = folder.graph.meta()
    # `convert` may have left out just these pages, by a line of the settings file.
    if settings == given.settings or (earlier and _leaves_out_the_same(earlier, settings)):
        _whole_graph(folder, replace(given, settings=settings), later, thorough)
        return folder.graph
    with readable_twice(folder, given) as given:
        whole = _whole_graph(folder, given, later, thorough)
        return _smaller_graph(folder, replace(given, settings=settings), whole, later, thorough)


def remove_unused_graphs(folder: WorkFolder) -> None:
    used = {ranking.smaller_graph for ranking in folder.rankings().values()}
    for graph in folder.smaller_graphs():
        if graph.path.name not in used:
            cache = folder.cache_of(graph)
            clear_temporary(cache, CACHE_FILES)
            delete(graph.own_files())
            clear_temporary(graph.path, ())
            for parent in (cache.parent, graph.path.parent):
                remove_if_empty(parent)


def _leaving_out(settings: ConvertSettings, left_out: Values) -> ConvertSettings:
    changes: Values = {"frontier": left_out.get("frontier") or settings.frontier}
    for name in ("exclude", "exclude_category"):
        changes[name] = tuple(dict.fromkeys([*getattr(settings, name), *left_out.get(name, ())]))
    return replace(settings, **changes)


def _leaves_out_the_same(graph: Meta, settings: ConvertSettings) -> bool:
    return only(graph.settings, LEAVE_OUT) == only(asdict(settings), LEAVE_OUT)


def _whole_graph(
    folder: WorkFolder, given: GraphInput, later: Sequence[StageFolder], thorough: bool
) -> Meta:
    earlier = folder.graph.meta()
    kept = earlier and _if_up_to_date(folder, given, earlier)
    if not kept or _is_damaged(folder.graph, kept, thorough):
        return _build_whole(folder, given, later)
    log.info(f"convert: up to date ({_plan_text(given)})")
    if kept != earlier:
        kept.write(folder.graph.path)
    return kept


def _if_up_to_date(folder: WorkFolder, given: GraphInput, earlier: Meta) -> Meta | None:
    """The graph's meta.json as it is to be kept, or None if the graph must be built."""
    if earlier.chosen.get("input", []) != list(given.paths):
        return None
    asked = now() if given.is_named else earlier.asked
    kept = replace(earlier, chosen=as_stored(given.chosen), asked=asked)
    if given.crawl:
        key = _key(given, staleness.input_of_crawl(given.crawl))
        # A refresh that found the same links has still moved their date.
        return None if earlier.why_stale(key) else replace(kept, origin=given.crawl.origin)
    state = input_state(earlier, folder.graph.path)
    # A stream may hold other links each time that it is given.
    if given.is_named and (given.copies or any(is_stream(Path(path)) for path in given.paths)):
        return None
    if given.is_named and state.gone and "input" in given.request.flags:
        return None
    if earlier.why_stale(staleness.key_of_files(_defining_settings(given), earlier, state)):
        return None
    if state.gone and state.stamps:
        log.info(f"{_name_of(state.gone[0])} is gone; the graph keeps the links that were read")
    return replace(kept, stamps=list(map(list, state.stamps)))


def _build_whole(folder: WorkFolder, given: GraphInput, later: Sequence[StageFolder]) -> Meta:
    if given.paths and not folder.graph.meta():
        folder.note_unfinished_input(given.typed_again(folder))
    graph = _build(folder, folder.graph, given, None, later)
    folder.note_unfinished_input(None)
    return graph


def _smaller_graph(
    folder: WorkFolder, given: GraphInput, whole: Meta, later: Sequence[StageFolder], thorough: bool
) -> GraphFolder:
    # The order in which the patterns were given makes no other graph.
    left_out: Values = {
        name: sorted(getattr(given.settings, name)) for name in ("exclude", "exclude_category")
    }
    given = replace(given, settings=replace(given.settings, **left_out))
    stage = folder.smaller_graph(SMALLER_GRAPH.format(digest([left_out, given.settings.frontier])))
    graph, key = stage.meta(), _key(given, staleness.input_of_smaller_graph(whole))
    if not graph or graph.why_stale(key) or _is_damaged(stage, graph, thorough):
        gone = input_state(whole, folder.graph.path).gone if given.paths else []
        if gone and not given.copies:
            raise PipelineError(
                f"to leave pages out, the input is converted again, but {_name_of(gone[0])} is "
                f"gone; give it again with {option('input')}"
            )
        graph = _build(folder, stage, given, key.input, later)
    else:
        log.info(f"convert: up to date ({_plan_text(given)})")
        _say_what_was_excluded(graph)
        if graph.origin != whole.origin:
            replace(graph, origin=whole.origin).write(stage.path)
    pages, all_pages = graph.summary["pages"], whole.summary["pages"]
    if pages <= all_pages:
        log.info(f"convert: the ranking leaves out {all_pages - pages:,} of {all_pages:,} pages")
    return stage


def _build(
    folder: WorkFolder,
    stage: GraphFolder,
    given: GraphInput,
    known_input: dict[str, str] | None,
    later: Sequence[StageFolder],
) -> Meta:
    """`known_input` is the input of a smaller graph's key. The whole graph's is found here."""
    if given.is_stream and not given.is_named:
        raise PipelineError(
            "the graph must be built again, but it was read from a stream; give that input "
            f"again, with {command('run', **given.chosen | {'input': '-'})}"
        )
    crawl = given.crawl
    if crawl and crawl.finished:
        crawl = usable_crawl(folder, thorough=True)
    plan, settings, own_input = given.plan(folder), given.settings, None
    editions = usable_editions(folder, plan.folders) if settings.by else []
    log.info(f"convert: {_plan_text(given)}")
    if any(is_inside(path, folder.graph.path) for path in plan.files):
        settings = _applied_once(folder, plan, settings)
        plan, own_input = plan_input(given.paths, settings), str(folder.graph.path.resolve())

    def build(new: Path) -> Meta:
        stamps = []
        if not crawl and not known_input:
            files = (path for path in plan.all_files if path not in given.copies.values())
            stamps = stamps_of(files, folder.graph.path)
        with ProgressDisplay() as progress:
            summary = convert_planned(plan, new, settings, progress)
        origin = crawl.origin if crawl else _origin_of_files(given, plan, summary)
        read = staleness.input_of_crawl(crawl) if crawl else fingerprints(stamps)
        return Meta(
            settings=as_stored(_defining_settings(given)),
            input=known_input or read,
            rules=stage.rules,
            chosen={} if known_input else given.chosen,
            summary=as_stored(asdict(summary)),
            origin=origin | origin_of_join(editions) if editions else origin,
            stamps=list(map(list, stamps)),
            own_input=None if known_input else own_input,
        )

    graph = publish(stage, build, later)
    log.info(f"convert: {_outcome_text(graph)}")
    _say_what_was_excluded(graph)
    return graph


def _key(given: GraphInput, read: dict[str, str]) -> Key:
    return Key(_defining_settings(given), read, GraphFolder.rules)


def _defining_settings(given: GraphInput) -> Values:
    settings = asdict(given.settings)
    del settings["memory"]  # It does not change the graph.
    return settings


def _is_damaged(stage: GraphFolder, graph: Meta, thorough: bool) -> bool:
    stage.refuse_files_in_the_way()
    damage = stage.damage(graph, thorough)
    if damage:
        log.info(f"{damage}, so the graph is built again")
    return bool(damage)


def _applied_once(
    folder: WorkFolder, plan: InputPlan, settings: ConvertSettings
) -> ConvertSettings:
    """A graph that is its own input must not be turned round or renamed again on each run."""
    names = [name for name in ONCE_ONLY if getattr(settings, name)]
    if not names:
        return settings
    named = " and ".join(map(option, names))
    if not all(is_inside(path, folder.graph.path) for path in plan.files):
        raise SettingError(
            f"the result would replace {folder.graph.path}, which is part of the input, and "
            f"{named} would then be applied to it again; give another {option('dir')}"
        )
    log.info(f"the result replaces its own input, so {named} is applied to it only once")
    earlier = folder.graph.meta()
    was_own = earlier and earlier.chosen.get("input") == list(map(str, plan.given))
    done = [name for name in names if earlier and was_own and earlier.settings[name]]
    return replace(settings, **{name: getattr(ConvertSettings, name) for name in done})


def _origin_of_files(given: GraphInput, plan: InputPlan, summary: ConvertSummary) -> Values:
    times = [path.stat().st_mtime for path in plan.files if path.is_file()]
    saved = datetime.fromtimestamp(max(times), UTC) if times else datetime.now(UTC)
    origin: Values = {
        "site": summary.site,
        "source": summary.input_format,
        "files": [Path(path).name for path in given.paths],
        "date": summary.date or saved.date().isoformat(),
        "undated": not summary.date,
        "weighted": given.settings.weights,
        "page_props": summary.has_page_props,
        "categories": summary.has_categories,
    }
    if summary.input_format == "wikitext":
        origin["links"] = given.settings.links or "prose"
    return origin


def _plan_text(given: GraphInput) -> str:
    settings, names = given.settings, list(map(_name_of, given.paths))
    source = first_and_more(names) if names else "the crawl"
    already_shown = {"frontier"} if names else {"frontier", "site"}
    already_shown |= {"weights"} if settings.by else set()
    others = (field.name for field in fields(settings) if field.name not in already_shown)
    return ", ".join(
        [f"from {source}", f"frontier {settings.frontier}", *non_default_settings(settings, others)]
    )


def _name_of(path: str) -> str:
    """A saved Python object keeps its name even if the cache has been deleted."""
    name = file_name(Path(path))
    return "the input given in Python" if is_from_python(name) else name


def _outcome_text(graph: Meta) -> str:
    pages, crawled, links = (graph.summary[name] for name in ("pages", "crawled_pages", "links"))
    of_them = f" ({pages - crawled:,} with unknown links)" if crawled < pages else ""
    drops = graph.summary["dropped"].items()
    dropped = ", ".join(f"{reason.replace('_', ' ')} {count:,}" for reason, count in drops)
    made = f"{counted(pages, 'pages')}{of_them} and {counted(links, 'links')}"
    made += f" in {graph.seconds:.1f} s"
    return f"{made}; dropped: {dropped}" if dropped else made


def _say_what_was_excluded(graph: Meta) -> None:
    for pattern, titles in graph.summary.get("excluded", {}).items():
        log.info(f"convert: the pattern {pattern!r} leaves out {counted(titles, 'titles')}")
