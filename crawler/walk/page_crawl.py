"""A crawl of pages or of the API, from the first request to the records."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path

from crawler.errors import CrawlError
from crawler.net.api import Api
from crawler.net.client import Client, user_agent
from crawler.net.limits import limits_for
from crawler.net.robots import fetch_robots
from crawler.net.siteinfo import discover
from crawler.settings import DEFAULT_PAGES, CrawlSettings, Progress
from crawler.sources.api_source import ApiSource
from crawler.sources.html_source import HtmlSource
from crawler.store.cached_source import CachedSource
from crawler.store.contents import CrawlContents
from crawler.store.file_names import RECORDS_FILE
from crawler.store.outcomes import Source
from crawler.store.record_files import restore_state, write_records
from crawler.store.state import open_state
from crawler.store.summary import CrawlSummary
from crawler.walk.changed_settings import choose_records, have_settings_changed, refuse_mixing
from crawler.walk.checks import check_pages, check_seeds
from crawler.walk.lookups import resolve_uncrawled
from crawler.walk.loop import Walk
from crawler.walk.seeds import chosen_seeds
from crawler.wiki.rules import Wiki
from crawler.wiki.titles import to_title


def crawl_pages(
    folder: Path, settings: CrawlSettings, mrjob_args: Sequence[str], progress: Progress
) -> CrawlSummary:
    if (contents := CrawlContents(folder)).is_of_dumps or contents.is_of_wikitext:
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
        refuse_mixing(
            state, folder, site=settings.site, source=settings.source, links=settings.link_scope
        )
        wiki = discover(client, settings.site)
        namespaces = wiki.namespace_ids(settings.namespaces)
        refuse_mixing(state, folder, namespaces=sorted(namespaces))
        api_url = wiki.origin + wiki.api_path
        api = Api(client, api_url)
        seeds = chosen_seeds(settings, wiki, api, state, progress)
        limit = _page_limit(settings, len(seeds))
        if not state.note("pages"):
            state.set_note("wiki", json.dumps(asdict(wiki)))
            state.set_note("date", datetime.now(UTC).date().isoformat())
            if (folder / RECORDS_FILE).exists():
                restore_state(state, folder, wiki)
        source = _source(client, api, wiki, settings, mrjob_args, folder)
        keeps_all = have_settings_changed(state, settings, seeds, limit)

        def follows(slug: str) -> bool:
            return wiki.namespace_of(to_title(slug)) in namespaces

        walk = Walk(CachedSource(source, state), settings, follows, progress)
        walk.visit_seeds(seeds, limit)
        check_seeds(walk, seeds, wiki)
        stopped_because = walk.follow_links(limit)
        check_pages(walk, folder)
        aliases = resolve_uncrawled(Api(client, api_url, attempts=2), walk, state, progress)
        choose_records(state, walk, aliases, keeps_all)
        summary = write_records(state, folder, stopped_because)
        return replace(summary, at_page_limit=walk.pages >= limit)


def _page_limit(settings: CrawlSettings, seeds: int) -> float:
    if settings.max_pages is None:
        return max(DEFAULT_PAGES, seeds)
    return settings.max_pages if isinstance(settings.max_pages, int) else math.inf


def _source(
    client: Client,
    api: Api,
    wiki: Wiki,
    settings: CrawlSettings,
    mrjob_args: Sequence[str],
    folder: Path,
) -> Source:
    if settings.source == "api":
        return ApiSource(api, wiki.namespace_ids(settings.namespaces))
    robots = fetch_robots(client, wiki.origin)
    if settings.fetch_runner == "threads":
        return HtmlSource(client, wiki, robots, settings)
    from crawler.sources.fetch_job import JobSource

    return JobSource(client, wiki, robots, settings, mrjob_args, folder)
