"""How a user names a category: `Physicists`, `Category:Physicists#1`, or the category's URL."""

import math
import re
from typing import NamedTuple
from urllib.parse import unquote

from wikisurf_core.wiki.rules import Wiki, looks_like_url
from wikisurf_core.wiki.titles import tidy, to_title

CATEGORIES_FILE = "categories.bin"
"""Holds the categories of each page of a graph, or of each record of a wikitext crawl."""
CATEGORY = 14
USUAL_DEPTH = 3
"""Further down, the subcategories of Wikipedia mostly drift off their topic."""

_DEPTH = re.compile(r"(.*)#\s*([0-9]{1,9}|all)\s*", re.IGNORECASE | re.DOTALL)
_HAS_FRAGMENT = re.compile(r"(?!\s*https?://).*(?<!&)#", re.IGNORECASE | re.DOTALL)


class Topic(NamedTuple):
    """A category, with so many levels of its subcategories."""

    category: str
    depth: float


def typed_topic(typed: str) -> Topic:
    """Split off the depth, and leave the name as it is. Raises ValueError with advice."""
    match = _DEPTH.fullmatch(typed)
    name, levels = (match[1], match[2].lower()) if match else (typed, USUAL_DEPTH)
    if _HAS_FRAGMENT.match(name) or not name.strip():
        raise ValueError(
            f"a category is a name, and then perhaps #0, #1… or #all for the depth, not {typed!r}"
        )
    return Topic(name.strip(), math.inf if levels == "all" else int(levels))


def depth_text(depth: float) -> str:
    """As a user types it after the `#`."""
    return "all" if depth == math.inf else str(int(depth))


def category_title(wiki: Wiki, name: str) -> str | None:
    """The title without its namespace. None if no category of this wiki can be called so."""
    if looks_like_url(name, wiki):
        title = to_title(wiki.slug_of_typed(name) or "")
        return title.partition(":")[2] if wiki.namespace_of(title) == CATEGORY else None
    text = tidy(unquote(name))
    prefix, colon, rest = text.partition(":")
    has_namespace = colon and wiki.namespace_of(f"{prefix.strip()}:") == CATEGORY
    return normal_category(wiki, rest if has_namespace else text)


def normal_category(wiki: Wiki, name: str, is_wikitext: bool = False) -> str | None:
    """The title of `[[Category:name]]`, without its namespace. None if it is invalid."""
    if CATEGORY not in wiki.namespaces:
        return None
    title = wiki.normalise(f"{wiki.namespaces[CATEGORY]}:{name}", is_wikitext)
    return title and title.partition(":")[2]


def check_topics(option: str, typed: tuple[str, ...], error: type[Exception]) -> None:
    """For a settings class, so that a slip is found before any long work."""
    try:
        for topic in typed:
            typed_topic(topic)
    except ValueError as cause:
        raise error(f"{option}: {cause}") from cause
