"""What a work folder holds, what is stale, and what to run next. It changes nothing."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TextIO

from pipeline.config.options import DEFAULT_NAME
from pipeline.config.request import Request
from pipeline.terminal import size_text
from pipeline.workdir import staleness
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from pipeline.workdir.selection import input_paths
from pipeline.workdir.stage_folders import StageFolder
from reports.formats.aligned_text import counted, write_table
from reports.formats.escaping import printable, to_json

FRESH, STALE, ABSENT, UNFINISHED, RUNNING = "up to date", "stale", "absent", "unfinished", "running"
COUNTS = ("pages", "links", "failed", "iterations")
SECONDS_IN = {"d": 86400, "h": 3600, "min": 60, "s": 1}


@dataclass(frozen=True)
class Stage:
    folder: str
    state: str
    reason: str | None
    counts: dict[str, int]
    made: str | None
    bytes: int


def write_status(folder: WorkFolder, stream: TextIO, format_: str) -> None:
    stages, cache = list(_stages(folder)), _size(folder.cache)
    is_busy = any(stage.state != FRESH for stage in stages) and folder.is_being_written()
    if is_busy and stages[0].state == UNFINISHED:
        stages[0] = replace(stages[0], state=RUNNING, reason=None)
    unfinished = None if is_busy else folder.unfinished_input()
    next_command = unfinished or folder.bare_command("status" if is_busy else _next_words(stages))
    if format_ == "json":
        status = {"stages": list(map(asdict, stages)), "cache_bytes": cache, "next": next_command}
        stream.write(to_json(status, indent=2) + "\n")
        return
    rows = [
        (s.folder, s.state, _age(s.made), size_text(s.bytes) if s.bytes else "", _counts(s))
        for s in stages
    ]
    if cache:
        rows.append(("cache", "", "", size_text(cache), "may be deleted"))
    write_table(stream, ("Folder", "State", "Age", "Size", "Holds"), rows, 4, left=(0, 1))
    lines = [f"{s.folder} is {s.state}: {s.reason}" for s in stages if s.reason]
    if is_busy:
        lines.append(f"another wikisurf is writing to {folder.root} now")
    elif unfinished:
        lines.append("the last command did not finish; mend what it reported, and run it again")
    elif all(stage.state == ABSENT for stage in stages):
        lines.append(f"{folder.root} holds nothing yet{folder.elsewhere()}")
        lines.append("`run` crawls English Wikipedia, unless given --site, --input or --demo")
    stream.write("\n".join(["", *map(printable, [*lines, f"next: {next_command}"]), ""]))


def _stages(folder: WorkFolder) -> Iterator[Stage]:
    crawled, graph = folder.crawl.meta(), folder.settled_meta(folder.graph)
    from_files, upstream = input_paths(folder, Request()), None
    if crawled or not from_files:
        reason = None
        if crawled:
            reason = staleness.of_crawl(folder, crawled) or crawled.damage(folder.crawl.path)
        stage = _stage(folder, folder.crawl, crawled, reason)
        if crawled and not crawled.finished:
            counts = {"pages": folder.crawl.contents().saved.pages}
            stage = replace(stage, state=UNFINISHED, counts=counts)
        yield stage
        upstream = "the crawl is not up to date" if reason and not from_files else None
    reason = (staleness.of_graph(folder, graph) or upstream) if graph else None
    yield _stage(folder, folder.graph, graph, reason)
    upstream = "the graph is not up to date" if reason else None
    for name in folder.ranking_names() or [DEFAULT_NAME]:
        ranking, reports = map(folder.settled_meta, (folder.ranks(name), folder.reports(name)))
        reason = (staleness.of_ranking(folder, name, ranking) or upstream) if ranking else None
        yield _stage(folder, folder.ranks(name), ranking, reason)
        behind = "the ranking is not up to date" if reason else None
        reason = (staleness.of_reports(folder, name, reports) or behind) if reports else None
        yield _stage(folder, folder.reports(name), reports, reason)


def _stage(folder: WorkFolder, stage: StageFolder, meta: Meta | None, reason: str | None) -> Stage:
    path = stage.path
    name = path.relative_to(folder.root).as_posix()
    if not meta and stage.exists():
        return Stage(name, STALE, "its meta.json is missing or damaged", {}, None, _size(path))
    if not meta:
        return Stage(name, ABSENT, None, {}, None, 0)
    counts = {count: meta.summary[count] for count in COUNTS if meta.summary.get(count)}
    return Stage(name, STALE if reason else FRESH, reason, counts, meta.made, _size(path))


def _next_words(stages: list[Stage]) -> str:
    behind = [stage for stage in stages if stage.state != FRESH]
    if not behind:
        return "crawl" if stages[0].counts.get("failed") else "report"
    if all(stage.state == ABSENT for stage in stages):
        return "run --contact you@example.org"
    kind, _, name = behind[0].folder.partition("/")
    words = "report" if kind == "reports" else "run"
    return words if name in ("", DEFAULT_NAME) else f"{words} --name {name}"


def _size(folder: Path) -> int:
    total = 0
    for path in folder.rglob("*"):
        with suppress(OSError):  # A running stage may remove it at any moment.
            total += path.stat().st_size if path.is_file() else 0
    return total


def _age(made: str | None) -> str:
    if not made:
        return ""
    seconds = (datetime.now(UTC) - datetime.fromisoformat(made)).total_seconds()
    unit = next((unit for unit, size in SECONDS_IN.items() if seconds >= size), "s")
    return f"{max(seconds, 0) // SECONDS_IN[unit]:.0f} {unit}"


def _counts(stage: Stage) -> str:
    names = ["iterations"] if "iterations" in stage.counts else stage.counts
    return ", ".join(counted(stage.counts[name], name) for name in names)
