from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

SourcesOf = Callable[[int], NDArray[np.int64]]
"""The docIDs that link to a docID."""


@dataclass(frozen=True)
class Provenance:
    """What the HTML page says about a ranking that the ranking's own files do not hold."""

    name: str = "default"
    subject: str | None = None
    """The site or file that was ranked."""
    facts: Mapping[str, str] = field(default_factory=dict)
    """Where the numbers come from, as labels and values."""
    caveat: str | None = None
    sources_of: SourcesOf | None = None
    """Without it there is no map of the links."""
