"""A crawl of pages or of the API, from the first request to the records."""

import hashlib
import json
import logging
import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path

from crawler.answers import Answers
from crawler.api import Api
from crawler.api_source import ApiSource
from crawler.client import Client, user_agent
from crawler.crawl_files import FAILED_FILE, RECORDS_FILE
from crawler.enumeration import all_pages
from crawler.errors import CrawlError
from crawler.html_source import HtmlSource
from crawler.limits import limits_for
from crawler.lookups import resolve_uncrawled
from crawler.outcomes import Kind, Source
from crawler.records import restore_state, write_records
from crawler.robots import fetch_robots
from crawler.seeds import EXAMPLES_SHOWN, default_seeds, read_seed_file, usable_slugs
from crawler.settings import ALL, DEFAULT_PAGES, CrawlSettings, Progress
from crawler.siteinfo import discover
from crawler.state import CrawlState, open_state
from crawler.summary import CrawlSummary
from crawler.titles import to_title
from crawler.walk import Walk
from crawler.wiki import Wiki

log = logging.getLogger(__name__)

# So many pages without one link means that the links are not where we look for them.
PAGES_THAT_MUST_HOLD_A_LINK = 20


def crawl_pages(
    folder: Path, settings: CrawlSettings, mrjob_args: Sequence[str], progress: Progress
) -> CrawlSummary:
    if any(folder.glob("*.sql.gz*")):
        raise CrawlError(
            f"{folder} holds dumps; use another --dir, or add --restart to discard them"
        )
    if settings.fetch_runner != "threads" and (settings.source, settings.max_depth) != ("html", 0):
        raise CrawlError("a fetch job takes a fixed list of pages; add --source html --max-depth 0")
    limits = limits_for(settings.site, settings)
    agent = user_agent(settings.contact)
    with (
        open_state(folder) as state,
        Client(settings.site, limits, agent, settings.proxy) as client,
    ):
        _refuse_mixing(state, folder, site=settings.site, links=settings.link_scope)
        wiki = discover(client, settings.site)
        namespaces = wiki.namespace_ids(settings.namespaces)
        _refuse_mixing(state, folder, source=settings.source, namespaces=sorted(namespaces))
        api_url = wiki.origin + wiki.api_path
        api = Api(client, api_url)
        seeds = _seeds(settings, wiki, api, state, progress)
        limit = _page_limit(settings, len(seeds))
        if not state.note("pages"):
            state.set_note("wiki", json.dumps(asdict(wiki)))
            state.set_note("date", datetime.now(UTC).date().isoformat())
            if (folder / RECORDS_FILE).exists():
                restore_state(state, folder, wiki)
        source = _source(client, api, wiki, settings, folder, mrjob_args)
        keeps_all = _keeps_all(state, settings, seeds, limit)

        def follows(slug: str) -> bool:
            return wiki.namespace_of(to_title(slug)) in namespaces

        walk = Walk(Answers(source, state), settings, follows, progress)
        walk.visit_seeds(seeds, limit)
        _check_seeds(walk, seeds, wiki)
        stopped_because = walk.follow_links(limit)
        _check_pages(walk, folder)
        resolve_uncrawled(Api(client, api_url, attempts=2), walk, state, progress)
        state.set_note("surplus", [] if keeps_all else _surplus(state, walk))
        summary = write_records(state, folder, stopped_because)
        return replace(summary, at_page_limit=walk.pages >= limit)


def _refuse_mixing(state: CrawlState, folder: Path, **settings: object) -> None:
    for name, value in settings.items():
        earlier = state.note(name)
        if state.note("pages") and earlier not in (None, value):
            raise CrawlError(
                f"{folder} holds a crawl with --{name} {earlier}, which cannot be mixed with "
                f"{value}; use another --dir, or add --restart to discard it"
            )
        state.set_note(name, value)


def _seeds(
    settings: CrawlSettings, wiki: Wiki, api: Api, state: CrawlState, progress: Progress
) -> list[str]:
    typed = [("--seed", seed) for seed in settings.seed]
    if settings.seeds == ALL:
        enough = settings.max_pages if isinstance(settings.max_pages, int) else math.inf
        listed = all_pages(api, wiki.namespace_ids(settings.namespaces), state, enough, progress)
        return [*(usable_slugs(typed, wiki) if typed else ()), *listed]
    if not settings.seeds:
        return usable_slugs(typed or [("default", seed) for seed in default_seeds(wiki)], wiki)
    # A copy is kept, so that the crawl can go on when the file has moved.
    origin, copy = [settings.seeds, *settings.seed], state.note("seeds")
    if copy and copy[0] == origin and not Path(settings.seeds).exists():
        return list(copy[1])
    slugs = usable_slugs(typed + read_seed_file(Path(settings.seeds)), wiki)
    state.set_note("seeds", [origin, slugs])
    return slugs


def _page_limit(settings: CrawlSettings, seeds: int) -> float:
    if settings.max_pages is None:
        return max(DEFAULT_PAGES, seeds)
    return settings.max_pages if isinstance(settings.max_pages, int) else math.inf


def _source(
    client: Client,
    api: Api,
    wiki: Wiki,
    settings: CrawlSettings,
    folder: Path,
    mrjob_args: Sequence[str],
) -> Source:
    if settings.source == "api":
        return ApiSource(api, wiki.namespace_ids(settings.namespaces))
    robots = fetch_robots(client, wiki.origin)
    if settings.fetch_runner == "threads":
        return HtmlSource(client, wiki, robots, settings)
    from crawler.fetch_job import JobSource

    return JobSource(client, wiki, robots, settings, folder / "scratch", mrjob_args)


def _keeps_all(state: CrawlState, settings: CrawlSettings, seeds: list[str], limit: float) -> bool:
    """Whether the crawl ever changed course, after which every saved page stays in the records."""
    digest = hashlib.sha256(" ".join(seeds).encode()).hexdigest()
    course = [digest, settings.order, settings.max_depth]
    earlier = state.note("course")
    changed = earlier is None or earlier != course or limit < float(state.note("limit"))
    keeps_all = bool(state.note("pages") and (changed or state.note("keeps all")))
    for name, value in (("course", course), ("limit", str(limit)), ("keeps all", keeps_all)):
        state.set_note(name, value)
    return keeps_all


def _surplus(state: CrawlState, walk: Walk) -> list[str]:
    """Titles fetched only because another failed. Without them, failures leave no trace."""
    if state.note("pages") <= walk.pages:
        return []
    return [slug for slug, _ in state.all_outcomes() if slug not in walk.visited]


def _check_seeds(walk: Walk, seeds: list[str], wiki: Wiki) -> None:
    missing = [to_title(slug) for slug in seeds if walk.visited.get(slug) == Kind.MISSING]
    examples = ", ".join(map(repr, missing[:EXAMPLES_SHOWN] or map(to_title, seeds[:1])))
    if walk.pages:
        if missing:
            log.warning(
                f"{len(missing):,} of {len(seeds):,} seeds do not exist, such as {examples}"
            )
    elif walk.failures:
        slug, problem = next(iter(walk.failures.items()))
        raise CrawlError(
            f"no seed could be fetched: {wiki.url_prefix}{slug}: {problem}; "
            "check the site in a browser, or try --source api"
        )
    elif Kind.BARRED in walk.visited.values():
        raise CrawlError(f"{wiki.origin}/robots.txt forbids the seeds; try --source api")
    else:
        raise CrawlError(
            f"no seed leads to a page of {wiki.origin} (such as {examples}); "
            "check the spelling, which is case-sensitive after the first letter, and --site"
        )


def _check_pages(walk: Walk, folder: Path) -> None:
    if walk.pages >= PAGES_THAT_MUST_HOLD_A_LINK and not walk.has_links:
        raise CrawlError(
            f"{walk.pages:,} pages hold no link at all, so the site's HTML is of an unknown kind; "
            "try --source api with --restart"
        )
    if walk.failures:
        slug, problem = next(iter(walk.failures.items()))
        log.warning(
            f"{len(walk.failures):,} pages failed, such as {slug} ({problem}); "
            f"{folder / FAILED_FILE} lists them, and `wikisurf crawl` tries them again"
        )
