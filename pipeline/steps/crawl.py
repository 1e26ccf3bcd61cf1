"""The crawl is the one folder that is written in place, since it grows over many runs."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from pathlib import Path

from crawler import CrawlError, CrawlSettings, CrawlSummary, crawl
from crawler.stage import export_unfinished, saved_pages, saved_work
from crawler.store.file_names import DUMP_FILES, LINK_FILES, STATE_FILE
from crawler.walk.seed_files import seed_file_digest
from crawler.wiki.rules import WIKI_FILE
from pipeline.cluster.mrjob_options import mrjob_args
from pipeline.config.options import CLUSTER
from pipeline.config.request import Request, Values
from pipeline.demo import DEMO_SITE, serve_demo
from pipeline.errors import PipelineError, SettingError
from pipeline.steps.narration import crawl_outcome, crawl_plan
from pipeline.terminal import ProgressDisplay
from pipeline.workdir import staleness
from pipeline.workdir.checksums import damage_of, stamp
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import META_FILE, Meta, as_stored, now
from pipeline.workdir.own_files import delete
from pipeline.workdir.publishing import created, set_aside
from pipeline.workdir.remembered import NEVER_REMEMBERED, crawl_choices, crawl_settings
from pipeline.workdir.stage_folders import CrawlFolder

log = logging.getLogger(__name__)

LINK_DATA = (*LINK_FILES, WIKI_FILE, DUMP_FILES)


def crawl_step(
    folder: WorkFolder, request: Request, restart: bool = False, only_if_stale: bool = False
) -> None:
    stage, path = folder.crawl, folder.crawl.path
    earlier, chosen = stage.meta(), crawl_choices(stage.chosen(), request)
    try:
        settings = CrawlSettings(**chosen)
    except CrawlError as error:
        raise SettingError(str(error)) from error
    if earlier and not restart:
        if only_if_stale and not staleness.of_crawl(folder, earlier, settings):
            log.info(f"crawl: up to date ({crawl_plan(crawl_settings(earlier))})")
            _note_surplus(request, earlier.summary["pages"])
            replace(earlier, asked=now()).write(path)
            return
        _deal_with_damage(path, earlier)
    log.info(f"crawl: {crawl_plan(settings)}")
    stage.refuse_files_in_the_way()
    kept = {name: value for name, value in chosen.items() if name not in NEVER_REMEMBERED}
    meta = Meta(asdict(CrawlSettings(**kept)), kept, seed_file_digest(settings), finished=False)
    if earlier and not restart:  # The list of files shows which dumps are wikisurf's.
        meta = replace(meta, files=earlier.files)
    started = time.monotonic()
    with created(path), set_aside(stage) if restart else nullcontext(), _undone_if_fruitless(stage):
        meta.write(path)
        summary = _crawl(folder, settings, request.given(CLUSTER))
    seconds = round(time.monotonic() - started, 3)
    _record(folder, replace(meta, finished=True, seconds=seconds, made=now()), summary)
    log.info(f"crawl: {crawl_outcome(summary, seconds)}")
    _note_surplus(request, summary.pages)


def usable_crawl(folder: WorkFolder, thorough: bool) -> Meta:
    """The crawl as it stands, with records that hold all it has saved. Makes no request."""
    meta, path = folder.crawl.meta(), folder.crawl.path
    if not meta:
        if (path / STATE_FILE).exists():
            raise PipelineError(
                f"{path / META_FILE} is missing or damaged; repeat the crawl's command, "
                "which fetches nothing twice"
            )
        raise PipelineError(
            f"{folder.root} holds no crawl; run {folder.command('crawl')} first, "
            f"or give files of link data{folder.elsewhere()}"
        )
    problem = meta.damage(path, thorough) if meta.finished else "the crawl is unfinished"
    if not problem:
        return meta
    if not saved_pages(path):
        raise PipelineError(f"{problem}; run {folder.command('crawl')}")
    log.warning(f"{problem}, so its records are written from the pages saved so far")
    summary = export_unfinished(path)
    if meta.finished:
        kept = {name: meta.summary[name] for name in ("stopped_because", "at_page_limit")}
        summary = replace(summary, **kept)
    return _record(folder, meta, summary)


def _crawl(folder: WorkFolder, settings: CrawlSettings, cluster: Values) -> CrawlSummary:
    runner, tasks = settings.fetch_runner, settings.connections
    with (
        serve_demo() if settings.site == DEMO_SITE else nullcontext(settings.proxy) as proxy,
        mrjob_args(runner, "crawler", tasks, cluster, folder.cache) as args,
        ProgressDisplay() as progress,
    ):
        settings = replace(settings, proxy=proxy)
        return crawl(folder.crawl.path, settings, mrjob_args=args, progress=progress)


def _note_surplus(request: Request, pages: int) -> None:
    limit = request.values.get("max_pages")
    if "max_pages" in request.flags and isinstance(limit, int) and limit < pages:
        log.warning(f"the crawl keeps all its {pages:,} pages; for {limit:,}, use another --dir")


def _deal_with_damage(crawl_folder: Path, earlier: Meta) -> None:
    """Without a state, the crawl takes its files as they are, and would stamp them as whole."""
    if saved_pages(crawl_folder):
        return
    for name, stamped in earlier.files.items():
        path = crawl_folder / name
        if path.exists() and damage_of(path, stamped, thorough=True):
            if path.match(DUMP_FILES):
                log.warning(f"{path} is damaged, so it is downloaded again")
                delete([path])
            elif name in LINK_FILES:
                log.warning(
                    f"{path} is damaged and {STATE_FILE} is gone, so some links may be wrong; "
                    "only --restart fetches them all again"
                )


@contextmanager
def _undone_if_fruitless(stage: CrawlFolder) -> Iterator[None]:
    """A command that ended without saving anything new is not remembered."""
    earlier, existed = stage.meta(), stage.exists()
    before = saved_work(stage.path)
    try:
        yield
    except (CrawlError, PipelineError, KeyboardInterrupt):
        if saved_work(stage.path) == before:
            if earlier:
                earlier.write(stage.path)
            elif not existed:
                delete(stage.own_files())
        raise


def _record(folder: WorkFolder, meta: Meta, summary: CrawlSummary) -> Meta:
    settings = crawl_settings(meta)
    is_sample = summary.at_page_limit or not meta.finished or settings.max_depth is not None
    files = [path for path in folder.crawl.own_files() if any(map(path.match, LINK_DATA))]
    meta = replace(
        meta,
        summary=as_stored(asdict(summary)),
        origin={
            "site": settings.site,
            "source": settings.source,
            "links": settings.link_scope,
            "date": summary.date,
            "partial": is_sample and settings.source != "dump",
        },
        files={path.name: stamp(path) for path in files},
    )
    meta.write(folder.crawl.path)
    return meta
