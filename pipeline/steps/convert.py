import logging
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from datetime import UTC, datetime
from pathlib import Path

from crawler.system.spelling import option
from idmap import ConvertError, ConvertSettings, ConvertSummary
from idmap.inputs import InputPlan, first_and_more, is_stream, plan_input
from idmap.settings import ONLY_FOR_LINK_FILES
from idmap.stage import convert_planned
from pipeline.config.options import GRAPH, LINKS, MEMORY, READ, WIKI
from pipeline.config.request import Request, Values, only
from pipeline.errors import PipelineError, SettingError
from pipeline.steps.crawl import usable_crawl
from pipeline.steps.editions import origin_of_join, usable_editions
from pipeline.steps.same_graph import with_earlier_fingerprint
from pipeline.terminal import ProgressDisplay, non_default_settings
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.input_stamps import InputState, input_state, is_inside, stamps_of
from pipeline.workdir.meta import (
    FIRST_VERSION,
    WITH_EDITIONS,
    WITH_WEIGHTS_AND_DIRECTION,
    Meta,
    as_stored,
    now,
)
from pipeline.workdir.publishing import publish
from pipeline.workdir.remembered import (
    FOR_GRAPH_OF_CRAWL,
    FOR_GRAPH_OF_FILES,
    NEVER_REMEMBERED,
    choices,
)
from pipeline.workdir.selection import absolute, input_paths, is_xml_input
from pipeline.workdir.stage_folders import StageFolder
from reports.formats.aligned_text import counted

log = logging.getLogger(__name__)

ONCE_ONLY = ("in_links", "undirected", "names")
"""The settings that would change a graph again if they were applied to their own result."""


def convert_step(
    folder: WorkFolder, request: Request, only_if_stale: bool = False,
    later: Sequence[StageFolder] = (),
) -> None:  # fmt: skip
    earlier, paths = folder.graph.meta(), input_paths(folder, request)
    crawl = None if paths else usable_crawl(folder, thorough=False)
    chosen = _choices(folder.graph.chosen(), request, paths)
    inherited = only(crawl.settings, WIKI) if crawl else {}
    try:
        settings = ConvertSettings(**(inherited | only(chosen, WIKI, LINKS, READ, GRAPH, MEMORY)))
    except ConvertError as error:
        raise SettingError(str(error)) from error
    fingerprint = crawl.summary["fingerprint"] if crawl else None
    meta = Meta(as_stored(asdict(settings)), chosen, fingerprint, format_version=_version(settings))
    if only_if_stale and earlier and (kept := _if_up_to_date(folder, request, earlier, meta)):
        log.info(f"convert: up to date ({_plan_text(paths, settings)})")
        # A refresh that found the same links has still moved their date.
        origin = crawl.origin if crawl else earlier.origin
        replace(kept, asked=now(), origin=origin).write(folder.graph.path)
        return
    if {"-", "/dev/stdin"}.intersection(paths) and "input" not in request.values:
        raise PipelineError("the graph was read from standard input; give that input again, as `-`")
    if crawl and crawl.finished:
        meta = replace(meta, input=usable_crawl(folder, thorough=True).summary["fingerprint"])
    if paths and not earlier:
        folder.note_unfinished_input(_typed(request, chosen))
    plan = plan_input(paths or [folder.crawl.path], settings)
    editions = usable_editions(folder, plan.folders) if settings.by else []
    log.info(f"convert: {_plan_text(paths, settings)}")
    applied = settings
    if any(is_inside(path, folder.graph.path) for path in plan.files):
        applied = _applied_once(folder, plan, settings, earlier)
        plan = plan_input(paths, applied)
        meta = replace(meta, own_input=str(folder.graph.path.resolve()))

    def build(new: Path) -> Meta:
        read = meta.input if crawl else stamps_of(plan.all_files, folder.graph.path) or None
        with ProgressDisplay() as progress:
            summary = convert_planned(plan, new, applied, progress)
        origin = crawl.origin if crawl else _origin_of_files(plan, settings, summary)
        origin = origin | origin_of_join(editions) if editions else origin
        made = replace(meta, input=read, summary=asdict(summary), origin=origin)
        if paths and (change := input_state(made, folder.graph.path).change):
            log.warning(f"{change} during the reading; {folder.command('run')} reads it anew")
        return with_earlier_fingerprint(made, new, earlier, folder.graph.path)

    log.info(f"convert: {_outcome_text(publish(folder.graph, build, later))}")
    folder.note_unfinished_input(None)


def refuse_options_for_link_files(request: Request) -> None:
    if "by" in request.flags:
        raise SettingError("--by joins editions, so name their work folders as the input")
    for name in request.flags.intersection(ONLY_FOR_LINK_FILES):
        raise SettingError(f"{option(name)} is for link files, not for a crawl; leave it out")


def _version(settings: ConvertSettings) -> int:
    if settings.by:
        return WITH_EDITIONS
    return WITH_WEIGHTS_AND_DIRECTION if settings.weights else FIRST_VERSION


def _choices(earlier: Values | None, request: Request, paths: tuple[str, ...]) -> Values:
    changed = ["input"] if tuple((earlier or {}).get("input", ())) != paths else []
    if "links" in request.values and not is_xml_input(paths):
        is_pipe = any(is_stream(Path(path)) for path in paths)  # A pipe may hold XML.
        if "links" not in request.flags and not (is_pipe and request.values["links"] == "written"):
            request = request.without("links")  # This line of the settings file is for a crawl.
        elif not is_pipe:
            raise SettingError(
                "only MediaWiki XML is read with --links; leave it out, or give it to "
                "`wikisurf crawl` to choose the links of a crawl"
            )
    if not paths:
        refuse_options_for_link_files(request)
        return choices(FOR_GRAPH_OF_CRAWL, earlier, request, changed)
    if names := request.values.get("names"):
        request = replace(request, values=request.values | {"names": absolute(names)})
    return choices(FOR_GRAPH_OF_FILES, earlier, request, changed) | {"input": paths}


def _if_up_to_date(
    folder: WorkFolder, request: Request, earlier: Meta, wanted: Meta
) -> Meta | None:
    """The graph's meta.json as it is to be kept, or None if the graph must be built."""
    paths, state = wanted.chosen.get("input"), InputState(None)
    settings = {name: value for name, value in wanted.settings.items() if name != "memory"}
    if earlier.chosen.get("input") != as_stored(paths) or not earlier.has_settings(settings):
        return None
    if not paths:
        is_same = wanted.input == earlier.input
    elif "input" in request.values and any(is_stream(Path(path)) for path in paths):
        is_same = False  # A stream may hold other links each time that it is given.
    else:
        state = input_state(earlier, folder.graph.path)
        is_same = not state.change and not (state.gone and "input" in request.flags)
    if not is_same:
        return None
    if damage := earlier.damage(folder.graph.path):
        log.warning(f"{damage}, so the graph is built again")
        return None
    if state.gone and state.stamps:
        log.warning(f"{state.gone[0]} is gone; the graph keeps the links that were read from it")
    return replace(earlier, input=state.stamps or earlier.input)


def _typed(request: Request, chosen: Values) -> Values:
    """The flags of this command, with paths that hold in any current folder."""
    flags = request.without("dir", *NEVER_REMEMBERED)
    typed = {name: value for name, value in flags.values.items() if name in flags.flags}
    return typed | {name: chosen[name] for name in ("input", "names") if name in chosen}


def _applied_once(
    folder: WorkFolder, plan: InputPlan, settings: ConvertSettings, earlier: Meta | None
) -> ConvertSettings:
    """A graph that is its own input must not be turned round or renamed again on each run."""
    if not (names := [name for name in ONCE_ONLY if getattr(settings, name)]):
        return settings
    flags = " and ".join(map(option, names))
    if not all(is_inside(path, folder.graph.path) for path in plan.files):
        raise SettingError(
            f"the result would replace {folder.graph.path}, which is part of the input, and "
            f"{flags} would then be applied to it again; give another --dir"
        )
    log.warning(f"the result replaces its own input, so {flags} is applied to it only once")
    was_own = earlier and earlier.chosen.get("input") == list(map(str, plan.given))
    done = [name for name in names if earlier and was_own and earlier.settings[name]]
    return replace(settings, **{name: getattr(ConvertSettings, name) for name in done})


def _origin_of_files(plan: InputPlan, settings: ConvertSettings, summary: ConvertSummary) -> Values:
    times = [path.stat().st_mtime for path in plan.files if path.is_file()]
    saved = datetime.fromtimestamp(max(times), UTC) if times else datetime.now(UTC)
    origin: Values = {
        "site": summary.site,
        "source": summary.input_format,
        "files": [path.name for path in plan.given],
        "date": summary.date or saved.date().isoformat(),
    }
    if not summary.date:
        origin["undated"] = True
    if summary.input_format == "wikitext":
        origin["links"] = settings.links or "prose"
    if settings.weights:
        origin["weighted"] = True
    if summary.has_page_props:
        origin["page_props"] = True
    if summary.has_categories:
        origin["categories"] = True
    return origin


def _plan_text(paths: tuple[str, ...], settings: ConvertSettings) -> str:
    source = first_and_more(paths) if paths else "the crawl"
    already_shown = {"frontier"} if paths else {"frontier", "site"}
    already_shown |= {"weights"} if settings.by else set()
    names = (field.name for field in fields(settings) if field.name not in already_shown)
    return ", ".join(
        [f"from {source}", f"frontier {settings.frontier}", *non_default_settings(settings, names)]
    )


def _outcome_text(graph: Meta) -> str:
    pages, crawled, links = (graph.summary[name] for name in ("pages", "crawled_pages", "links"))
    of_them = f" ({pages - crawled:,} only linked to)" if crawled < pages else ""
    drops = graph.summary["dropped"].items()
    dropped = ", ".join(f"{reason.replace('_', ' ')} {count:,}" for reason, count in drops)
    made = f"{counted(pages, 'pages')}{of_them} and {counted(links, 'links')}"
    made += f" in {graph.seconds:.1f} s"
    return f"{made}; dropped: {dropped}" if dropped else made
