"""Learn from any page's HTML where the wiki's API is, or the wiki's rules if it has no API."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any
from urllib.parse import unquote, urljoin, urlsplit

from selectolax.lexbor import LexborHTMLParser

from crawler.errors import CrawlError
from wikisurf_core.system.spelling import option
from wikisurf_core.wiki.builtin import builtin_wiki
from wikisurf_core.wiki.languages import DOTTED_I
from wikisurf_core.wiki.rules import SPECIAL, Wiki
from wikisurf_core.wiki.siteinfo import MALFORMED, before_title

MAIN_PAGE_LINK = "a.mw-logo, a.mw-wiki-logo, #p-logo a, #n-mainpage-description a, #n-mainpage a"
SPECIAL_PAGE_LINK = "#t-specialpages a, #n-recentchanges a, #n-randompage a"
# The site's settings for JavaScript are in the first module, or on older wikis in the second.
SETTINGS_MODULES = ("modules=mediawiki.base", "modules=startup&only=scripts")


class WikiPage:
    def __init__(self, url: str, html: bytes) -> None:
        self._url, self._text = url, html.decode(errors="replace")
        self._document = LexborHTMLParser(self._text)

    @classmethod
    def of(cls, url: str, html: bytes) -> "WikiPage | None":
        """None if MediaWiki did not make the page."""
        page = cls(url, html)
        return page if page.api_url or page._document.css_first("#mw-content-text") else None

    @cached_property
    def api_url(self) -> str | None:
        return next(iter(self._urls("link[rel=EditURI i]")), None)

    @cached_property
    def title(self) -> str | None:
        name = _setting(self._text, "wgPageName")
        return name.replace("_", " ") if isinstance(name, str) else None

    @property
    def needs_login(self) -> bool:
        return _setting(self._text, "wgCanonicalSpecialPageName") in ("Badtitle", "Userlogin")

    @cached_property
    def article_path(self) -> str | None:
        """The path that precedes a title in the wiki's URLs, such as `/wiki/`.

        It is the most common such start among the page's links whose title is known.
        """
        starts: Counter[str] = Counter()
        for link in self._document.css("a[href]"):
            href = unquote(self._path_of(link.attrs.get("href") or ""))
            for title in filter(None, {link.attrs.get("title"), self.title}):
                start = href.removesuffix(title.replace(" ", "_"))
                if start != href and re.fullmatch(r"/|/[^:?]*(/|\?title=)", start):
                    starts[start] += 1
        return starts.most_common(1)[0][0] if starts else None

    @property
    def settings_paths(self) -> list[str]:
        loaders = self._urls('script[src*="load.php"]', "src")
        return [
            f"{urlsplit(url).path}?{query}" for url in loaders[:1] for query in SETTINGS_MODULES
        ]

    def wiki(self, origin: str, scripts: Iterable[bytes]) -> tuple[Wiki, bool]:
        """The wiki's rules, and whether they include its own names for its namespaces."""
        article_path = self.article_path or Wiki.article_path
        wiki = replace(builtin_wiki(origin), api_path="", article_path=article_path)
        for text in chain([self._text], (script.decode(errors="replace") for script in scripts)):
            with suppress(*MALFORMED):
                return self._with_main_page(_with_settings(wiki, text)), True
        if not self.article_path and not wiki.title_in_url(self._url):
            raise CrawlError(
                f"{self._url} shows no link to an article, and the wiki's API does not answer; "
                f"give {option('site')} the address of an article that has links"
            )
        titles = filter(None, map(wiki.title_in_url, self._urls(SPECIAL_PAGE_LINK)))
        special = {title.partition(":")[0]: SPECIAL for title in titles if ":" in title}
        return self._with_main_page(replace(wiki, aliases=wiki.aliases | special)), False

    def _with_main_page(self, wiki: Wiki) -> Wiki:
        link = next(iter(self._urls(MAIN_PAGE_LINK)), self._url)
        return replace(
            wiki,
            main_page=wiki.title_in_url(link) or wiki.main_page,
            main_page_path="/" if self._path_of(link) == "/" else "",
        )

    def _urls(self, selector: str, attribute: str = "href") -> list[str]:
        values = (node.attrs.get(attribute) for node in self._document.css(selector))
        return list(filter(None, map(self._absolute, filter(None, values))))

    def _absolute(self, href: str) -> str:
        try:
            return urljoin(self._url, href)
        except ValueError:
            return ""

    def _path_of(self, href: str) -> str:
        """A link's path and query. Empty for a link within the page, or to another host."""
        parts = urlsplit("" if href.startswith("#") else self._absolute(href))
        if parts.netloc != urlsplit(self._url).netloc:
            return ""
        return parts.path + (f"?{parts.query}" if parts.query else "")


def _with_settings(wiki: Wiki, script: str) -> Wiki:
    names, ids = (_setting(script, name) for name in ("wgFormattedNamespaces", "wgNamespaceIds"))
    return replace(
        wiki,
        namespaces={int(id_): name for id_, name in names.items()},
        aliases={name.replace("_", " "): id_ for name, id_ in ids.items() if id_},
        case_sensitive=tuple(_setting(script, "wgCaseSensitiveNamespaces") or ()),
        article_path=before_title(_setting(script, "wgArticlePath")),
        dotted_i=wiki.dotted_i or _setting(script, "wgContentLanguage") in DOTTED_I,
        content_namespaces=tuple(filter(None, _setting(script, "wgContentNamespaces") or ())),
    )


def _setting(script: str, name: str) -> Any:
    """One of the values that MediaWiki hands to its JavaScript, or None."""
    if found := re.search(rf'"{name}"\s*:\s*', script):
        with suppress(ValueError, RecursionError):
            return json.JSONDecoder().raw_decode(script, found.end())[0]
    return None
