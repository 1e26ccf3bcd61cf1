"""Find the pages of the categories that a user names, and say what that came to."""

import logging
import math
from collections.abc import Sequence

import numpy as np

from crawler.categories.memberships import Memberships
from crawler.categories.tree import CategoryTree
from crawler.text.arrays import Flags
from crawler.text.shell import quoted
from crawler.wiki.category_names import category_title, typed_topic
from crawler.wiki.rules import Wiki
from idmap.errors import ConvertError
from idmap.pages.lookup import IdMap
from idmap.pages.near_names import as_text, folded, nearest

log = logging.getLogger(__name__)


def pages_of_topics(categories: Memberships, wiki: Wiki, topics: Sequence[str]) -> Flags:
    """Mark the pages in any of them."""
    tree, is_member = categories.tree, np.zeros(categories.pages, bool)
    found = [
        (_category(tree, wiki, name), depth)
        for name, depth in map(typed_topic, map(as_text, topics))
    ]
    for category, depth in dict.fromkeys(found):
        is_below, unlisted = tree.below(category, depth)
        is_member |= (members := categories.members(is_below))
        name, pages, below = tree.name(category), int(members.sum()), int(is_below.sum()) - 1
        levels = "all" if depth == math.inf else int(depth)
        log.log(
            logging.INFO if pages else logging.WARNING,
            f"the category {name}, to depth {levels}, has {pages:,} page{'s' * (pages != 1)} and "
            f"{below:,} subcategor{'y' if below == 1 else 'ies'}",
        )
        if unlisted:
            log.warning(
                f"the subcategories of {name} are not {'all ' * bool(below)}known, so pages may be "
                f"missing; `wikisurf crawl --seed-category {quoted(f'{name}#{levels}')}` learns "
                "them for a crawl, XML must hold the category pages, and "
                f"{quoted(f'{name}#0')} asks for none"
            )
    return is_member


def stored_pages_of_topics(pages: IdMap, topics: Sequence[str]) -> Flags:
    return pages_of_topics(pages.categories.read().memberships, pages.wikis[0], topics)


def note_uncrawled(pages: int) -> None:
    if pages:
        log.warning(
            f"pages that are only linked to ({pages:,}) count as in no category, as theirs are "
            "not known; a larger crawl knows more"
        )


def _category(tree: CategoryTree, wiki: Wiki, name: str) -> int:
    """As for a page, letter case is forgiven if only one category then fits."""
    title = category_title(wiki, name) or name
    # The exact name comes first, as SQL dumps do not say if their wiki is case-sensitive.
    for spelling in (name.replace("_", " "), title):
        if (category := tree.find(spelling)) is not None:
            return category
    wanted = folded(title)
    same = [number for number, other in enumerate(tree.all_names()) if folded(other) == wanted]
    if len(same) == 1:
        return same[0]
    near = ", ".join(repr(tree.name(number)) for number in nearest(title, tree.all_names()))
    advice = (
        f"did you mean {near}?"
        if near
        else "`wikisurf report --fields title,categories` shows some"
    )
    raise ConvertError(f"the graph has no category {name!r}; {advice}")
