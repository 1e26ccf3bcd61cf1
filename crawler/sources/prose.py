"""Which parts of an article are not its running text. Each wiki names those in its own way."""

from collections.abc import Iterable

RULES_VERSION = 2
"""Raise it when the rules change, so that crawls with pages of the earlier rules say so."""

_ENGLISH = (
    ".navbox, .sidebar, .infobox, .hatnote, .metadata, .noprint, .references, .reflist, "
    ".refbegin, .citation, .side-box, .portalbox, #coordinates"
)
# The classes that MediaWiki's own search leaves out or ranks low, and ARIA's roles.
_MARKERS = (
    ".navigation-not-searchable, .rellink, .dablink, .searchaux, "
    "[role=navigation], [role=note], [role=complementary], nav, aside"
)
# A table matches if the word is anywhere in its class or id. A div's class must start with the
# word, because a class such as `has-infobox` may be on a div around the whole article.
_PATTERNS = (
    "table[class*=infobox i], table[id*=infobox i], table[class*=navbox i], table[class*=mbox], "
    "div[class^=infobox i], div[class*=' infobox' i], div[class^=navbox i], div[class*=' navbox' i]"
)
_KNOWN_NAMES = {
    "de": ".NavFrame, .navileiste, #normdaten, .hauptartikel, .sieheauch, .taxobox",
    "fr, pt": ".bandeau-section, .bandeau-container, .homonymie, .wd_identifiers, .ouvrage",
    "cs, ja, zh, ar": ".catlinks, cite.book, .mbox-small, .sistersitebox, .sisterlinks",
}
_ALL = ", ".join([_MARKERS, _PATTERNS, _ENGLISH, *_KNOWN_NAMES.values()])
# Testing first whether an element could match at all makes the long list a third cheaper to apply.
_HAS_A_NAME = ":is([class], [id], [role], nav, aside)"


def not_prose(own: Iterable[str] = ()) -> str:
    """One selector for everything that is cut from an article. `own` are the user's selectors."""
    return ", ".join([f"{_HAS_A_NAME}:is({_ALL})", *own])
