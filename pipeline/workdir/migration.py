"""Bring a work folder of any release to today's format.

A reader upgrades each `meta.json` in memory, so a read-only folder opens as it is. A writer also
saves the result. It replaces one `meta.json` at a time, each in one step, and each is upgraded by
itself. So a folder opens in the same way at whatever point the writer is killed.

Formats 1 to 4 differ only in which keys they may have, so one upgrade serves them all.
"""

import os
import shutil
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crawler.store.contents import note_own_files
from pipeline.config.options import LEAVE_OUT, OF_CRAWL, OF_INPUT, OF_RANKING
from pipeline.config.request import Values, only
from pipeline.workdir.input_stamps import Stamp
from pipeline.workdir.kept import WIKI_OF_CRAWL, as_described, wiki_of, without_passwords
from pipeline.workdir.meta import (
    FORMAT_VERSION,
    META_FILE,
    THE_CRAWL,
    THE_GRAPH,
    THE_SEEDS,
    Meta,
    read_meta,
)
from pipeline.workdir.own_files import clear_temporary
from pipeline.workdir.publishing import OLD
from pipeline.workdir.scratch import JOB_FILES
from pipeline.workdir.stage_folders import CrawlFolder, GraphFolder, RankingFolder, StageFolder
from rank.settings import SCRATCH_FOLDER
from wikisurf_core.files.atomic_write import unfinished_name
from wikisurf_core.gaps import Gap
from wikisurf_core.wiki.languages import DOTTED_I, WITH_VARIANTS, language_of_host

if TYPE_CHECKING:
    from pipeline.workdir.folder import WorkFolder

OLDER_RULES, RULES_OF_FORMAT_5 = 0, 1
"""Formats 1 to 4 have no version of the rules, so each result gets one of these."""


def migrate(stage: StageFolder) -> None:
    """Call it with the work folder's lock."""
    stored = read_meta(stage.path)
    if not stored or stored.format_version == FORMAT_VERSION:
        return
    if isinstance(stage, CrawlFolder):
        # Release 1.0.0 listed its downloads only in meta.json.
        dumps = [path.name for path in stage.contents().dumps if path.name in stored.files]
        note_own_files(stage.path, dumps)
    upgraded(stage, stored).write(stage.path)


def clear_up_after_first_release(folder: "WorkFolder") -> None:
    """A kill of release 1.0.0 left its own kinds of leftovers. Call it with the folder's lock."""
    stages: list[StageFolder] = [folder.crawl, folder.graph]
    kinds = (folder.all_ranks, folder.ranks), (folder.all_reports, folder.reports)
    for parent, stage_of in kinds:
        leftovers = (*parent.glob(".*.new/"), *parent.glob(".*.old/"))
        stages += [stage_of(path.stem.removeprefix(".")) for path in leftovers]
    for stage in stages:
        _finish_swap(stage)
    for pattern in ("data/", "*_job.*/"):
        for job in (folder.cache / SCRATCH_FOLDER).glob(pattern):
            if not job.is_symlink():
                clear_temporary(job, JOB_FILES)


def upgraded(stage: StageFolder, meta: Meta) -> Meta:
    meta = replace(meta, format_version=FORMAT_VERSION)
    if isinstance(stage, CrawlFolder):
        return _of_crawl(meta)
    if isinstance(stage, GraphFolder):
        return _of_graph(meta, stage.path)
    if isinstance(stage, RankingFolder):
        return _of_ranking(meta, stage.path)
    return replace(meta, input={}, rules=OLDER_RULES)


def _finish_swap(stage: StageFolder) -> None:
    """Release 1.0.0 swapped whole folders, through `.NAME.new` and `.NAME.old`."""
    new, old = (stage.path.with_name(f".{stage.path.name}.{kind}") for kind in ("new", "old"))
    scratch = *stage.scratch, "scratch*/spellings"
    clear_temporary(new, (*stage.results, *scratch, META_FILE, unfinished_name(META_FILE)))
    if old.is_dir() and not os.path.lexists(stage.path):
        old.rename(stage.path)
    elif old.is_dir() and not old.is_symlink():
        shutil.move(old, stage.path / f"{OLD}folder")


def _of_crawl(meta: Meta) -> Meta:
    chosen, settings = (without_passwords(only(v, *OF_CRAWL)) for v in (meta.chosen, meta.settings))
    settings["site_path"] = meta.settings.get("site_path", "")
    settings["links"] = meta.origin.get("links")
    origin = _origin(meta.origin) | {"failed": meta.summary.get("failed", 0)}
    # The scans of a wikitext crawl can give today's records, except where `_origin` found a gap.
    is_wrong = _misses_other_scripts(meta.origin) and "categories" not in meta.origin
    return replace(
        meta,
        chosen=chosen,
        settings=settings,
        input=_named(THE_SEEDS, meta.input),
        rules=OLDER_RULES if is_wrong else RULES_OF_FORMAT_5,
        origin=origin if meta.origin else {},
    )


def _of_graph(meta: Meta, path: Path) -> Meta:
    chosen = without_passwords(only(meta.chosen, *OF_INPUT, LEAVE_OUT))
    if _is_graph_of_one_ranking(meta, path):
        chosen = only(chosen, *OF_INPUT)
    settings = meta.settings | {"titles": chosen.get("titles")}  # Its default was False.
    origin = _origin(meta.origin, is_before_1_2="exclude_category" not in meta.settings)
    meta = replace(meta, settings=settings, origin=origin)
    if paths := meta.chosen.get("input"):
        return _of_graph_of_files(replace(meta, chosen=chosen | {"input": paths}))
    if chosen and (crawl := CrawlFolder(path.with_name("crawl")).stored_meta()):
        chosen[WIKI_OF_CRAWL] = wiki_of(crawl)
    return replace(
        meta, chosen=chosen, input=_named(THE_CRAWL, meta.input), rules=RULES_OF_FORMAT_5
    )


def _is_graph_of_one_ranking(graph: Meta, path: Path) -> bool:
    """Whether an exclusion was for some rankings only, rather than for the data.

    `run` and `convert` saved exclusions alike. So they stay with the data, unless the folder has
    both a ranking of this graph and one that leaves out other pages.
    """
    rankings = list(filter(None, map(read_meta, path.parent.glob("ranks/*/"))))
    is_same = [_patterns(ranking.origin) == _patterns(graph.settings) for ranking in rankings]
    return any(is_same) and not all(is_same)


def _patterns(values: Values) -> Values:
    return {name: values.get(name) or [] for name in ("exclude", "exclude_category")}


def _of_graph_of_files(meta: Meta) -> Meta:
    """Earlier releases guessed encodings and passed over lost texts, and saved no sign of that."""
    entries: Any = meta.input if isinstance(meta.input, list) else []
    # Releases up to 1.1.0 noted only a file's path, size and time.
    stamps = [Stamp(*entry[: len(Stamp._fields)]) for entry in entries]
    has_checksums = all(stamp.checksum for stamp in stamps)
    is_read_as_before = meta.origin.get("source") in ("dump", "editions") and has_checksums
    return replace(
        meta,
        input={stamp.path: stamp.fingerprint for stamp in stamps},
        stamps=list(map(list, stamps)),
        rules=RULES_OF_FORMAT_5 if is_read_as_before else OLDER_RULES,
    )


def _of_ranking(meta: Meta, path: Path) -> Meta:
    used, chosen, unknown = meta.settings, only(meta.chosen, *OF_RANKING), dict(meta.unknown)
    # What its graph left out now belongs to the ranking, which must not lose that if the data does.
    left_out, graph = _patterns(meta.origin), read_meta(path.parents[1] / "graph")
    is_current = graph and graph.summary.get("fingerprint") == meta.input
    left_out["frontier"] = graph.settings.get("frontier") if graph and is_current else None
    chosen |= as_described(only(left_out, LEAVE_OUT))
    fingerprints = _named(THE_GRAPH, meta.input)
    if used.get("around_file"):
        fingerprints |= _named(used["around_file"], used.get("around_file_checksum"))
    start = unknown.pop("start", None)
    if chosen.get("start_from"):
        fingerprints[f"the ranking {chosen['start_from']}"] = start or "unknown"
    has_jump = any(chosen.get(option) for option in ("around", "around_category", "around_file"))
    is_plain = not (has_jump or used.get("reverse")) and used.get("damping", 0.85) == 0.85
    has_default_end = not (used.get("iterations") or used.get("tolerance"))
    # The settings had docIDs where they now have the pages as the user named them.
    settings = used | {option: list(chosen.get(option, ())) for option in _LISTS_OF_A_RANKING}
    settings["frontier"] = chosen.get("frontier")
    settings |= {"iterations": 20} if has_default_end else {}
    origin = _origin(meta.origin, is_before_1_2="version" not in meta.origin)
    origin = {"version": "1.1.0 or earlier"} | origin | left_out
    origin["frontier"] = left_out["frontier"] or "keep"
    summary = dict(meta.summary)
    if "around" in used or "around" not in chosen:
        summary["around"] = used.get("around", [])
    return replace(
        meta,
        settings=settings,
        chosen=chosen,
        input=fingerprints,
        # Any other ranking than the plain one now runs until its scores settle.
        rules=OLDER_RULES if has_default_end and not is_plain else RULES_OF_FORMAT_5,
        summary=summary,
        origin=origin,
        is_named=path.name != "default",
        unknown=unknown,
    )


_LISTS_OF_A_RANKING = ("around", "around_category", "trace", "exclude", "exclude_category")


def _origin(origin: Values, is_before_1_2: bool = False) -> Values:
    origin, source = dict(origin), origin.get("source")
    if "files" in origin:
        # Only release 1.2.0 noted this, but a link file never has a date.
        origin.setdefault("undated", source not in ("dump", "wikitext", "editions"))
        if is_before_1_2 and _misses_other_scripts(origin):
            origin["gaps"] = {str(Gap.OLDER_RULES): 1}
        return origin
    # Release 1.0.0 knew only English boxes, and no page's Wikidata id. A refresh mends both.
    has_old_prose = (source, origin.get("links")) == ("html", "prose") and not origin.get(
        "page_props"
    )
    # Release 1.1.0 took I for the capital of i in every language, and read no categories.
    is_of_old_scans = source == "wikitext" and not origin.get("categories")
    if has_old_prose or (is_of_old_scans and _language(origin) in DOTTED_I):
        origin["gaps"] = {str(Gap.OLDER_RULES): 1}
    return origin


def _misses_other_scripts(origin: Values) -> bool:
    """Whether release 1.1.0 would have lost links of such data, for not knowing its language."""
    if origin.get("source") == "wikitext":
        return _language(origin) in (*DOTTED_I, *WITH_VARIANTS)
    return "files" in origin and _language(origin) in DOTTED_I


def _language(origin: Values) -> str:
    return language_of_host(origin["site"]) if origin.get("site") else ""


def _named(name: str, fingerprint: object) -> dict[str, str]:
    return {name: fingerprint} if isinstance(fingerprint, str) else {}
