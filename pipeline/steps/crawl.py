import hashlib
import logging
import math
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from pathlib import Path

from crawler import CrawlError, CrawlSettings, CrawlSummary, crawl
from crawler.crawl_files import MISSING_FILE, RECORDS_FILE, REDIRECTS_FILE, STATE_FILE
from crawler.settings import ALL
from crawler.stage import export_unfinished, saved_pages, saved_work
from crawler.wiki import WIKI_FILE
from pipeline.demo import DEMO_SITE, serve_demo
from pipeline.errors import PipelineError
from pipeline.folder import WorkFolder, refuse_foreign, set_aside
from pipeline.meta import Meta, as_stored, file_stamps, now, read_meta
from pipeline.mrjob_options import mrjob_args
from pipeline.options import CLUSTER, CRAWL, FETCH, WIKI
from pipeline.request import Request, SettingError, Values, only
from pipeline.terminal import ProgressDisplay

log = logging.getLogger(__name__)

LINK_DATA = (RECORDS_FILE, REDIRECTS_FILE, MISSING_FILE, WIKI_FILE)
# A proxy's URL may hold a password, and a fetch runner suits only a crawl of seeds.
NOT_REMEMBERED = ("proxy", "fetch_runner")
COUNTS = ("pages", "links", "redirects", "missing", "failed", "barred")
DEFINING = ("site", "source", "seeds", "seed", "link_scope", "namespaces", "order", "dump_date")


def crawl_step(
    folder: WorkFolder, request: Request, restart: bool = False, only_if_stale: bool = False
) -> None:
    earlier = read_meta(folder.crawl)
    chosen = _chosen(earlier, request)
    try:
        settings = CrawlSettings(**chosen)
    except CrawlError as error:
        raise SettingError(str(error)) from error
    if only_if_stale and not restart and earlier and not stale_because(folder, earlier, settings):
        log.info(f"crawl: up to date ({_describe(_settings_of(earlier))})")
        replace(earlier, asked=now()).write(folder.crawl)
        return
    log.info(f"crawl: {_describe(settings)}")
    remembered = {name: value for name, value in chosen.items() if name not in NOT_REMEMBERED}
    meta = Meta(
        asdict(CrawlSettings(**remembered)), remembered, _seeds_digest(settings), finished=False
    )
    refuse_foreign(folder.crawl)
    started = time.monotonic()
    with ExitStack() as stack:
        if restart:
            stack.enter_context(set_aside(folder.crawl))
        stack.enter_context(_undone_if_fruitless(folder.crawl))
        if settings.site == DEMO_SITE:
            settings = replace(settings, proxy=stack.enter_context(serve_demo()))
        folder.crawl.mkdir(exist_ok=True)
        meta.write(folder.crawl)
        runner, cluster = settings.fetch_runner, request.given(CLUSTER)
        args = stack.enter_context(mrjob_args(runner, "crawler", settings.connections, cluster))
        progress = stack.enter_context(ProgressDisplay())
        summary = crawl(folder.crawl, settings, mrjob_args=args, progress=progress)
    seconds = round(time.monotonic() - started, 3)
    _record(folder, replace(meta, finished=True, seconds=seconds, made=now()), summary)
    log.info(f"crawl: {_outcome(summary)} in {seconds:.1f} s; stopped as {summary.stopped_because}")


def usable_crawl(folder: WorkFolder) -> Meta:
    """The crawl as it stands, with records that hold all it has saved. Makes no request."""
    meta = read_meta(folder.crawl)
    if not meta:
        if (folder.crawl / STATE_FILE).exists():
            raise PipelineError(
                f"{folder.crawl / 'meta.json'} is missing or damaged; repeat the crawl's command, "
                "which fetches nothing twice"
            )
        raise PipelineError(
            f"{folder.root} holds no crawl; run {folder.command('crawl')} first, "
            "or give files of link data"
        )
    problem = meta.damage(folder.crawl) if meta.finished else "the crawl is unfinished"
    if not problem:
        return meta
    if not saved_pages(folder.crawl):
        raise PipelineError(f"{problem}; run {folder.command('crawl')}")
    log.warning(f"{problem}, so its records are written from the pages saved so far")
    summary = export_unfinished(folder.crawl)
    if meta.finished:
        kept = {name: meta.summary[name] for name in ("stopped_because", "at_page_limit")}
        summary = replace(summary, **kept)
    return _record(folder, meta, summary)


def stale_because(
    folder: WorkFolder, meta: Meta, wanted: CrawlSettings | None = None
) -> str | None:
    """Why `run` must contact the site, if it must."""
    made = _settings_of(meta)
    wanted = wanted or made
    if not meta.finished:
        return "it was interrupted"
    if (damage := meta.damage(folder.crawl)) and not (folder.crawl / STATE_FILE).exists():
        return damage
    for name in DEFINING:
        if getattr(wanted, name) != getattr(made, name):
            return f"{name} has changed"
    if _seeds_digest(wanted) not in (None, meta.input):
        return "the seeds file has changed"
    if _limit(wanted.max_depth) > _limit(made.max_depth):
        return "max_depth has grown"
    is_raised = (
        wanted.max_pages != made.max_pages and _limit(wanted.max_pages) > meta.summary["pages"]
    )
    return "max_pages has grown" if is_raised and meta.summary["at_page_limit"] else None


def _chosen(earlier: Meta | None, request: Request) -> Values:
    """Every choice holds until it is given again, or stops making sense."""
    given = request.given(WIKI, CRAWL, FETCH)
    if given.get("seeds") not in (None, ALL):
        given["seeds"] = str(Path(given["seeds"]).expanduser().resolve())
    if not earlier:
        return given
    made, outdated = _settings_of(earlier), set()
    if CrawlSettings(given.get("site", made.site)).site != made.site:
        outdated |= {"seeds", "seed", "rate", "connections", "namespaces", "dump_date"}
    if given.keys() & {"seeds", "seed"}:
        outdated |= {"seeds", "seed"}
    if given.get("source", made.source) != made.source:
        outdated |= {"links"}
    kept = only(earlier.chosen, WIKI, CRAWL, FETCH)
    return {name: value for name, value in kept.items() if name not in outdated} | given


def _settings_of(meta: Meta) -> CrawlSettings:
    return CrawlSettings(**only(meta.settings, WIKI, CRAWL, FETCH))


def _limit(value: object) -> float:
    return value if isinstance(value, int) else math.inf


def _seeds_digest(settings: CrawlSettings) -> str | None:
    path = Path(settings.seeds) if settings.seeds and settings.seeds != ALL else None
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16] if path and path.is_file() else None


@contextmanager
def _undone_if_fruitless(crawl_folder: Path) -> Iterator[None]:
    """A command that ended without saving anything new is not remembered."""
    earlier, existed = read_meta(crawl_folder), crawl_folder.exists()
    before = saved_work(crawl_folder)
    try:
        yield
    except (CrawlError, PipelineError, KeyboardInterrupt):
        if saved_work(crawl_folder) == before:
            if earlier:
                earlier.write(crawl_folder)
            elif not existed:
                shutil.rmtree(crawl_folder, ignore_errors=True)
        raise


def _record(folder: WorkFolder, meta: Meta, summary: CrawlSummary) -> Meta:
    settings = _settings_of(meta)
    is_sample = summary.at_page_limit or not meta.finished or settings.max_depth is not None
    stamps = file_stamps(folder.crawl).items()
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
        files={
            name: stamp for name, stamp in stamps if name in LINK_DATA or name.endswith(".sql.gz")
        },
    )
    meta.write(folder.crawl)
    return meta


def _describe(settings: CrawlSettings) -> str:
    words = [settings.site, f"source {settings.source}", f"links {settings.link_scope}"]
    for name in ("seeds", "seed", "max_pages", "max_depth", "namespaces", "order", "dump_date"):
        if (value := getattr(settings, name)) != getattr(CrawlSettings, name):
            shown = "|".join(value) if isinstance(value, tuple) else value
            words.append(f"{name.replace('_', ' ')} {shown}")
    return ", ".join(words)


def _outcome(summary: CrawlSummary) -> str:
    counts = ((name, getattr(summary, name)) for name in COUNTS)
    return (
        ", ".join(f"{count:,} {name}" for name, count in counts if count)
        or f"dumps of {summary.date}"
    )
