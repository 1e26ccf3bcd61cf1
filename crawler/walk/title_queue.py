"""A compiled priority queue of numbered titles, whose priorities rise as links to them are found.

It is a tournament: a leaf holds the best priority in a group of titles, and every other node the
better of its two children. A priority includes its title's number, so the root names the winner.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wikisurf_core.arrays.types import Ids
from wikisurf_core.system.compiled import compiled

IN_LINKS, DEPTH, TAKEN = range(3)
UNREACHED = 2**31 - 1
# With groups, the tree stays small enough for the processor's cache.
GROUP = 128
ROOT = 1
NUMBER_MASK = 2**32 - 1


class Queue(NamedTuple):
    titles: NDArray[np.int32]
    """A title's three numbers share a row, so that a link to it costs one cache miss."""
    tree: NDArray[np.int64]
    """The children of node n are 2n and 2n + 1. The second half are the leaves."""
    by_in_links: bool
    max_depth: int


def empty(by_in_links: bool, max_depth: int) -> Queue:
    return Queue(_unreached(GROUP), np.zeros(2, np.int64), by_in_links, max_depth)


def doubled(queue: Queue) -> Queue:
    titles = np.concatenate([queue.titles, _unreached(len(queue.titles))])
    groups = len(queue.tree) // 2
    levels = [np.pad(queue.tree[groups:], (0, groups))]
    while len(levels[0]) > 1:
        levels.insert(0, levels[0].reshape(-1, 2).max(axis=1))
    return queue._replace(titles=titles, tree=np.concatenate([[0], *levels]))


def _unreached(count: int) -> NDArray[np.int32]:
    titles = np.zeros((count, 3), np.int32)
    titles[:, DEPTH] = UNREACHED
    return titles


@compiled()
def reach(queue: Queue, ids: Ids, depths: Ids, count: bool, is_nearer: NDArray[np.bool_]) -> None:
    """Record a link to each title. `is_nearer` marks the taken titles whose depth falls."""
    titles, tree = queue.titles, queue.tree
    # A loop without branches, so that the processor can wait for many cache misses at once.
    for index, id_ in enumerate(ids):
        is_nearer[index] = (titles[id_, TAKEN] > 0) & (depths[index] < titles[id_, DEPTH])
        titles[id_, DEPTH] = min(titles[id_, DEPTH], depths[index])
        titles[id_, IN_LINKS] += count
    for id_ in ids:
        priority = _priority(titles, id_, queue.by_in_links, queue.max_depth)
        node = len(tree) // 2 + id_ // GROUP
        while node >= ROOT and tree[node] < priority:
            tree[node] = priority
            node //= 2


@compiled()
def take(queue: Queue, ids: Ids) -> int:
    """Fill `ids` with the next titles. Return how many there were."""
    for index in range(len(ids)):
        if not queue.tree[ROOT]:
            return index
        ids[index] = NUMBER_MASK - (queue.tree[ROOT] & NUMBER_MASK)
        withdraw(queue, ids[index : index + 1])
    return len(ids)


@compiled()
def withdraw(queue: Queue, ids: Ids) -> None:
    titles, tree = queue.titles, queue.tree
    for id_ in ids:
        titles[id_, TAKEN] = 1
        group, best = id_ // GROUP, 0
        for member in range(group * GROUP, (group + 1) * GROUP):
            best = max(best, _priority(titles, member, queue.by_in_links, queue.max_depth))
        node = len(tree) // 2 + group
        while node >= ROOT:
            tree[node] = best
            best, node = max(best, tree[node ^ 1]), node // 2


@compiled(inline="always")
def _priority(titles: NDArray[np.int32], id_: int, by_in_links: bool, max_depth: int) -> int:
    """A title's priority. A higher one is taken first, and 0 marks a title not to be taken."""
    is_open = (titles[id_, TAKEN] == 0) & (titles[id_, DEPTH] <= max_depth)
    in_links = np.int64(titles[id_, IN_LINKS]) * by_in_links
    return int((in_links << 32 | NUMBER_MASK - id_) * is_open)
