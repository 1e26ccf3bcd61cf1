"""What the best pages of a list are about: the categories that hold most of their rank."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reports.ranking import Listed, RankedPages

LEADERS, TOPICS, PAGES_SHOWN = 200, 8, 4


class Topic(NamedTuple):
    name: str
    leaders: int
    """How many of the list's first pages are in the category itself."""
    best: Listed


def leading_topics(ranking: RankedPages, listed: Listed, but: Sequence[str] = ()) -> list[Topic]:
    """Each topic is chosen for the pages that no earlier one has, so that they are not all alike.

    A category needs two such pages. `but` names those that the list is already narrowed to.
    """
    if not ranking.pages.categories:
        return []
    saved, leaders = ranking.pages.categories.read(), listed.part(0, LEADERS)
    places, categories = saved.of(leaders.doc_ids)
    numbers, columns = np.unique(categories, return_inverse=True)
    names = list(map(saved.tree.name, numbers.tolist()))
    is_in = np.zeros((len(leaders.doc_ids), len(numbers)), bool)
    is_in[places, columns] = True
    is_in[:, saved.tree.is_hidden[numbers] | np.array([name in but for name in names], bool)] = (
        False
    )
    scores, is_new, topics = ranking.scores[leaders.doc_ids], is_in.copy(), list[Topic]()
    while len(topics) < TOPICS and (has_two := is_new.sum(axis=0) >= 2).any():
        best = int(np.where(has_two, scores @ is_new, -1).argmax())
        rows = np.flatnonzero(is_in[:, best])
        shown = Listed(*(column[rows[:PAGES_SHOWN]] for column in leaders))
        topics.append(Topic(names[best], len(rows), shown))
        is_new[rows] = False
    return topics
