import logging
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from idmap import ConvertError, ConvertSettings, ConvertSummary, convert
from idmap.inputs import STANDARD_INPUT, list_files
from idmap.stage import is_crawl
from pipeline.errors import PipelineError
from pipeline.folder import WorkFolder, publish
from pipeline.meta import Meta, as_stored, now, read_meta
from pipeline.options import CRAWL, GRAPH, INPUT, MEMORY, READ, WIKI
from pipeline.request import Request, SettingError, Values, only
from pipeline.steps.crawl import usable_crawl
from pipeline.terminal import ProgressDisplay

log = logging.getLogger(__name__)


def uses_crawl(folder: WorkFolder, request: Request, restart: bool = False) -> bool:
    """Whether `run` feeds the graph from the crawl, and not from files."""
    asks_for_crawl = restart or request.has_flag(CRAWL)
    if "input" in request.flags:
        if asks_for_crawl:
            raise SettingError(
                "--input replaces the crawl; leave out either it or the crawl's options"
            )
        return False
    if asks_for_crawl or ("site" in request.flags and "titles" not in request.flags):
        return True
    return not input_paths(folder, request)


def input_paths(folder: WorkFolder, request: Request) -> tuple[str, ...]:
    """The files that feed the graph. Of a crawl and files, the one asked for last does."""
    graph, crawl = read_meta(folder.graph), read_meta(folder.crawl)
    if paths := request.values.get("input"):
        resolved = tuple(p if p == "-" else str(Path(p).expanduser().resolve()) for p in paths)
        return () if resolved == (str(folder.crawl.resolve()),) else resolved
    if not graph or (crawl and crawl.asked > graph.asked):
        return ()
    return tuple(graph.chosen.get("input", ()))


def convert_step(folder: WorkFolder, request: Request, only_if_stale: bool = False) -> None:
    earlier, paths = read_meta(folder.graph), input_paths(folder, request)
    crawl = None if paths else usable_crawl(folder)
    chosen = _chosen(earlier, request, paths)
    inherited = only(crawl.settings, WIKI) if crawl else {}
    settings = ConvertSettings(**(inherited | only(chosen, WIKI, READ, GRAPH, MEMORY)))
    fingerprint = crawl.summary["fingerprint"] if crawl else _stamps(paths)
    meta = Meta(as_stored(asdict(settings)), chosen, fingerprint)
    is_repeatable = "-" not in paths or "input" not in request.flags
    if only_if_stale and earlier and is_repeatable and not _differs(folder, earlier, meta, request):
        log.info(f"convert: up to date ({_describe(paths, settings)})")
        replace(earlier, asked=now()).write(folder.graph)
        return
    if "-" in paths and "input" not in request.values:
        raise PipelineError("the graph was read from standard input; give that input again, as `-`")
    log.info(f"convert: {_describe(paths, settings)}")

    def build(new: Path) -> Meta:
        with ProgressDisplay() as progress:
            inputs = [Path(path) for path in paths] or [folder.crawl]
            summary = convert(inputs, new, settings, progress=progress)
        origin = crawl.origin if crawl else _origin_of_files(paths, summary)
        return replace(meta, summary=asdict(summary), origin=origin)

    made = publish(folder.graph, build)
    log.info(f"convert: {_outcome(made.summary)} in {made.seconds:.1f} s{_dropped(made.summary)}")


def stale_because(folder: WorkFolder, graph: Meta) -> str | None:
    if damage := graph.damage(folder.graph):
        return damage
    if paths := input_paths(folder, Request()):
        return "its input has changed" if _stamps(paths) not in (None, graph.input) else None
    crawl = read_meta(folder.crawl)
    is_current = not crawl or crawl.summary.get("fingerprint") == graph.input
    return None if is_current else "the crawl has changed"


def _chosen(earlier: Meta | None, request: Request, paths: tuple[str, ...]) -> Values:
    """How to read an input holds as long as that input does."""
    same_input = earlier and only(earlier.chosen, INPUT).get("input", ()) == paths
    kept = earlier.chosen if earlier and same_input and "input" not in request.flags else {}
    chosen = request.over(kept, GRAPH) | only(kept, MEMORY) | request.given(MEMORY)
    if paths:
        return chosen | only(kept, WIKI, READ) | request.given(WIKI, READ) | {"input": paths}
    # A crawl knows its own site, and `run` has just passed any namespaces on to it.
    narrowed = {} if request.has_flag(GRAPH) else only(kept, WIKI)
    return chosen | narrowed | {k: v for k, v in request.given(WIKI).items() if k == "namespaces"}


def _differs(folder: WorkFolder, earlier: Meta, wanted: Meta, request: Request) -> bool:
    if damage := earlier.damage(folder.graph):
        log.warning(f"{damage}, so the graph is built again")
        return True
    # A remembered input may have been deleted since; its graph is as good as before.
    is_gone = wanted.input is None and "input" not in request.flags
    same_paths = as_stored(wanted.chosen.get("input")) == earlier.chosen.get("input")
    same_input = same_paths and (is_gone or (wanted.input and wanted.input == earlier.input))
    return not same_input or earlier.settings | {"memory": None} != wanted.settings | {
        "memory": None
    }


def _stamps(paths: tuple[str, ...]) -> list[list[object]] | None:
    """Names, sizes and times: hashing gigabytes would cost as much as converting them."""
    files = _files(paths)
    if not files or not all(path.is_file() and path != STANDARD_INPUT for path in files):
        return None
    return [[str(path), path.stat().st_size, path.stat().st_mtime_ns] for path in files]


def _files(paths: tuple[str, ...]) -> list[Path]:
    given = [Path(path) for path in paths]
    try:
        return sorted(given[0].glob("*.t??")) if is_crawl(given[0]) else list_files(given)
    except ConvertError:
        return []


def _origin_of_files(paths: tuple[str, ...], summary: ConvertSummary) -> dict[str, Any]:
    times = [path.stat().st_mtime for path in _files(paths) if path.is_file()]
    saved = datetime.fromtimestamp(max(times), UTC) if times else datetime.now(UTC)
    return {
        "site": summary.site,
        "source": summary.input_format,
        "files": [Path(path).name for path in paths],
        "date": summary.date or saved.date().isoformat(),
    }


def _describe(paths: tuple[str, ...], settings: ConvertSettings) -> str:
    more = f" and {len(paths) - 1} more" if paths[1:] else ""
    words = [f"from {paths[0]}{more}" if paths else "from the crawl"]
    for name, value in asdict(settings).items():
        if name == "frontier" or (
            value != getattr(ConvertSettings, name) and (paths or name != "site")
        ):
            shown = "|".join(value) if isinstance(value, tuple) else str(value)
            words.append(name.replace("_", " ") + ("" if value is True else f" {shown}"))
    return ", ".join(words)


def _outcome(summary: Values) -> str:
    crawled = summary["crawled_pages"]
    of_them = f" ({crawled:,} of them crawled)" if crawled < summary["pages"] else ""
    return f"{summary['pages']:,} pages{of_them} and {summary['links']:,} links"


def _dropped(summary: Values) -> str:
    counts = [
        f"{reason.replace('_', ' ')} {count:,}" for reason, count in summary["dropped"].items()
    ]
    return f"; dropped: {', '.join(counts)}" if counts else ""
