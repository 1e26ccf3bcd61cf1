"""A crawl of pages or of the API, from the first request to the records.

The state keeps every page that was ever fetched. The records hold only what the walk with the
current settings has visited, so they are always those of a new crawl.
"""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urlsplit

from crawler.errors import CrawlError
from crawler.net.api import Api
from crawler.net.client import Client, Reply, client_for
from crawler.net.discovery import discover
from crawler.net.robots import Robots, fetch_robots
from crawler.settings import ALL, DEFAULT_PAGES, CrawlSettings, start_anew
from crawler.sources.api_source import ApiSource
from crawler.sources.html_source import HtmlSource
from crawler.store.cached_source import CachedSource, NoRequests
from crawler.store.changes import describe_changes, snapshot
from crawler.store.contents import CrawlContents
from crawler.store.file_names import RECORDS_FILE
from crawler.store.outcomes import Source
from crawler.store.record_files import Selection, restore_state, write_records
from crawler.store.state import HAS_PAGE_PROPS, REFRESHING, CrawlState, open_state
from crawler.store.summary import CrawlSummary
from crawler.walk import reading_rules
from crawler.walk.changed_settings import refuse_mixing, refuse_other_wiki
from crawler.walk.checks import check_pages, check_seeds, check_typed_seeds, unknown_boxes
from crawler.walk.frontier import Numbering
from crawler.walk.lookups import LookUps, resolve_uncrawled
from crawler.walk.loop import Walk
from crawler.walk.missing_categories import (
    fill_in_categories,
    may_have_categories,
    wants_categories,
)
from crawler.walk.refresh import begin_refresh, forget_changed
from crawler.walk.seeds import Seeds, chosen_seeds, typed_seeds
from wikisurf_core.gaps import Gap, Gaps
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import command, option, options
from wikisurf_core.wiki.other_namespaces import other_namespaces
from wikisurf_core.wiki.rules import Wiki
from wikisurf_core.wiki.titles import to_title

log = logging.getLogger(__name__)

# A crawl can do without the answer to a look-up, so that is not retried for long.
LOOK_UP_ATTEMPTS = 2
FAILED_LOOK_UPS = "failed look-ups"
"""The note with the number of titles that the latest crawl could not look up."""
GAPS_OF_SITE = "gaps of the site"
"""The note with the gaps that only the live site can show."""


def crawl_pages(
    folder: Path,
    settings: CrawlSettings,
    refresh: bool,
    mrjob_args: Sequence[str],
    progress: Progress,
) -> CrawlSummary:
    _check_request(folder, settings)
    with client_for(settings.site, settings) as client, open_state(folder) as state:
        wiki = _same_wiki(client, state, folder, settings)
        api_url = wiki.origin + wiki.api_path
        api = Api(client, api_url)
        look_up_api = Api(client, api_url, LOOK_UP_ATTEMPTS) if wiki.api_path else None
        robots = fetch_robots(client, wiki.origin) if settings.source == "html" else Robots("")
        typed = typed_seeds(settings, wiki)
        check_typed_seeds(typed, look_up_api, state, wiki)
        _begin(state, folder, settings, wiki, refresh)
        state.set_note(GAPS_OF_SITE, _gaps_of_site(state, settings, wiki))
        forget_changed(state, api, lambda slug: robots.allows(wiki.url_to_fetch(slug)), progress)
        seeds = chosen_seeds(settings, wiki, api, state, progress)
        limit = _page_limit(settings, len(seeds.slugs))
        source = _source(client, api, wiki, robots, settings, mrjob_args, folder)
        cached = CachedSource(source, state)
        walk = _new_walk(cached, settings, wiki, progress)
        walk.visit_seeds(seeds.slugs, limit)
        check_seeds(walk, seeds.slugs, typed, wiki)
        stopped_because = walk.follow_links(limit)
        check_pages(walk, cached.outdated, folder, settings)
        look_ups = LookUps(Numbering(), unanswered=0)
        if look_up_api:
            look_ups = resolve_uncrawled(look_up_api, walk, state, progress)
        state.set_note(FAILED_LOOK_UPS, look_ups.unanswered)
        state.forget_outdated()
        categories_api = api if wiki.api_path else None
        fill_in_categories(state, walk.visited, settings, categories_api, source, progress)
        before = snapshot(folder) if state.note(REFRESHING) else None
        summary = _write(state, folder, settings, seeds, walk, look_ups, stopped_because)
        if before is not None:
            log.info(f"refresh: {describe_changes(before, snapshot(folder))}")
            state.set_note(REFRESHING, 0)
        return summary


def export_pages(folder: Path, settings: CrawlSettings, progress: Progress) -> CrawlSummary:
    """Walk the saved pages until one is needed that was never fetched, and write the records."""
    if not CrawlContents(folder).saved.pages:
        raise _nothing_saved(folder)
    with open_state(folder) as state:
        wiki = Wiki.from_json(state.note("wiki"))
        if state.note(GAPS_OF_SITE) is None:
            state.set_note(GAPS_OF_SITE, _gaps_of_site(state, settings, wiki))
        seeds = chosen_seeds(settings, wiki, _NoApi(folder), state, progress, as_saved=True)
        limit = _page_limit(settings, len(seeds.slugs))
        walk = _new_walk(CachedSource(NoRequests(), state), settings, wiki, progress)
        walk.visit_seeds(seeds.slugs, limit)
        stopped_because = walk.follow_links(limit)
        if not walk.pages:
            raise _nothing_saved(folder)
        look_ups = resolve_uncrawled(None, walk, state, progress)
        look_ups = look_ups._replace(unanswered=state.note(FAILED_LOOK_UPS) or 0)
        return _write(state, folder, settings, seeds, walk, look_ups, stopped_because)


class _NoApi(Api):
    """Seeds are listed from the saved replies, and this is asked only for one that is not saved."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def send(self, parameters: Mapping[str, str]) -> Reply:
        raise _nothing_saved(self._folder)


def _nothing_saved(folder: Path) -> CrawlError:
    return CrawlError(
        f"the crawl in {folder} has not fetched its seeds yet; run {command('crawl')}"
    )


def _new_walk(
    source: CachedSource, settings: CrawlSettings, wiki: Wiki, progress: Progress
) -> Walk:
    namespaces = wiki.namespace_ids(settings.namespaces)

    def follows(slug: str) -> bool:
        return wiki.namespace_of(to_title(slug)) in namespaces

    return Walk(source, settings, follows, progress)


def _gaps_of_site(state: CrawlState, settings: CrawlSettings, wiki: Wiki) -> Gaps:
    gaps = {}
    if not wiki.api_path:
        gaps[str(Gap.NO_API)] = 1
    if other_namespaces(wiki, wiki.namespace_ids(settings.namespaces), {}, needs_new_crawl=True):
        gaps[str(Gap.OTHER_NAMESPACES)] = 1
    if reading_rules.are_outdated(state, settings, wiki):
        gaps[str(Gap.OLDER_RULES)] = 1
    return gaps


def _write(
    state: CrawlState,
    folder: Path,
    settings: CrawlSettings,
    seeds: Seeds,
    walk: Walk,
    look_ups: LookUps,
    stopped_because: str,
) -> CrawlSummary:
    selection = Selection(
        visited=walk.visited,
        unused_look_ups=set(look_ups.recorded.unknown(state.recordable_slugs())),
        category_tree=seeds.category_tree,
        may_have_categories=may_have_categories(settings, state),
    )
    gaps = state.note(GAPS_OF_SITE) | unknown_boxes(walk, state, settings)
    if look_ups.unanswered:
        gaps[str(Gap.FAILED_LOOK_UPS)] = look_ups.unanswered
    summary = write_records(state, selection, folder, stopped_because)
    at_page_limit = walk.pages >= _page_limit(settings, len(seeds.slugs))
    return replace(summary, at_page_limit=at_page_limit, gaps=gaps)


def _check_request(folder: Path, settings: CrawlSettings) -> None:
    contents = CrawlContents(folder)
    if contents.is_of_dumps or contents.is_of_wikitext:
        raise CrawlError(f"{folder} holds dumps; {start_anew('them')}")
    if settings.fetch_runner != "threads" and (settings.source, settings.max_depth) != ("html", 0):
        raise CrawlError(
            f"a fetch job takes a fixed list of pages; add {options(source='html', max_depth=0)}"
        )
    reading_rules.check_selectors(settings)


def _same_wiki(client: Client, state: CrawlState, folder: Path, settings: CrawlSettings) -> Wiki:
    """Find the wiki, and refuse a saved crawl of another wiki, source, link scope or namespaces."""
    kind = {"source": settings.source, "links": settings.link_scope}
    # Only another scheme or host is refused here. On one host, several addresses can lead to the
    # same wiki, so that case is decided below, after asking the site.
    if urlsplit(state.note("site") or "")[:2] != urlsplit(settings.site)[:2]:
        refuse_mixing(state, folder, site=settings.site)
    refuse_mixing(state, folder, **kind)
    wiki = discover(client, settings.site, settings.site_path)
    for need, is_given in (
        (options(source="api"), settings.source == "api"),
        (options(seeds=ALL), settings.seeds == ALL),
        (option("seed_category"), settings.seed_category),
    ):
        if is_given and not wiki.api_path:
            raise CrawlError(
                f"{need} needs the wiki's API; use {options(source='html')}, with titles as seeds"
            )
    refuse_other_wiki(state, folder, wiki)
    state.set_note("site", settings.site)
    refuse_mixing(state, folder, **kind, namespaces=sorted(wiki.namespace_ids(settings.namespaces)))
    return wiki


def _begin(
    state: CrawlState, folder: Path, settings: CrawlSettings, wiki: Wiki, refresh: bool
) -> None:
    """Save today's date and rules for a new crawl or a refresh. A resumed crawl keeps its own."""
    today = datetime.now(UTC).date().isoformat()
    notes = reading_rules.current_rules(settings, wiki) | {"date": today, HAS_PAGE_PROPS: True}
    if not state.holds_a_crawl:
        for name, value in notes.items():
            state.set_note(name, value)
        if (folder / RECORDS_FILE).exists():
            restore_state(state, folder, wiki)
    if refresh and state.holds_a_crawl:
        fetch_all = not wiki.api_path or reading_rules.are_outdated(state, settings, wiki)
        begin_refresh(state, notes, fetch_all)
    reading_rules.refuse_other_selectors(state, folder, settings)


def _page_limit(settings: CrawlSettings, seeds: int) -> float:
    if settings.max_pages is None:
        return max(DEFAULT_PAGES, seeds)
    return settings.max_pages if isinstance(settings.max_pages, int) else math.inf


def _source(
    client: Client,
    api: Api,
    wiki: Wiki,
    robots: Robots,
    settings: CrawlSettings,
    mrjob_args: Sequence[str],
    folder: Path,
) -> Source:
    if settings.source == "api":
        return ApiSource(api, wiki.namespace_ids(settings.namespaces), wants_categories(settings))
    if settings.fetch_runner == "threads":
        return HtmlSource(client, wiki, robots, settings)
    from crawler.sources.fetch_job import JobSource

    return JobSource(client, wiki, robots, settings, mrjob_args, folder)
