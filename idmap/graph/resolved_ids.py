"""A resolved id is the number of the page that a name stands for, or a negative `Drop`."""

from enum import IntEnum

import numpy as np

from wikisurf_core.arrays.types import Counts, Flags, Ids

# Each round doubles the length of chain that is resolved.
REDIRECT_ROUNDS = 32


class Drop(IntEnum):
    """Why a name or a link is left out. As negative indices, these address an array of counts."""

    NOT_ON_WIKI = -1
    OTHER_NAMESPACE = -2
    EXCLUDED = -3
    MISSING_PAGE = -4
    REDIRECT_LOOP = -5
    NOT_CRAWLED = -6
    FROM_REDIRECT = -7
    UNKNOWN_ID = -8
    SELF_LINK = -9
    REPEATED = -10
    ZERO_WEIGHT = -11
    NO_ITEM = -12
    IN_TEMPLATE = -13
    IN_REFERENCE = -14


def no_drops() -> Counts:
    return np.zeros(len(Drop), np.int64)


def by_reason(drops: Counts) -> dict[str, int]:
    return {reason.name.lower(): int(drops[reason]) for reason in Drop if drops[reason]}


def compose(first: Ids, second: Ids) -> Ids:
    """`second[first]`, except that the drops in `first` stay as they are."""
    result = first.copy()
    kept = first >= 0
    result[kept] = second[first[kept]]
    return result


def follow_redirects(resolved: Ids, redirects: Ids, targets: Ids) -> None:
    """Give each redirect the resolved id of the page at the end of its chain."""
    is_redirect = np.zeros(len(resolved), bool)
    # A redirect that is itself dropped ends every chain through it.
    live = resolved[redirects] >= 0
    redirects = redirects[live]
    is_redirect[redirects] = True
    # Look up each target's resolved id now, in case the target is dropped: the loop below stops
    # following a chain as soon as it reaches a name that is no redirect.
    resolved[redirects] = compose(targets[live], resolved)
    for _ in range(REDIRECT_ROUNDS):
        resolved[redirects] = compose(resolved[redirects], resolved)
        redirects = redirects[(resolved[redirects] >= 0) & is_redirect[resolved[redirects].clip(0)]]
        if not len(redirects):
            return
    resolved[redirects] = Drop.REDIRECT_LOOP


def doc_ids(is_page: Flags, otherwise: Drop) -> Ids:
    return np.where(is_page, np.cumsum(is_page, dtype=np.int32) - 1, otherwise).astype(np.int32)
