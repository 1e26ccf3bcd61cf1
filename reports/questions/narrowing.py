"""The start of a narrowed list, from the indexes.

`RankedPages.select` gives the same list without them, in seconds for a whole wiki. That
suits a command, which asks once, but not a reader who pages through one list after another.
"""

from typing import NamedTuple

import numpy as np

from idmap.pages.compiled_glob import CompiledGlob
from reports.indexes.grouping import marked
from reports.indexes.order import OrderIndex
from reports.indexes.title_globs import GlobIndex
from wikisurf_core.arrays.types import DocIds, Flags, Ids

MANY_MARKED = 100_000
MOST_TITLES_READ = 200_000
"""If more titles than this may match a glob, the best pages are tried first."""


class Narrowed(NamedTuple):
    doc_ids: Ids | DocIds
    """The first pages of the list, in its order."""
    total: int | None
    """The length of the whole list. None if it is longer than `doc_ids`, but was not counted."""


def best_marked(order: OrderIndex, is_wanted: Flags, count: int) -> Narrowed:
    total = int(np.count_nonzero(is_wanted))
    if total < MANY_MARKED:
        return _best(order, np.flatnonzero(is_wanted), count)
    # Going down the ranking soon finds enough, which spares looking up the position of each.
    found, missing = [], min(count, total)
    for at in range(0, len(is_wanted), MANY_MARKED):
        some = order.doc_ids[at : at + MANY_MARKED]
        found.append(some[is_wanted.take(some)][:missing])
        missing -= len(found[-1])
        if not missing:
            break
    return Narrowed(np.concatenate(found), total)


def best_among(order: OrderIndex, doc_ids: Ids, count: int) -> Ids | DocIds:
    """A page may be given several times."""
    if len(doc_ids) < MANY_MARKED:
        return order.best_of(doc_ids, count).doc_ids
    return best_marked(order, marked(doc_ids, len(order.doc_ids)), count).doc_ids


def best_matching(
    order: OrderIndex, is_wanted: Flags, titles: GlobIndex, glob: CompiledGlob, count: int
) -> Narrowed:
    may_match = is_wanted & titles.may_match(glob)
    if np.count_nonzero(may_match) > MOST_TITLES_READ:
        # Each try reads four times as many, as a common pattern is found among the first few.
        for tried in (MOST_TITLES_READ // 16, MOST_TITLES_READ // 4, MOST_TITLES_READ):
            leaders = order.doc_ids[:tried].astype(np.int64)
            found = titles.matching(glob, leaders[may_match[leaders]])
            if len(found) > count:
                return Narrowed(found[:count], None)
    return _best(order, titles.matching(glob, np.flatnonzero(may_match)), count)


def _best(order: OrderIndex, doc_ids: DocIds, count: int) -> Narrowed:
    return Narrowed(order.best_of(doc_ids, count).doc_ids, len(doc_ids))
