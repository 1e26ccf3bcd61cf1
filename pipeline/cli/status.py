"""What a work folder holds, what is stale, and what to run next. It changes nothing."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import TextIO

from pipeline.config.options import DEFAULT_NAME
from pipeline.config.request import Request, Values
from pipeline.reading.facts import facts_of_data
from pipeline.steps.report import why_reports_are_stale
from pipeline.terminal import size_text
from pipeline.workdir import staleness
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import Meta
from pipeline.workdir.selection import input_paths
from pipeline.workdir.stage_folders import StageFolder, can_be_completed, needs_refresh
from reports.formats.aligned_text import counted, write_table
from reports.formats.escaping import printable, to_json
from wikisurf_core.system.spelling import shell_command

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
    facts: tuple[str, ...] = ()


def write_status(folder: WorkFolder, stream: TextIO, format_: str) -> None:
    stages, cache = list(_stages(folder)), _size(folder.cache)
    is_busy = any(stage.state != FRESH for stage in stages) and folder.is_being_written()
    if is_busy and stages[0].state == UNFINISHED:
        stages[0] = replace(stages[0], state=RUNNING, reason=None)
    unfinished = None if is_busy else folder.unfinished_input()
    verb, values = ("status", {}) if is_busy else _next_command(folder, stages)
    next_command = unfinished or shell_command(verb, values | folder.place)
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
    lines += [f"{s.folder}: {fact}" for s in stages for fact in s.facts]
    if is_busy:
        lines.append(f"another wikisurf is writing to {folder.root} now")
    elif unfinished:
        lines.append("the last command did not finish; mend what it reported, and run it again")
    elif all(stage.state == ABSENT for stage in stages):
        lines.append(f"{folder.root} holds nothing yet{folder.elsewhere()}")
        lines.append("`run` crawls English Wikipedia, unless given --site, --input or --demo")
    stream.write("\n".join(["", *map(printable, [*lines, f"next: {next_command}"]), ""]))


def _stages(folder: WorkFolder) -> Iterator[Stage]:
    if folder.crawl.meta() or not input_paths(folder, Request()):
        yield _crawl(folder)
    yield _stage(folder, folder.graph, partial(staleness.of_graph, folder))
    for graph in folder.smaller_graphs():
        yield _stage(folder, graph, partial(staleness.of_smaller_graph, folder))
    for name in folder.ranking_names() or [DEFAULT_NAME]:
        ranking = _stage(folder, folder.ranks(name), partial(staleness.of_ranking, folder, name))
        meta = folder.ranks(name).meta()
        facts = facts_of_data(folder, name, meta) if meta else []
        yield replace(ranking, facts=tuple(map(str, facts)))
        reports = _stage(folder, folder.reports(name), partial(why_reports_are_stale, folder, name))
        if (ranking.state, reports.state) == (STALE, FRESH):
            reports = replace(reports, state=STALE, reason="the ranking is not up to date")
        yield reports


def _crawl(folder: WorkFolder) -> Stage:
    stage = _stage(folder, folder.crawl, partial(staleness.of_crawl, folder))
    meta = folder.crawl.meta()
    if meta and not meta.finished:
        counts = {"pages": folder.crawl.contents().saved.pages}
        return replace(stage, state=UNFINISHED, counts=counts)
    return stage


def _stage(
    folder: WorkFolder, stage: StageFolder, why_stale: Callable[[Meta], str | None]
) -> Stage:
    path, meta = stage.path, folder.settled_meta(stage)
    name = path.relative_to(folder.root).as_posix()
    if not meta and stage.exists():
        return Stage(name, STALE, "its meta.json is missing or damaged", {}, None, _size(path))
    if not meta:
        return Stage(name, ABSENT, None, {}, None, 0)
    counts = {count: meta.summary[count] for count in COUNTS if meta.summary.get(count)}
    reason = why_stale(meta) or meta.damage(path)
    return Stage(name, STALE if reason else FRESH, reason, counts, meta.made, _size(path))


def _next_command(folder: WorkFolder, stages: list[Stage]) -> tuple[str, Values]:
    behind = [stage.folder for stage in stages if stage.state != FRESH]
    if all(stage.state == ABSENT for stage in stages):
        return "run", {"contact": "you@example.org"}
    crawl = folder.crawl.meta() if stages[0].folder == "crawl" else None
    if crawl and needs_refresh(crawl.origin):
        return "crawl", {"refresh": True}
    if not behind:
        return "crawl" if crawl and can_be_completed(crawl.origin) else "report", {}
    # Making a ranking also renews the data before it, so the advice is that ranking's command.
    results = (path.partition("/") for path in behind if path.startswith(("ranks/", "reports/")))
    _, _, name = next(results, ("ranks", "", _user_of(folder, behind[0])))
    verb = "report" if behind[0] == f"reports/{name}" else "run"
    return verb, folder.options_for(name, verb)


def _user_of(folder: WorkFolder, stage: str) -> str:
    """The name of a ranking whose command mends this crawl or graph."""
    rankings = folder.rankings()
    users = (name for name, meta in rankings.items() if stage == f"graphs/{meta.smaller_graph}")
    return next(users, next(iter(rankings), DEFAULT_NAME))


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
