"""Read a page's own categories from its HTML, in whichever way its skin shows them."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from html import unescape
from urllib.parse import parse_qs

from crawler.sources.html_parsers import Element
from crawler.store.outcomes import UNSHOWN, Categories, categories
from wikisurf_core.wiki.rules import Wiki
from wikisurf_core.wiki.titles import to_title

_HIDDEN = "mw-hidden-catlinks"
_PARSOID = "link[rel~='mw:PageProp/Category']"

_HREF = re.compile(rb'<a\s[^>]*?href="([^"]*)"')
_END_OF_BOX = re.compile(rb"</(?:ul|div)>")
_VARIABLE = re.compile(rb'"wgCategories"\s*:\s*(\[(?:[^"\]]++|"(?:[^"\\]++|\\.)*+")*+\])')


def read_categories(html: bytes, document: Element, wiki: Wiki) -> Categories:
    def box(id_: str) -> Element | None:
        # Editors borrow the look of these boxes for boxes of their own, inside the article.
        return document.first(f"#{id_}:not(#mw-content-text *)")

    def names(region: Element | None, selector: str) -> list[str]:
        return [_name(href, wiki) for href in region.hrefs(selector)] if region else []

    if listed := _listed(html):
        in_box = {_name(href, wiki) for href in _hidden_hrefs(html)}
        return categories(listed, in_box.intersection(listed))
    hidden = names(box(_HIDDEN), "a")
    shown = box("catlinks") or box("mw-normal-catlinks")
    # The link before the list leads to a help page, which on some wikis is a category too.
    found = names(shown, "li a") or names(document, _PARSOID)
    # The usual skins print an empty box for a page without categories.
    is_told = found or hidden or listed is not None or (shown and not shown.first("a"))
    return categories(found, hidden) if is_told else UNSHOWN


def in_scripts(pattern: re.Pattern[bytes], html: bytes) -> Iterator[bytes]:
    """The values of a JavaScript variable, without those that the article's own text quotes."""
    for match in pattern.finditer(html):
        if html.rfind(b"<script", 0, match.start()) > html.rfind(b"</script", 0, match.start()):
            yield match[1]


def _listed(html: bytes) -> list[str] | None:
    for value in in_scripts(_VARIABLE, html):
        with suppress(ValueError, RecursionError):
            return list(map(str, json.loads(value)))
    return None


def _hidden_hrefs(html: bytes) -> list[str]:
    """Read from the bytes, since a search of the parsed document adds a tenth to a page's cost."""
    start = html.rfind(f'id="{_HIDDEN}"'.encode())
    if start < 0:
        return []
    match = _END_OF_BOX.search(html, start)
    end = match.start() if match else len(html)
    return [unescape(href.decode(errors="replace")) for href in _HREF.findall(html, start, end)]


def _name(href: str, wiki: Wiki) -> str:
    """The name is taken from the address, since the link's text may be in another script.

    A category without a page has a link to an edit form.
    """
    path, _, query = href.partition("#")[0].partition("?")
    titles = parse_qs(query).get("title")
    title = to_title(titles[0]) if titles else wiki.title_in_url(path)
    return (title or "").partition(":")[2]
