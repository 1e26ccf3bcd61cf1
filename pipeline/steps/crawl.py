"""The crawl is the one folder that is written in place, since it grows over many runs."""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from pathlib import Path

from crawler import CrawlError, CrawlSettings, CrawlSummary, crawl
from crawler.settings import ALL, WHOLE_WIKI_SOURCES, seed_file_digest
from crawler.stage import export_unfinished
from crawler.store.contents import CrawlContents, note_own_files
from pipeline.cluster.mrjob_options import mrjob_args
from pipeline.config.options import CLUSTER, CRAWL, LINKS, WIKI
from pipeline.config.request import Request, Values, only
from pipeline.demo import DEMO_SITE, serve_demo, with_whole_tree
from pipeline.errors import PipelineError, SettingError
from pipeline.terminal import ProgressDisplay, non_default_settings
from pipeline.workdir import staleness
from pipeline.workdir.checksums import damage_of, file_checksum
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import META_FILE, Meta, as_stored, now
from pipeline.workdir.own_files import delete
from pipeline.workdir.publishing import created, set_aside
from pipeline.workdir.remembered import FOR_CRAWL, NEVER_REMEMBERED, SEEDS, choices
from pipeline.workdir.stage_folders import (
    REFRESHING,
    CrawlFolder,
    crawl_settings,
    is_being_refreshed,
)
from reports.formats.aligned_text import counted

log = logging.getLogger(__name__)

_PAGE_URL = re.compile(r"/wiki/(?!.*\.php$).*[^/]$|[?&]title=")
CRAWL_CHOICES = (
    "seeds", "seed", "seed_category", "max_pages", "max_depth", "not_prose", "namespaces", "order",
    "dump_date", "with_categories",
)  # fmt: skip
CRAWL_COUNTS = ("pages", "links", "redirects", "missing", "red_links", "failed", "barred")


def crawl_step(
    folder: WorkFolder, request: Request, restart: bool = False, refresh: bool = False,
    only_if_stale: bool = False,
) -> None:  # fmt: skip
    stage, path = folder.crawl, folder.crawl.path
    if restart and refresh:
        raise SettingError(
            "--restart discards the crawl that --refresh would update; give only one"
        )
    earlier, chosen = stage.meta(), _choices(stage.chosen(), request, refresh)
    try:
        settings = CrawlSettings(**chosen)
    except CrawlError as error:
        raise SettingError(str(error)) from error
    if earlier and not restart:
        if only_if_stale and not refresh and not staleness.of_crawl(folder, earlier, settings):
            log.info(f"crawl: up to date ({_plan_text(crawl_settings(earlier))})")
            _note_lower_limit(request, earlier.summary["pages"])
            replace(earlier, asked=now()).write(path)
            return
        _deal_with_damage(stage.contents(), earlier)
    log.info(f"crawl: {_plan_text(settings)}")
    stage.refuse_files_in_the_way()
    folder.note_unfinished_input(None)
    kept = {name: value for name, value in chosen.items() if name not in NEVER_REMEMBERED}
    meta = Meta(asdict(CrawlSettings(**kept)), kept, seed_file_digest(settings), finished=False)
    if earlier and not restart:  # The list of files shows which dumps are wikisurf's.
        meta = replace(meta, files=earlier.files)
        if is_being_refreshed(earlier) or (refresh and earlier.finished):
            # A refresh may have been killed before the crawler had noted it.
            refresh = refresh or not stage.contents().saved.is_refreshing
            meta = replace(
                meta, summary=earlier.summary | {REFRESHING: True}, origin=earlier.origin
            )
        if refresh:  # Release 1.0.0 listed its downloads only in meta.json.
            dumps = stage.contents().dumps
            note_own_files(path, [dump.name for dump in dumps if dump.name in earlier.files])
    started = time.monotonic()
    with (
        created(path),
        set_aside(stage) if restart else nullcontext(),
        _undone_if_nothing_saved(stage),
    ):
        meta.write(path)
        summary = _crawl(folder, settings, refresh, request.given(CLUSTER))
    seconds = round(time.monotonic() - started, 3)
    _record(folder, replace(meta, finished=True, seconds=seconds, made=now()), summary)
    log.info(f"crawl: {_outcome_text(summary, seconds)}")
    _note_lower_limit(request, summary.pages)


def usable_crawl(folder: WorkFolder, thorough: bool) -> Meta:
    """The crawl as it stands, with records that hold all it has saved. Makes no request."""
    meta, contents, path = folder.crawl.meta(), folder.crawl.contents(), folder.crawl.path
    if not meta:
        if contents.has_state:
            raise PipelineError(
                f"{path / META_FILE} is missing or damaged; repeat the crawl's command, "
                "which fetches nothing twice"
            )
        if folder.unfinished_input():
            raise PipelineError(f"{folder.root} holds no crawl; {folder.first_step()}")
        raise PipelineError(
            f"{folder.root} holds no crawl; give files of link data, or run "
            f"{folder.command('crawl')} first for English Wikipedia{folder.elsewhere()}"
        )
    if is_being_refreshed(meta) and not contents.is_between_runs and not meta.damage(path, True):
        log.warning(
            f"a refresh is unfinished, so the links of {meta.origin['date']} are used; "
            f"{folder.command('crawl')} finishes it"
        )
        return meta
    problem = folder.crawl.damage(meta, thorough) if meta.finished else "the crawl is unfinished"
    if not problem:
        return meta
    if not contents.saved.pages:
        raise PipelineError(f"{problem}; run {folder.command('crawl')}")
    log.warning(f"{problem}, so its records are written from the pages saved so far")
    summary = export_unfinished(path, crawl_settings(meta))
    if meta.finished:
        kept = {name: meta.summary[name] for name in ("stopped_because", "at_page_limit")}
        summary = replace(summary, **kept)
    return _record(folder, meta, summary)


def _choices(earlier: Values | None, request: Request, refresh: bool) -> Values:
    before, given = CrawlSettings(**only(earlier or {}, WIKI, CRAWL, LINKS)), request.values
    if _PAGE_URL.search(given.get("site", "")) and not given.keys() & set(SEEDS):
        log.warning("--site names only the wiki; to start from that page, give it as --seed too")
    after = CrawlSettings(given.get("site", before.site), given.get("source", before.source))
    changed = [name for name in ("site", "source") if getattr(after, name) != getattr(before, name)]
    changed += ["links"] * (given.get("links", before.link_scope) != before.link_scope)
    chosen = choices(FOR_CRAWL, earlier, request, changed)
    if refresh and "dump_date" not in given:
        chosen.pop("dump_date", None)
    if given.get("seeds") not in (None, ALL):
        chosen["seeds"] = str(Path(given["seeds"]).expanduser().resolve())
    return chosen | {name: given[name] for name in NEVER_REMEMBERED & given.keys()}


def _crawl(
    folder: WorkFolder, settings: CrawlSettings, refresh: bool, cluster: Values
) -> CrawlSummary:
    runner, tasks = settings.fetch_runner, settings.connections
    with (
        serve_demo() if settings.site == DEMO_SITE else nullcontext(settings.proxy) as proxy,
        mrjob_args(runner, "crawler", tasks, cluster, folder.job_folder) as args,
        ProgressDisplay() as progress,
    ):
        settings = replace(settings, proxy=proxy)
        settings = with_whole_tree(settings) if settings.site == DEMO_SITE else settings
        return crawl(
            folder.crawl.path, settings, refresh=refresh, mrjob_args=args, progress=progress
        )


def _note_lower_limit(request: Request, pages: int) -> None:
    limit = request.values.get("max_pages")
    if "max_pages" in request.flags and isinstance(limit, int) and limit < pages:
        log.warning(f"the crawl keeps all its {pages:,} pages; for {limit:,}, use another --dir")


def _deal_with_damage(contents: CrawlContents, earlier: Meta) -> None:
    """Damaged records are written anew from the saved state. Without it, the damage stays."""
    for path in (*contents.dumps, *([] if contents.can_rewrite_records else contents.link_files)):
        checksum = earlier.files.get(path.name)
        if not checksum or not damage_of(path, checksum, thorough=True):
            continue
        if path in contents.dumps:
            log.warning(f"{path} is damaged, so it is downloaded again")
            delete([path])
        else:
            log.warning(
                f"{path} is damaged and the crawl's state is gone, so some links may be wrong; "
                "only --restart fetches them all again"
            )


@contextmanager
def _undone_if_nothing_saved(stage: CrawlFolder) -> Iterator[None]:
    """If the crawl fails before it saves anything new, forget the settings that it was given."""
    earlier, existed = stage.meta(), stage.exists()
    before = stage.contents().saved
    try:
        yield
    except (CrawlError, PipelineError, KeyboardInterrupt):
        if stage.contents().saved == before:
            if earlier:
                earlier.write(stage.path)
            elif not existed:
                delete(stage.own_files())
        raise


def _record(folder: WorkFolder, meta: Meta, summary: CrawlSummary) -> Meta:
    settings = crawl_settings(meta)
    is_sample = summary.at_page_limit or not meta.finished or settings.max_depth is not None
    files = set(folder.crawl.contents().converted_files).intersection(folder.crawl.own_files())
    meta = replace(
        meta,
        summary=as_stored(asdict(summary)),
        origin={
            "site": settings.site,
            "source": settings.source,
            "links": settings.link_scope,
            "date": summary.date,
            "partial": is_sample and settings.source not in WHOLE_WIKI_SOURCES,
            "page_props": summary.has_page_props,
            "categories": summary.has_categories,
        },
        files={path.name: file_checksum(path) for path in sorted(files)},
    )
    meta.write(folder.crawl.path)
    folder.crawl.just_checksummed = meta.files
    return meta


def _plan_text(settings: CrawlSettings) -> str:
    words = [settings.site, f"source {settings.source}", f"links {settings.link_scope}"]
    return ", ".join([*words, *non_default_settings(settings, CRAWL_CHOICES)])


def _outcome_text(summary: CrawlSummary, seconds: float) -> str:
    counts = ((name, getattr(summary, name)) for name in CRAWL_COUNTS)
    held = ", ".join(counted(count, name.replace("_", " ")) for name, count in counts if count)
    held = held or f"dumps of {summary.date}"
    drops = ("template", summary.links_in_templates), ("reference", summary.links_in_references)
    dropped = ", ".join(f"in {place} {count:,}" for place, count in drops if count)
    outcome = f"{held} in {seconds:.1f} s; stopped as {summary.stopped_because}"
    return f"{outcome}; dropped: {dropped}" if dropped else outcome
