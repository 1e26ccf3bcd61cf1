import logging
from dataclasses import asdict, fields, replace
from datetime import UTC, datetime
from pathlib import Path

from idmap import ConvertError, ConvertSettings, ConvertSummary, convert
from idmap.settings import ONLY_FOR_LINK_FILES
from idmap.stage import input_files, is_xml_input
from pipeline.config.options import GRAPH, LINKS, MEMORY, READ, WIKI
from pipeline.config.request import Request, Values, only
from pipeline.errors import PipelineError, SettingError
from pipeline.steps.crawl import usable_crawl
from pipeline.steps.editions import origin_of_join, usable_editions
from pipeline.terminal import ProgressDisplay, counted, non_default_settings
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import (
    FIRST_VERSION,
    WITH_EDITIONS,
    WITH_WEIGHTS_AND_DIRECTION,
    Meta,
    as_stored,
    now,
)
from pipeline.workdir.publishing import publish
from pipeline.workdir.remembered import FOR_GRAPH_OF_CRAWL, FOR_GRAPH_OF_FILES, choices
from pipeline.workdir.selection import input_paths
from pipeline.workdir.staleness import input_stats

log = logging.getLogger(__name__)


def convert_step(folder: WorkFolder, request: Request, only_if_stale: bool = False) -> None:
    earlier, paths = folder.graph.meta(), input_paths(folder, request)
    crawl = None if paths else usable_crawl(folder, thorough=False)
    chosen = _choices(folder.graph.chosen(), request, paths)
    inherited = only(crawl.settings, WIKI) if crawl else {}
    try:
        settings = ConvertSettings(**(inherited | only(chosen, WIKI, LINKS, READ, GRAPH, MEMORY)))
    except ConvertError as error:
        raise SettingError(str(error)) from error
    stats = input_stats(paths, settings.names, settings.by)
    fingerprint = crawl.summary["fingerprint"] if crawl else stats
    meta = Meta(as_stored(asdict(settings)), chosen, fingerprint, format_version=_version(settings))
    if only_if_stale and earlier and _is_same(earlier, meta, "input" in request.flags):
        if not (damage := earlier.damage(folder.graph.path)):
            log.info(f"convert: up to date ({_plan_text(paths, settings)})")
            # A refresh that found the same links has still moved their date.
            origin = crawl.origin if crawl else earlier.origin
            replace(earlier, asked=now(), origin=origin).write(folder.graph.path)
            return
        log.warning(f"{damage}, so the graph is built again")
    if "-" in paths and "input" not in request.values:
        raise PipelineError("the graph was read from standard input; give that input again, as `-`")
    if crawl and crawl.finished:
        meta = replace(meta, input=usable_crawl(folder, thorough=True).summary["fingerprint"])
    editions = usable_editions(folder, paths) if settings.by else []
    log.info(f"convert: {_plan_text(paths, settings)}")

    def build(new: Path) -> Meta:
        with ProgressDisplay() as progress:
            summary = convert(paths or folder.crawl.path, new, settings, progress=progress)
        origin = crawl.origin if crawl else _origin_of_files(paths, settings, summary)
        origin = origin | origin_of_join(editions) if editions else origin
        return replace(meta, summary=asdict(summary), origin=origin)

    log.info(f"convert: {_outcome_text(publish(folder.graph, build))}")


def refuse_options_for_link_files(request: Request) -> None:
    if "by" in request.flags:
        raise SettingError("--by joins editions, so name their work folders as the input")
    for name in request.flags.intersection(ONLY_FOR_LINK_FILES):
        flag = f"--{name.replace('_', '-')}"
        raise SettingError(f"{flag} is for link files, not for a crawl; leave it out")


def _version(settings: ConvertSettings) -> int:
    if settings.by:
        return WITH_EDITIONS
    return WITH_WEIGHTS_AND_DIRECTION if settings.weights else FIRST_VERSION


def _choices(earlier: Values | None, request: Request, paths: tuple[str, ...]) -> Values:
    changed = ["input"] if tuple((earlier or {}).get("input", ())) != paths else []
    if "links" in request.values and not is_xml_input(paths):
        is_pipe = any(path == "-" or Path(path).is_fifo() for path in paths)  # It may be XML.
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
        request = replace(
            request, values=request.values | {"names": str(Path(names).expanduser().resolve())}
        )
    return choices(FOR_GRAPH_OF_FILES, earlier, request, changed) | {"input": paths}


def _is_same(earlier: Meta, wanted: Meta, input_is_given: bool) -> bool:
    same_paths = earlier.chosen.get("input") == as_stored(wanted.chosen.get("input"))
    settings = {name: value for name, value in wanted.settings.items() if name != "memory"}
    # An input without a size and time is a stream or has gone. It is new only if it is given anew.
    same_input = wanted.input == earlier.input if wanted.input else not input_is_given
    return same_paths and same_input and earlier.has_settings(settings)


def _origin_of_files(
    paths: tuple[str, ...], settings: ConvertSettings, summary: ConvertSummary
) -> Values:
    times = [path.stat().st_mtime for path in input_files(paths) if path.is_file()]
    saved = datetime.fromtimestamp(max(times), UTC) if times else datetime.now(UTC)
    origin: Values = {
        "site": summary.site,
        "source": summary.input_format,
        "files": [Path(path).name for path in paths],
        "date": summary.date or saved.date().isoformat(),
    }
    if summary.input_format == "wikitext":
        origin["links"] = settings.links or "prose"
    if settings.weights:
        origin["weighted"] = True
    if summary.has_page_props:
        origin["page_props"] = True
    return origin


def _plan_text(paths: tuple[str, ...], settings: ConvertSettings) -> str:
    more = f" and {len(paths) - 1} more" if paths[1:] else ""
    source = paths[0] + more if paths else "the crawl"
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
