"""Fetch pages as a reader would, over several connections."""

import multiprocessing
from collections.abc import Iterator, Sequence
from itertools import count
from multiprocessing.pool import ThreadPool

from crawler.errors import FetchError
from crawler.net.client import Client, Reply, redirect_target
from crawler.net.robots import Robots
from crawler.settings import CrawlSettings
from crawler.sources.extract import Extractor
from crawler.sources.prose import not_prose
from crawler.store.outcomes import Outcome, OutcomeKind, Outcomes, as_of, page
from wikisurf_core.wiki.hosts import host_name
from wikisurf_core.wiki.rules import SPECIAL, Wiki
from wikisurf_core.wiki.titles import to_title

# MediaWiki answers 400 to a title that can never exist.
NO_SUCH_PAGE = (400, 404, 410)
MOVED_FOR_GOOD = 301
IDLE_SECONDS = 0.2
# Finding selectors for a page's boxes adds much to the cost of reading the page, so it is done only
# for a sample of the pages.
FIRST_PAGES_SAMPLED, THEN_ONE_IN = 100, 20


class HtmlSource:
    batch_size = 500

    def __init__(self, client: Client, wiki: Wiki, robots: Robots, settings: CrawlSettings) -> None:
        self._client, self._wiki, self._robots = client, wiki, robots
        self._namespaces = wiki.namespace_ids(settings.namespaces)
        self._extractor = Extractor(
            wiki,
            settings.link_scope,
            self._namespaces,
            settings.parser,
            not_prose(settings.not_prose),
        )
        self._wants_boxes, self._articles = settings.link_scope == "prose", count()
        self._interval = max(client.limits.page_interval, robots.crawl_delay)

    def fetch(self, slugs: Sequence[str]) -> Iterator[Outcomes]:
        # Not ThreadPoolExecutor, which on Ctrl-C would wait for every socket that hangs.
        with ThreadPool(min(self._client.limits.connections, len(slugs))) as pool:
            results = pool.imap_unordered(self._fetch_one, slugs)
            while True:
                try:
                    yield results.next(IDLE_SECONDS)
                except multiprocessing.TimeoutError:
                    yield {}
                except StopIteration:
                    return

    def _fetch_one(self, slug: str) -> Outcomes:
        url = self._wiki.url_to_fetch(slug)
        if not self._robots.allows(url):
            return {slug: Outcome(OutcomeKind.BARRED)}
        try:
            reply = self._client.get(url, interval=self._interval)
            if reply.status == 200:
                return self._article(slug, reply)
            if 300 <= reply.status < 400:
                return {slug: self._http_redirect(slug, url, reply)}
            if reply.status in NO_SUCH_PAGE:
                return {slug: Outcome(OutcomeKind.MISSING)}
            raise FetchError(f"HTTP {reply.status}")
        except FetchError as error:
            return {slug: Outcome(OutcomeKind.FAILED, str(error))}

    def _article(self, slug: str, reply: Reply) -> Outcomes:
        number = next(self._articles)
        is_sampled = number < FIRST_PAGES_SAMPLED or number % THEN_ONE_IN == 0
        article = self._extractor.read(reply.body, self._wants_boxes and is_sampled)
        canonical = article.canonical or slug
        if article.redirects_to:
            outcome = Outcome(OutcomeKind.REDIRECT, article.redirects_to)
        elif article.exists:
            # Only Parsoid gives a page's link to itself an href, and the API never lists one.
            outcome = page(article.links - {canonical}, article.page_id)._replace(
                revision=article.revision,
                as_of=as_of(reply.asked_at, reply.time_in("Last-Modified")),
                boxes=article.boxes,
                props=article.props,
                categories=article.categories,
            )
        else:
            outcome = Outcome(OutcomeKind.MISSING)
        if canonical == slug:
            return {slug: outcome}
        outcomes = {slug: Outcome(OutcomeKind.REDIRECT, canonical)}
        if self._wiki.namespace_of(to_title(canonical)) in self._namespaces:
            outcomes[canonical] = outcome
        return outcomes

    def _http_redirect(self, slug: str, url: str, reply: Reply) -> Outcome:
        location = redirect_target(url, reply.headers)
        target = self._wiki.slug_of_href(location)
        if target and target != slug and self._wiki.namespace_of(to_title(target)) != SPECIAL:
            return Outcome(OutcomeKind.REDIRECT, target)
        # An interwiki redirect is a 301, or leads to a sister wiki. A Wi-Fi login page is neither.
        to_other_wiki = (
            reply.status == MOVED_FOR_GOOD or host_name(location) in self._wiki.sister_hosts
        )
        if to_other_wiki and not location.startswith(f"{self._wiki.origin}/"):
            return Outcome(OutcomeKind.MISSING)
        raise FetchError(f"redirected to {location[:200]}, which is no article")
