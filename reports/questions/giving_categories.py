"""The categories whose pages give one page most of its rank."""

from dataclasses import dataclass

import numpy as np

from crawler.categories.memberships import SavedCategories
from crawler.categories.tree import distinct
from crawler.text.arrays import DocIds, Floats
from reports.ranking import largest

CATEGORIES_SHOWN = 3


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
    tree, (places, own) = categories.tree, categories.of(givers)
    rows, parents = tree.parents(own)
    keys = distinct(np.concatenate([places << 32 | own, places[rows] << 32 | parents]))
    places, found = keys >> 32, keys & 0xFFFFFFFF
    totals = np.where(tree.is_hidden, 0.0, np.bincount(found, gifts[places], tree.size))
    return [
        GivingCategory(tree.name(best), gives, gives / score, int(np.count_nonzero(found == best)))
        for best in largest(totals, CATEGORIES_SHOWN).tolist()
        if (gives := float(totals[best]))
    ]
