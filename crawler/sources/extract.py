"""Read an article's HTML. Both parsers answer the same selectors, so they give the same links."""

import re
from dataclasses import dataclass
from functools import lru_cache
from urllib.parse import parse_qs

from crawler.errors import FetchError
from crawler.sources import prose
from crawler.sources.boxes import boxed_links
from crawler.sources.html_categories import in_scripts, read_categories
from crawler.sources.html_parsers import PARSERS, Element
from crawler.store.outcomes import Boxes, Categories
from wikisurf_core.wiki.page_props import PageProps, page_props
from wikisurf_core.wiki.rules import Wiki
from wikisurf_core.wiki.titles import is_plain_slug, to_slug, to_title

BODY = "#mw-content-text"
LINK = "a[href]:not(.new, .external, .extiw)"
CHROME = ".printfooter, .mw-editsection"

# MediaWiki breaks the long line of these variables anywhere between two tokens.
_PAGE_ID = re.compile(rb'"wgArticleId"\s*:\s*(\d+)')
_REVISION = re.compile(rb'"wg(?:Cur)?RevisionId"\s*:\s*([1-9]\d*)')
_NAMESPACE = re.compile(rb'"wgNamespaceNumber"\s*:\s*(\d+)')
_IS_REDIRECT = re.compile(rb'"wgIsRedirect"\s*:\s*(true|false)')
_ITEM = re.compile(rb'"wgWikibaseItemId"\s*:\s*"(\w+)"')


@dataclass(frozen=True)
class Article:
    canonical: str | None
    page_id: int
    links: frozenset[str] = frozenset()
    redirects_to: str | None = None
    exists: bool = True
    revision: int = 0
    boxes: Boxes | None = None
    props: PageProps | None = None
    categories: Categories | None = None


class Extractor:
    def __init__(
        self,
        wiki: Wiki,
        scope: str,
        namespaces: frozenset[int],
        parser: str,
        not_prose: str = prose.not_prose(),
    ) -> None:
        self._wiki, self._scope, self._namespaces = wiki, scope, namespaces
        self._cut = f"{CHROME}, {not_prose}" if scope == "prose" else CHROME
        self._parse = PARSERS[parser]
        # Cached, because most links on a page were on some recent page too.
        self._counted_slug = lru_cache(1 << 16)(self._slug_if_counted)

    def read(self, html: bytes, with_boxes: bool = False) -> Article:
        document = self._parse(html)
        body = document.first(BODY)
        if body is None or document.first("body.ns-special"):
            raise FetchError("no article body; it may be a login page, or have an unknown skin")
        head = document.first("head") or document
        hrefs = head.hrefs("link[rel=canonical]")
        canonical = self._wiki.slug_of_href(hrefs[0]) if hrefs else None
        match = _PAGE_ID.search(html)
        page_id = int(match[1]) if match else 0
        if not page_id and b"noarticletext" in html and body.first(".noarticletext"):
            return Article(canonical, page_id, exists=False)
        # A help page may show what a redirect looks like, so the page's own flag decides.
        flag = _IS_REDIRECT.search(html)
        if (not flag or flag[1] == b"true") and (stub := body.hrefs(".redirectMsg a")):
            target = self._redirect_target(stub[0])
            return Article(canonical, page_id, redirects_to=target, exists=target is not None)
        if not self._wiki.api_path and self._is_in_other_namespace(html):
            return Article(canonical, page_id, exists=False)
        # Read before the cut below, which would remove the description and Parsoid's categories.
        props = _props(html, body)
        categories = read_categories(html, document, self._wiki)
        region = document if self._scope == "all" else body
        if region is body:
            region.cut(self._cut)
        links = frozenset(filter(None, map(self._counted_slug, set(region.hrefs(LINK)))))
        match = _REVISION.search(html)
        revision = int(match[1]) if match else 0
        boxes = boxed_links(body, LINK, self._counted_slug) if with_boxes else None
        return Article(
            canonical,
            page_id,
            links,
            revision=revision,
            boxes=boxes,
            props=props,
            categories=categories,
        )

    def _is_in_other_namespace(self, html: bytes) -> bool:
        """Whether the page's HTML says that it is in a namespace that is not being crawled.

        Without the API, a namespace's local name may be unknown, so its titles look like articles.
        """
        match = _NAMESPACE.search(html)
        return bool(match and int(match[1]) not in self._namespaces)

    def _slug_if_counted(self, href: str) -> str | None:
        tail = href.removeprefix(self._wiki.origin).removeprefix(self._wiki.article_path)
        if is_plain_slug(tail) and href.endswith(self._wiki.article_path + tail):
            return tail if 0 in self._namespaces else None
        slug = self._wiki.slug_of_href(href)
        if slug and self._wiki.namespace_of(to_title(slug)) in self._namespaces:
            return slug
        return None

    def _redirect_target(self, href: str) -> str | None:
        """The slug of the page that a redirect page links to.

        That link has `?redirect=no`, or leads to an edit form if the target does not exist.
        """
        path, _, query = href.partition("#")[0].partition("?")
        titles = None if "//" in path else parse_qs(query).get("title")
        return to_slug(titles[0]) if titles else self._wiki.slug_of_href(path)


def _props(html: bytes, body: Element) -> PageProps | None:
    items = map(bytes.decode, in_scripts(_ITEM, html))
    description = body.first(".shortdescription") if b"shortdescription" in html else None
    return page_props(next(items, None), description and " ".join(description.text.split()))
