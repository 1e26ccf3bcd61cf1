"""A crawl of pages or of the API, from the first request to the records."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urlsplit

from crawler.errors import CrawlError
from crawler.net.api import Api
from crawler.net.client import Client, user_agent
from crawler.net.discovery import discover
from crawler.net.limits import limits_for
from crawler.net.robots import Robots, fetch_robots
from crawler.settings import ALL, DEFAULT_PAGES, CrawlSettings, Progress
from crawler.sources.api_source import ApiSource
from crawler.sources.html_source import HtmlSource
from crawler.store.cached_source import CachedSource
from crawler.store.changes import describe_changes, snapshot
from crawler.store.contents import CrawlContents
from crawler.store.file_names import RECORDS_FILE
from crawler.store.outcomes import Source
from crawler.store.record_files import restore_state, write_records
from crawler.store.state import HAS_PAGE_PROPS, REFRESHING, CrawlState, open_state
from crawler.store.summary import CrawlSummary
from crawler.walk import reading_rules
from crawler.walk.changed_settings import (
    choose_records,
    have_settings_changed,
    refuse_mixing,
    refuse_other_wiki,
)
from crawler.walk.checks import check_boxes, check_pages, check_seeds
from crawler.walk.frontier import Numbering
from crawler.walk.lookups import resolve_uncrawled
from crawler.walk.loop import Walk
from crawler.walk.missing_categories import fill_in_categories, wants_categories
from crawler.walk.refresh import begin_refresh, forget_changed
from crawler.walk.seeds import chosen_seeds
from crawler.wiki.other_namespaces import IN_A_NEW_CRAWL, note_other_namespaces
from crawler.wiki.rules import Wiki
from crawler.wiki.titles import to_title

log = logging.getLogger(__name__)


def crawl_pages(
    folder: Path, settings: CrawlSettings, refresh: bool, mrjob_args: Sequence[str],
    progress: Progress,
) -> CrawlSummary:  # fmt: skip
    _check_request(folder, settings)
    limits, agent = limits_for(settings.site, settings), user_agent(settings.contact)
    with (
        open_state(folder) as state,
        Client(settings.site, limits, agent, settings.proxy) as client,
    ):
        wiki = _same_wiki(client, state, folder, settings)
        namespaces, api_url = wiki.namespace_ids(settings.namespaces), wiki.origin + wiki.api_path
        note_other_namespaces(wiki, namespaces, {}, IN_A_NEW_CRAWL)
        api = Api(client, api_url)
        robots = fetch_robots(client, wiki.origin) if settings.source == "html" else Robots("")
        _begin(state, folder, settings, wiki, refresh)
        forget_changed(state, api, lambda slug: robots.allows(wiki.url_to_fetch(slug)), progress)
        seeds = chosen_seeds(settings, wiki, api, state, progress)
        limit = _page_limit(settings, len(seeds))
        source = _source(client, api, wiki, robots, settings, state, mrjob_args, folder)
        keeps_all = have_settings_changed(state, settings, seeds, limit)

        def follows(slug: str) -> bool:
            return wiki.namespace_of(to_title(slug)) in namespaces

        cached = CachedSource(source, state)
        walk = Walk(cached, settings, follows, progress)
        walk.visit_seeds(seeds, limit)
        check_seeds(walk, seeds, wiki)
        stopped_because = walk.follow_links(limit)
        check_pages(walk, cached.outdated, folder, settings)
        looked_up = Numbering()
        if wiki.api_path:
            looked_up = resolve_uncrawled(Api(client, api_url, attempts=2), walk, state, progress)
        choose_records(state, walk, looked_up, keeps_all)
        state.forget_outdated(but=cached.outdated)
        fill_in_categories(state, settings, api if wiki.api_path else None, source, progress)
        check_boxes(walk, state, settings)
        return replace(_finish(state, folder, stopped_because), at_page_limit=walk.pages >= limit)


def _check_request(folder: Path, settings: CrawlSettings) -> None:
    if (contents := CrawlContents(folder)).is_of_dumps or contents.is_of_wikitext:
        raise CrawlError(
            f"{folder} holds dumps; use another --dir, or add --restart to discard them"
        )
    if settings.fetch_runner != "threads" and (settings.source, settings.max_depth) != ("html", 0):
        raise CrawlError("a fetch job takes a fixed list of pages; add --source html --max-depth 0")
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
        ("--source api", settings.source == "api"),
        ("--seeds all", settings.seeds == ALL),
        ("--seed-category", settings.seed_category),
    ):
        if is_given and not wiki.api_path:
            raise CrawlError(
                f"{need} needs the wiki's API; use --source html, with titles as seeds"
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
    reading_rules.keep_to_saved_rules(state, folder, settings, wiki)


def _finish(state: CrawlState, folder: Path, stopped_because: str) -> CrawlSummary:
    before = snapshot(folder) if state.note(REFRESHING) else None
    summary = write_records(state, folder, stopped_because)
    if before is not None:
        log.info(f"refresh: {describe_changes(before, snapshot(folder))}")
        state.set_note(REFRESHING, 0)
    return summary


def _page_limit(settings: CrawlSettings, seeds: int) -> float:
    if settings.max_pages is None:
        return max(DEFAULT_PAGES, seeds)
    return settings.max_pages if isinstance(settings.max_pages, int) else math.inf


def _source(
    client: Client, api: Api, wiki: Wiki, robots: Robots, settings: CrawlSettings,
    state: CrawlState, mrjob_args: Sequence[str], folder: Path,
) -> Source:  # fmt: skip
    if settings.source == "api":
        return ApiSource(
            api, wiki.namespace_ids(settings.namespaces), wants_categories(settings, state)
        )
    rules = reading_rules.saved_version(state)
    if settings.fetch_runner == "threads":
        return HtmlSource(client, wiki, robots, settings, rules)
    from crawler.sources.fetch_job import JobSource

    return JobSource(client, wiki, robots, settings, rules, mrjob_args, folder)
