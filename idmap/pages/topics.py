"""Find the pages of the categories that a user names, and say what that came to."""

import logging
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from idmap.errors import ConvertError
from idmap.pages.lookup import IdMap
from idmap.pages.near_names import as_text, folded, nearest
from wikisurf_core.arrays.types import Flags
from wikisurf_core.categories.memberships import Memberships
from wikisurf_core.categories.tree import CategoryTree
from wikisurf_core.system.spelling import command
from wikisurf_core.wiki.category_names import category_title, depth_text, typed_topic
from wikisurf_core.wiki.rules import Wiki

log = logging.getLogger(__name__)

Similar = Callable[[str], Iterable[str]]
"""Gives the names of the categories that are worth comparing with a title."""


def pages_of_topics(categories: Memberships, wiki: Wiki, topics: Sequence[str]) -> Flags:
    """Mark the pages in any of them."""
    tree, is_member = categories.tree, np.zeros(categories.pages, bool)
    found = [
        (_category(tree, wiki, name), depth)
        for name, depth in map(typed_topic, map(as_text, topics))
    ]
    for category, depth in dict.fromkeys(found):
        is_below, unlisted = tree.below(category, depth)
        members = categories.members(is_below)
        is_member |= members
        _describe(tree, category, depth, int(members.sum()), int(is_below.sum()) - 1, unlisted)
    return is_member


def stored_pages_of_topics(pages: IdMap, topics: Sequence[str]) -> Flags:
    return pages_of_topics(pages.categories.read().memberships, pages.wikis[0], topics)


def find_category(tree: CategoryTree, wiki: Wiki, name: str, similar: Similar) -> int | None:
    """As for a page, letter case is forgiven if only one category then fits."""
    title = category_title(wiki, name) or name
    # The exact name comes first, as SQL dumps do not say if their wiki is case-sensitive.
    for spelling in (name.replace("_", " "), title):
        category = tree.find(spelling)
        if category is not None:
            return category
    wanted = folded(title)
    same = [other for other in similar(title) if folded(other) == wanted]
    return tree.find(same[0]) if len(same) == 1 else None


def near_categories(wiki: Wiki, name: str, similar: Similar) -> list[str]:
    title = category_title(wiki, name) or name
    return list(nearest(title, similar(title)).values())


def _category(tree: CategoryTree, wiki: Wiki, name: str) -> int:
    def every_name(title: str) -> Iterable[str]:
        return tree.all_names()

    category = find_category(tree, wiki, name, every_name)
    if category is not None:
        return category
    near = ", ".join(map(repr, near_categories(wiki, name, every_name)))
    question = near and f", or did you mean {near}?"
    raise ConvertError(
        f"the graph has no category {name!r}; take one that `explain` shows for a page of that "
        f"topic{question}"
    )


def _describe(
    tree: CategoryTree, category: int, depth: float, pages: int, below: int, unlisted: int
) -> None:
    name, levels = tree.name(category), depth_text(depth)
    text = f"the category {name}, to depth {levels}, has {pages:,} page{'s' * (pages != 1)} and "
    text += f"{below:,} subcategor{'y' if below == 1 else 'ies'}"
    # With its parents, a user can climb from one page's category to the whole topic.
    parents = tree.parents(np.arange(tree.size) == category)[0]
    if above := [tree.name(parent) for parent in parents[~tree.is_hidden[parents]]]:
        text += f"; it is in {' | '.join(above)}"
    log.info(text)
    if unlisted:
        log.info(
            f"the subcategories of {name} are not {'all ' * bool(below)}known, so pages may be "
            f"missing; a crawl learns them with "
            f"{command('crawl', seed_category=f'{name}#{levels}')}, and XML must hold the "
            "category pages"
        )
