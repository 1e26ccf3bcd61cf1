"""The crawl is the one folder that is written in place, since it grows over many runs."""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from pathlib import Path

from crawler import CrawlError, CrawlSettings, CrawlSummary, crawl
from crawler.settings import WHOLE_WIKI_SOURCES, seed_file_digest
from crawler.stage import export_unfinished
from pipeline.cluster.mrjob_options import mrjob_args
from pipeline.config.options import CLUSTER, CRAWL, FETCH, NAME, OF_CRAWL, OF_RANKING, WIKI
from pipeline.config.request import Request, Values, only
from pipeline.demo import DEMO_SITE, serve_demo, with_whole_tree
from pipeline.errors import PipelineError, SettingError
from pipeline.terminal import ProgressDisplay, non_default_settings
from pipeline.workdir import kept, staleness
from pipeline.workdir.checksums import damage_of, file_checksum
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import META_FILE, Key, Meta, as_stored, now
from pipeline.workdir.own_files import delete
from pipeline.workdir.publishing import created, set_aside
from pipeline.workdir.stage_folders import (
    REFRESHING,
    CrawlFolder,
    can_be_completed,
    crawl_settings,
    is_being_refreshed,
    needs_refresh,
)
from reports.formats.aligned_text import counted
from wikisurf_core.system.spelling import option

log = logging.getLogger(__name__)

_PAGE_URL = re.compile(r"/wiki/(?!.*\.php$).*[^/]$|[?&]title=")
CRAWL_CHOICES = (
    "namespaces",
    *(option.name for option in CRAWL.options if option.name != "source"),
)
CRAWL_COUNTS = ("pages", "links", "redirects", "missing", "red_links", "failed", "barred")


def crawl_if_stale(folder: WorkFolder, request: Request) -> None:
    """For `run`, which contacts the site only if it must."""
    earlier, chosen = folder.crawl.meta(), kept.for_crawl(folder.crawl.chosen(), request, False)
    settings = _settings(chosen, request)
    if not earlier or _must_crawl(folder, earlier, settings):
        crawl_step(folder, request)
    elif _names_the_crawl(request) and can_be_completed(earlier.origin):
        try:
            crawl_step(folder, request)
        except CrawlError as error:  # The crawl is still of use, and its gaps are stated as facts.
            log.info(f"crawl: what it lacks cannot be fetched now: {error}")
    else:
        state = "kept as it is" if needs_refresh(earlier.origin) else "up to date"
        log.info(f"crawl: {state} ({_plan_text(settings)})")
        replace(earlier, chosen=chosen, asked=now()).write(folder.crawl.path)


def crawl_step(
    folder: WorkFolder, request: Request, restart: bool = False, refresh: bool = False
) -> None:
    if restart and refresh:
        raise SettingError(
            f"{option('restart')} discards the crawl that {option('refresh')} would update; give "
            "only one"
        )
    stage = folder.crawl
    chosen = kept.for_crawl(stage.chosen(), request, refresh)
    settings = _settings(chosen, request)
    earlier = None if restart else stage.meta()
    if earlier:
        _deal_with_damage(folder, earlier)
    log.info(f"crawl: {_plan_text(settings)}")
    if _PAGE_URL.search(request.values.get("site", "")) and not chosen.keys() & kept.SEEDS:
        log.info(
            f"{option('site')} names only the wiki; to start from that page, give it as "
            f"{option('seed')} too"
        )
    stage.refuse_files_in_the_way()
    folder.note_unfinished_input(None)
    key = _key(settings, earlier)
    meta = Meta(as_stored(key.settings), key.input, key.rules, chosen, finished=False)
    if earlier:
        meta = replace(meta, files=earlier.files)  # They show which dumps are wikisurf's.
    if earlier and (is_being_refreshed(earlier) or (refresh and earlier.finished)):
        # A refresh may have been killed before the crawler had noted it.
        refresh = refresh or not stage.contents().saved.is_refreshing
        meta = replace(meta, summary=earlier.summary | {REFRESHING: True}, origin=earlier.origin)
    started = time.monotonic()
    with (
        created(stage.path),
        set_aside(stage) if restart else nullcontext(),
        _undone_if_nothing_saved(stage),
    ):
        meta.write(stage.path)
        summary = _crawl(folder, settings, refresh, request.given(CLUSTER))
    seconds = round(time.monotonic() - started, 3)
    _record(folder, replace(meta, finished=True, seconds=seconds, made=now()), summary)
    log.info(f"crawl: {_outcome_text(summary, seconds)}")


def usable_crawl(folder: WorkFolder, thorough: bool) -> Meta:
    """The crawl as it stands, with records that hold all it has saved. Makes no request."""
    meta, contents, path = folder.crawl.meta(), folder.crawl.contents(), folder.crawl.path
    if not meta and contents.has_state:
        raise PipelineError(
            f"{path / META_FILE} is missing or damaged; repeat the crawl's command, "
            "which fetches nothing twice"
        )
    if not meta:
        raise PipelineError(f"{folder.root} holds no links yet; {folder.first_step()}")
    if is_being_refreshed(meta) and not contents.is_between_runs and not meta.damage(path, True):
        return meta  # The records are still those from before the refresh.
    if not meta.finished:
        problem: str | None = "the crawl is unfinished"
    elif meta.rules != folder.crawl.rules:
        problem = "the crawl's records were written by older rules"
    else:
        problem = folder.crawl.damage(meta, thorough)
    if not problem:
        return meta
    if not (contents.can_rewrite_records if meta.finished else contents.saved.pages):
        raise PipelineError(f"{problem}; run {folder.command('crawl')}")
    log.info(f"{problem}, so its records are written from the pages saved so far")
    with ProgressDisplay() as progress:
        summary = export_unfinished(path, _as_crawled(crawl_settings(meta)), progress=progress)
    return _record(folder, meta, summary)


def _as_crawled(settings: CrawlSettings) -> CrawlSettings:
    return with_whole_tree(settings) if settings.site == DEMO_SITE else settings


def _settings(chosen: Values, request: Request) -> CrawlSettings:
    # The addresses are taken as this command gives them, as the kept ones lack their passwords.
    addresses = {name: url for name, url in request.values.items() if name in kept.ADDRESSES}
    try:
        return CrawlSettings(**chosen | addresses | request.given(FETCH))
    except CrawlError as error:
        raise SettingError(str(error)) from error


def _key(settings: CrawlSettings, earlier: Meta | None) -> Key:
    defining = only(asdict(settings), WIKI, CRAWL)
    defining |= {"site_path": settings.site_path, "links": settings.link_scope}
    has_file = settings.seeds and earlier and settings.seeds == earlier.settings.get("seeds")
    seeds = staleness.seeds_today(seed_file_digest(settings), earlier if has_file else None)
    return Key(defining, seeds, CrawlFolder.rules)


def _must_crawl(folder: WorkFolder, earlier: Meta, settings: CrawlSettings) -> bool:
    """Records that are only damaged or of older rules are written again without a request."""
    made = _key(crawl_settings(earlier), earlier)
    if settings.with_categories:  # A crawl of HTML has them without having been asked.
        made.settings["with_categories"] = bool(earlier.origin.get("categories"))
    earlier = replace(earlier, settings=as_stored(made.settings), rules=made.rules)
    if not earlier.finished or earlier.why_stale(_key(settings, earlier)):
        return True
    return bool(earlier.damage(folder.crawl.path)) and not folder.crawl.contents().has_state


def _names_the_crawl(request: Request) -> bool:
    """A command that only says how to rank stays offline, whatever the settings file has."""
    if request.typed(*OF_CRAWL, FETCH):
        return True
    return bool(request.given(*OF_CRAWL, FETCH)) and not request.typed(NAME, *OF_RANKING)


def _crawl(
    folder: WorkFolder, settings: CrawlSettings, refresh: bool, cluster: Values
) -> CrawlSummary:
    runner, tasks = settings.fetch_runner, settings.connections
    with (
        serve_demo() if settings.site == DEMO_SITE else nullcontext(settings.proxy) as proxy,
        mrjob_args(runner, "crawler", tasks, cluster, folder.job_folder) as args,
        ProgressDisplay() as progress,
    ):
        settings = _as_crawled(replace(settings, proxy=proxy))
        return crawl(
            folder.crawl.path, settings, refresh=refresh, mrjob_args=args, progress=progress
        )


def _deal_with_damage(folder: WorkFolder, earlier: Meta) -> None:
    """A damaged dump is downloaded again, and damaged records are written from the saved state."""
    contents = folder.crawl.contents()

    def damage(path: Path) -> str | None:
        checksum = earlier.files.get(path.name)
        return damage_of(path, checksum, thorough=True) if checksum else None

    for path in filter(damage, contents.dumps):
        log.info(f"{path} is damaged, so it is downloaded again")
        delete([path])
    for path in () if contents.can_rewrite_records else filter(damage, contents.link_files):
        raise PipelineError(
            f"{path} is damaged and the crawl's state is gone, so its links may be wrong; restore "
            f"that file, or fetch them all again with {folder.command('run', restart=True)}"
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
        rules=folder.crawl.rules,
        summary=as_stored(asdict(summary)),
        origin={
            "site": settings.site,
            "source": settings.source,
            "links": settings.link_scope,
            "date": summary.date,
            "partial": is_sample and settings.source not in WHOLE_WIKI_SOURCES,
            "page_props": summary.has_page_props,
            "categories": summary.has_categories,
            "failed": summary.failed,
            "gaps": as_stored(summary.gaps),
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
