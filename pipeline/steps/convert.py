import logging
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path

from idmap import ConvertSettings, ConvertSummary, convert
from pipeline.config.options import GRAPH, MEMORY, READ, WIKI
from pipeline.config.request import Request, Values, only
from pipeline.errors import PipelineError
from pipeline.steps.crawl import usable_crawl
from pipeline.steps.narration import convert_outcome, convert_plan
from pipeline.terminal import ProgressDisplay
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta, as_stored, now
from pipeline.workdir.publishing import publish
from pipeline.workdir.remembered import convert_choices, input_paths
from pipeline.workdir.staleness import input_files, input_stamps

log = logging.getLogger(__name__)


def convert_step(folder: WorkFolder, request: Request, only_if_stale: bool = False) -> None:
    earlier, paths = folder.graph.meta(), input_paths(folder, request)
    crawl = None if paths else usable_crawl(folder, thorough=False)
    chosen = convert_choices(folder.graph.chosen(), request, paths)
    inherited = only(crawl.settings, WIKI) if crawl else {}
    settings = ConvertSettings(**(inherited | only(chosen, WIKI, READ, GRAPH, MEMORY)))
    fingerprint = crawl.summary["fingerprint"] if crawl else input_stamps(paths)
    meta = Meta(as_stored(asdict(settings)), chosen, fingerprint)
    if only_if_stale and earlier and _is_same(earlier, meta, "input" in request.flags):
        if not (damage := earlier.damage(folder.graph.path)):
            log.info(f"convert: up to date ({convert_plan(paths, settings)})")
            replace(earlier, asked=now()).write(folder.graph.path)
            return
        log.warning(f"{damage}, so the graph is built again")
    if "-" in paths and "input" not in request.values:
        raise PipelineError("the graph was read from standard input; give that input again, as `-`")
    if crawl and crawl.finished:
        meta = replace(meta, input=usable_crawl(folder, thorough=True).summary["fingerprint"])
    log.info(f"convert: {convert_plan(paths, settings)}")

    def build(new: Path) -> Meta:
        with ProgressDisplay() as progress:
            summary = convert(paths or folder.crawl.path, new, settings, progress=progress)
        origin = crawl.origin if crawl else _origin_of_files(paths, summary)
        return replace(meta, summary=asdict(summary), origin=origin)

    log.info(f"convert: {convert_outcome(publish(folder.graph, build))}")


def _is_same(earlier: Meta, wanted: Meta, input_is_given: bool) -> bool:
    same_paths = earlier.chosen.get("input") == as_stored(wanted.chosen.get("input"))
    settings = {name: value for name, value in wanted.settings.items() if name != "memory"}
    # Without stamps, the input is a stream or is gone. If only remembered, its graph still holds.
    same_input = wanted.input == earlier.input if wanted.input else not input_is_given
    return same_paths and same_input and earlier.has_settings(settings)


def _origin_of_files(paths: tuple[str, ...], summary: ConvertSummary) -> Values:
    times = [path.stat().st_mtime for path in input_files(paths) if path.is_file()]
    saved = datetime.fromtimestamp(max(times), UTC) if times else datetime.now(UTC)
    return {
        "site": summary.site,
        "source": summary.input_format,
        "files": [Path(path).name for path in paths],
        "date": summary.date or saved.date().isoformat(),
    }
