"""Lay all shortest paths out as layers: a row of pages for each click, and lines between them."""

from typing import NamedTuple

import numpy as np

from reports.questions.path import ShortestPaths

CELLS = {"broad": 7, "narrow": 3}
"""The most cells in a row. The style sheet shows the picture that fits the screen."""


class Layer(NamedTuple):
    shown: int
    """So many of its best pages have a cell each. One last cell stands for the `more` others."""
    more: int
    lines: list[tuple[int, int]]
    """The cells here and in the next layer that a link joins."""

    @property
    def cells(self) -> int:
        return self.shown + bool(self.more)


def layers_of(paths: ShortestPaths, cells: int) -> list[Layer]:
    sizes = list(map(len, paths.layers))
    shown = [size if size <= cells else cells - 1 for size in sizes]
    lines: list[list[int]] = [
        np.unique(sources.clip(max=here) * cells + targets.clip(max=there)).tolist()
        for (sources, targets), here, there in zip(paths.steps, shown, shown[1:], strict=False)
    ]
    return [
        Layer(count, size - count, [divmod(line, cells) for line in onwards])
        for size, count, onwards in zip(sizes, shown, [*lines, []], strict=False)
    ]
