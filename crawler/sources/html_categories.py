"""Read a page's own categories from its HTML, in whichever way its skin shows them."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from urllib.parse import parse_qs

from crawler.sources.html_parsers import Element
from crawler.store.outcomes import UNSHOWN, Categories, categories
from crawler.wiki.rules import Wiki
from crawler.wiki.titles import to_title

# Editors borrow the look of the category box for boxes of their own, inside the article.
_OF_THE_SKIN = ":not(#mw-content-text *)"
_BOX = f"#catlinks{_OF_THE_SKIN}"
# The link before the list leads to a help page, which on some wikis is a category too.
_IN_BOX = f":is(#catlinks, #mw-normal-catlinks){_OF_THE_SKIN} li a"
_HIDDEN = f"#mw-hidden-catlinks{_OF_THE_SKIN} a"
_PARSOID = "link[rel~='mw:PageProp/Category']"

_VARIABLE = re.compile(rb'"wgCategories"\s*:\s*(\[(?:[^"\]]++|"(?:[^"\\]++|\\.)*+")*+\])')


def read_categories(html: bytes, document: Element, wiki: Wiki) -> Categories:
    def names(selector: str) -> list[str]:
        return [_name(href, wiki) for href in document.hrefs(selector)]

    listed = _listed(html)
    hidden = names(_HIDDEN) if b"mw-hidden-catlinks" in html else []
    found = listed or names(_IN_BOX) or names(_PARSOID)
    if found or hidden or listed is not None:
        return categories(found, hidden)
    # The usual skins print an empty box for a page without categories.
    box = document.first(_BOX)
    return categories((), ()) if box and not box.first("a") else UNSHOWN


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


def _name(href: str, wiki: Wiki) -> str:
    """The name is taken from the address, since the link's text may be in another script.

    A category without a page has a link to an edit form.
    """
    path, _, query = href.partition("#")[0].partition("?")
    titles = parse_qs(query).get("title")
    title = to_title(titles[0]) if titles else wiki.title_in_url(path)
    return (title or "").partition(":")[2]
