from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

LinksTo = Callable[[int], NDArray[np.integer[Any]]]
"""The docIDs that give rank to a docID, ascending."""


@dataclass(frozen=True)
class RankingKind:
    """Which way rank flowed along the links."""

    weighted: bool = False
    reversed: bool = False

    @property
    def text(self) -> str:
        """Words such as `weighted, reversed`. Empty for a plain ranking."""
        words = ["weighted"] * self.weighted + ["reversed"] * self.reversed
        return ", ".join(words)

    @property
    def giving_column(self) -> int:
        """The column of `degrees.npy` that counts the links along which a page gives its rank."""
        return 0 if self.reversed else 1


@dataclass(frozen=True)
class Provenance:
    """What the HTML page says about a ranking that the ranking's own files do not hold."""

    name: str = "default"
    subject: str | None = None
    """The site or file that was ranked."""
    facts: Mapping[str, str] = field(default_factory=dict)
    """Where the numbers come from, as labels and values."""
    caveat: str | None = None
    links_to: LinksTo | None = None
    """None if the links are gone. The page then has no map of them."""
    kind: RankingKind = RankingKind()
    method: str = ""
    """One sentence that states how the ranking was made."""
