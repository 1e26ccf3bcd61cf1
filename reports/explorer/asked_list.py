"""Which pages or categories a request asks to list. Views, JSON and downloads all ask here."""

from typing import NamedTuple

import numpy as np
from flask import request
from werkzeug.exceptions import BadRequest

from reports.explorer.asking import asked_text, explored, found_category
from reports.questions.narrowing import Narrowed
from wikisurf_core.arrays.types import Flags, Ints
from wikisurf_core.wiki.category_names import depth_text, typed_topic

LONGEST_GLOB = 500
"""Each `[set]` in a glob takes a megabyte."""


class AskedTopic(NamedTuple):
    category: int
    name: str
    depth: str
    """A number of levels, or `all`."""
    subcategories: int
    is_complete: bool
    """False if some of the subcategories may be unknown."""


class AskedList(NamedTuple):
    topics: list[AskedTopic]
    match: str | None
    words: str
    is_wanted: Flags | None
    """Marks the pages that have the words and are in any of the topics. None if all are wanted."""

    @property
    def globs(self) -> tuple[str, ...]:
        return (self.match,) if self.match else ()

    @property
    def is_narrowed(self) -> bool:
        return bool(self.topics or self.match or self.words)

    def first(self, count: int) -> Narrowed:
        return explored().narrowed(self.is_wanted, self.match, count)


def asked_list() -> AskedList:
    match, words = asked_text("match") or None, asked_text("words").strip()
    if "*" in words and not match:  # The form has a field for a pattern only once there is one.
        match, words = words, ""
    if match and len(match) > LONGEST_GLOB:
        raise BadRequest(f"a pattern may have at most {LONGEST_GLOB} characters")
    topics, is_wanted = [], None
    for typed in asked_topics():
        topic, members = _topic(typed)
        topics.append(topic)
        is_wanted = members if is_wanted is None else is_wanted | members
    if words:
        has_words = explored().titles().with_words(words)
        is_wanted = has_words if is_wanted is None else is_wanted & has_words
    return AskedList(topics, match, words, is_wanted)


def asked_topics() -> list[str]:
    """As `--category` takes them. A form gives the depth in a field of its own."""
    names, depth = filter(str.strip, request.args.getlist("category")), asked_text("depth")
    return [f"{name}#{depth}" if depth and "#" not in name else name for name in names]


def asked_category_list(limit: int) -> tuple[str, Ints]:
    """A heading, and the subcategories of `in`, or the results for `q`, or else the largest."""
    every = explored().categories()
    if name := asked_text("in"):
        parent = found_category(name)
        children = every.largest(every.tree.children_of(parent), limit)
        return f"Subcategories of “{every.tree.name(parent)}”", children
    text = asked_text("q")
    if text.strip():
        return f"Categories for “{text[:100]}”", every.search(text, limit)
    return "Those with most pages of their own", every.largest(np.arange(every.tree.size), limit)


def _topic(typed: str) -> tuple[AskedTopic, Flags]:
    try:
        name, depth = typed_topic(typed)
    except ValueError as error:
        raise BadRequest(str(error)) from error
    categories, category = explored().categories(), found_category(name)
    is_below, unlisted = categories.tree.below(category, depth)
    below, levels = np.flatnonzero(is_below), depth_text(depth)
    topic = AskedTopic(
        category, categories.tree.name(category), levels, len(below) - 1, not unlisted
    )
    return topic, categories.index.in_any(below)
