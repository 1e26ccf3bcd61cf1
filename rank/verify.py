"""A plain PageRank that shares no code with the kernel, to check it in tests and benchmarks."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray


def reference_ranks(
    sources: NDArray[np.integer],
    targets: NDArray[np.integer],
    pages: int,
    iterations: int = 20,
    damping: float = 0.85,
    formula: str = "standard",
    around: Collection[int] = (),
    start: NDArray[np.float64] | None = None,
    weights: NDArray[np.float64] | None = None,
    reverse: bool = False,
    jump: NDArray[np.float64] | None = None,
) -> NDArray[np.float64]:
    """The ranks after some iterations, for the links `sources[i] -> targets[i]`."""
    if reverse:
        sources, targets = targets, sources
    out_weights = np.bincount(sources, weights, pages)
    fractions = (1 if weights is None else weights) / out_weights[sources]
    landing = np.isin(np.arange(pages), list(around)) if around else np.ones(pages)
    landing = landing / landing.sum() if jump is None else jump / jump.sum()
    ranks = np.full(pages, 1 / pages if formula == "standard" else 1.0) if start is None else start
    for _ in range(iterations):
        inflow = np.bincount(targets, ranks[sources] * fractions, pages)
        jumping = {
            "standard": 1 - damping + damping * ranks[out_weights == 0].sum(),
            "classic": (1 - damping) * pages,
            "series": pages,
        }[formula]
        ranks = damping * inflow + jumping * landing
    return ranks
