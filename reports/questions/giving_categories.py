"""The categories whose pages give one page most of its rank."""

from dataclasses import dataclass

import numpy as np

from reports.ranking import largest
from wikisurf_core.arrays.rows import distinct, rows_of
from wikisurf_core.arrays.types import DocIds, Floats
from wikisurf_core.categories.memberships import SavedCategories

CATEGORIES_SHOWN = 3
GIVERS_AT_ONCE = 1 << 13


@dataclass(frozen=True)
class GivingCategory:
    name: str
    gives: float
    share: float
    """What `gives` is as a share of the explained page's score."""
    pages: int
    """How many of its pages, and of those of its subcategories, give something."""


def giving_categories(
    categories: SavedCategories, givers: DocIds, gifts: Floats, score: float
) -> list[GivingCategory]:
    """A page counts once for each of its own categories, and for each of their parents.

    The parents show a cause that is spread over many small categories, such as the twelve months.
    """
    tree = categories.tree
    parts = [slice(at, at + GIVERS_AT_ONCE) for at in range(0, len(givers), GIVERS_AT_ONCE)]
    is_own, totals, counts = (
        np.zeros(tree.size, bool),
        np.zeros(tree.size),
        np.zeros(tree.size, int),
    )
    for part in parts:
        is_own[categories.of(givers[part])[1]] = True
    all_parents = tree.parents(is_own)
    for part in parts:
        places, own = categories.of(givers[part])
        rows, parents = rows_of(*all_parents, own)
        # Sorted by category, so that the sums below go through memory in order.
        keys = distinct(
            np.concatenate([own, parents], dtype=np.int64) << 32 | np.append(places, places[rows])
        )
        np.add.at(totals, keys >> 32, gifts[part][keys & 0xFFFFFFFF])
        np.add.at(counts, keys >> 32, 1)
    totals[tree.is_hidden] = 0
    return [
        GivingCategory(tree.name(best), gives, gives / score, int(counts[best]))
        for best in largest(totals, CATEGORIES_SHOWN).tolist()
        if (gives := float(totals[best]))
    ]
