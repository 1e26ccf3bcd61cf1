"""Find the wiki that an address belongs to. One host can hold several, each in any folder."""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from urllib.parse import urlsplit

from crawler.errors import CrawlError, FetchError
from crawler.net.api import Api
from crawler.net.client import Client, Reply, redirect_target
from crawler.net.robots import Robots, fetch_robots
from crawler.net.wiki_page import WikiPage
from wikisurf_core.system.spelling import option, options, whole_command
from wikisurf_core.wiki.hosts import is_wikimedia, origin_of, plain_host
from wikisurf_core.wiki.rules import Wiki
from wikisurf_core.wiki.siteinfo import MALFORMED, wiki_of_siteinfo

log = logging.getLogger(__name__)

QUERY = {"meta": "siteinfo", "siprop": "general|namespaces|namespacealiases|interwikimap"}
# The first request shows whether there is a network at all, so it fails fast.
ATTEMPTS = 2
MOST_REDIRECTS = 5
DEEPEST_FOLDER = 3
API_PLACES = ("/api.php", "/w/api.php")
USUAL_PAGES = ("/", "/wiki/Main_Page", "/w/index.php", "/index.php")
# Older MediaWiki answers this when the API is switched off.
SERVER_ERROR = 500

_SCRIPT = re.compile(r"([^?]*?)/(?:api|index)\.php(?:$|[/?])")


def discover(client: Client, site: str, path: str = "") -> Wiki:
    """`path` leads to any page, script or folder of the wiki."""
    try:
        return _Search(client, origin_of(site), path or urlsplit(site).path).wiki()
    except _NeedsHttpsError:
        return discover(client, site.replace("http:", "https:", 1), path)


class _NeedsHttpsError(Exception):
    pass


class _Search:
    def __init__(self, client: Client, origin: str, path: str) -> None:
        self._client, self._origin, self._path = client, origin, path
        script = _SCRIPT.match(path)
        self._is_script = bool(script)
        self._folder = script[1] if script else path.partition("?")[0].rstrip("/")
        self._problems: dict[str, str] = {}

    def wiki(self) -> Wiki:
        """Find the wiki's API, and learn the wiki's rules from it.

        First try the API that the given address implies. Then try the one that the page at that
        address names or, if it names none, the usual places. If no API answers, the rules come from
        the page's HTML.
        """
        named = [f"{self._folder}/w/api.php"] * (not self._is_script) + [f"{self._folder}/api.php"]
        if wiki := next(self._wikis_at(named), None):
            return wiki
        is_private = any("readapidenied" in problem for problem in self._problems.values())
        if is_private or is_wikimedia(self._origin):
            raise self._not_found()
        page = self._page()
        if page and page.api_url and self._is_on_host(page.api_url):
            wiki = next(self._wikis_at([urlsplit(page.api_url).path]), None)
        else:
            wiki = self._guessed_wiki(page)
        if wiki:
            return wiki
        if page and not page.needs_login:
            return self._wiki_without_api(page)
        raise self._not_found()

    def _guessed_wiki(self, page: WikiPage | None) -> Wiki | None:
        names = self._folder.split("/")[: DEEPEST_FOLDER + 1]
        folders = ("/".join(names[:depth]) for depth in range(len(names), 0, -1))
        for wiki in self._wikis_at(f"{f}{api}" for f in folders for api in API_PLACES):
            if page and page.article_path:
                if page.article_path in wiki.page_paths:
                    return wiki
                continue
            if not f"{self._path}/".startswith(wiki.page_paths):
                raise CrawlError(
                    f"no wiki is at {self._origin}{self._path}; if you mean the one that this "
                    f"host has, give {options(site=wiki.origin + wiki.api_path)}"
                )
            return wiki
        return None

    def _wikis_at(self, api_paths: Iterable[str]) -> Iterator[Wiki]:
        for url in (self._origin + path for path in api_paths):
            if url in self._problems:
                continue
            api = Api(self._client, url, ATTEMPTS)
            try:
                reply = api.send(QUERY)
            except FetchError as error:
                if error.status == SERVER_ERROR:
                    self._problems[url] = str(error)
                    continue
                raise CrawlError(
                    f"cannot reach {self._origin}: {error}; check the network and "
                    f"{option('site')}, or try {whole_command('run', {'demo': True})}, which "
                    "needs no network"
                ) from error
            try:
                moved = self._moved_to(url, reply)
                if moved and not self._is_on_host(moved):
                    elsewhere = origin_of(moved)
                    raise CrawlError(
                        f"{self._origin} redirects to {elsewhere}; if that is the wiki, give it "
                        f"as {option('site')}, and if it is a login page, log in to the network "
                        "first"
                    )
                yield wiki_of_siteinfo(url, api.decode(reply)["query"])
            except FetchError as error:
                self._problems[url] = str(error)
            except MALFORMED:
                self._problems[url] = "the reply does not describe a wiki"

    def _page(self) -> WikiPage | None:
        own = self._path.replace("/api.php", "/index.php")
        for path in [own, f"{self._folder}/index.php"] if own else USUAL_PAGES:
            found = self._get(path)
            if found and (page := WikiPage.of(*found)):
                return page
        return None

    def _get(self, path: str) -> tuple[str, bytes] | None:
        """Follow a path's redirects on this host. Return the last URL and its body, or None."""
        url = self._origin + path
        with suppress(FetchError):
            for _ in range(MOST_REDIRECTS):
                if not self._robots.allows(url):
                    break
                reply = self._client.get(url, attempts=ATTEMPTS)
                moved = self._moved_to(url, reply)
                if not moved:
                    return url, reply.body
                url = moved  # The client refuses another host.
        return None

    def _moved_to(self, url: str, reply: Reply) -> str | None:
        if not 300 <= reply.status < 400:
            return None
        target = redirect_target(url, reply.headers)
        if url.startswith("http:") and urlsplit(target)[:2] == ("https", urlsplit(url).netloc):
            raise _NeedsHttpsError
        return target

    def _is_on_host(self, url: str) -> bool:
        return plain_host(urlsplit(url).netloc) == plain_host(urlsplit(self._origin).netloc)

    @cached_property
    def _robots(self) -> Robots:
        return fetch_robots(self._client, self._origin)

    def _wiki_without_api(self, page: WikiPage) -> Wiki:
        scripts = (found[1] for found in map(self._get, page.settings_paths) if found)
        wiki, knows_namespaces = page.wiki(self._origin, scripts)
        if wiki.main_page_path and (root := self._get(wiki.main_page_path)):
            # The main page's address holds no title, so the title is read from the page itself.
            title = WikiPage(*root).title
            wiki = replace(wiki, main_page=title) if title else replace(wiki, main_page_path="")
        unknown = "" if knows_namespaces else "; its own names for namespaces are not known"
        log.info(
            f"the wiki's API does not answer ({self._first_problem}), so only its HTML is read, "
            f"and a refresh must fetch every page{unknown}"
        )
        return wiki

    def _not_found(self) -> CrawlError:
        return CrawlError(
            f"found no readable MediaWiki at {self._origin}{self._path} ({self._first_problem}); "
            f"give {option('site')} the address of any page of a public wiki, or of its api.php"
        )

    @property
    def _first_problem(self) -> str:
        """The problem to report: the first that is not a 404, if there is one.

        A 404 only shows that the API is elsewhere, so any other problem says more.
        """
        url = min(self._problems, key=lambda url: "HTTP 404" in self._problems[url])
        return f"{url}: {self._problems[url]}"
