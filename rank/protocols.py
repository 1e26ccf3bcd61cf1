"""How the two jobs' records are written as lines. Neither format loses a bit of a float."""

import base64
import math
import re
from collections.abc import Iterable

import numpy as np

from rank.arrays import Floats

_RANK_INPUT_LINE = re.compile(rb"(\d+)\s+\[([^,]+),\s*\{([\d, :.eE+-]*)\}\]\s*")

OutLinks = list[int] | dict[int, float]
"""A page's targets, or each target with its weight."""


def by_target(links: Iterable[tuple[int, float]]) -> dict[int, float]:
    """Map each target to its weight. The weights of repeated links are added up."""
    weights: dict[int, float] = {}
    for target, weight in links:
        weights[target] = weights.get(target, 0.0) + weight
        if not (weight > 0 and weights[target] < math.inf):
            raise ValueError(f"a weight must be a finite number above 0, not {weight}")
    return weights


class RankInputProtocol:
    """`4<TAB>[1.0,{7,9}]` is the key 4 with the value (1.0, [7, 9]); `{7:2.5}` is a dictionary."""

    def read(self, line: bytes) -> tuple[int, tuple[float, OutLinks]]:
        match = _RANK_INPUT_LINE.fullmatch(line)
        if not match or b"-" in re.sub(rb"[eE]-", b"", match[3]):
            raise ValueError(f"not a rank-input line: {line[:80]!r}")
        page, rank, links = int(match[1]), float(match[2]), match[3]
        if b":" not in links:
            return page, (rank, [int(link) for link in links.split(b",") if link])
        pairs = (link.split(b":") for link in links.split(b","))
        return page, (rank, by_target((int(target), float(weight)) for target, weight in pairs))

    def write(self, page: int, value: tuple[float, OutLinks]) -> bytes:
        rank, links = value
        texts = (
            (f"{t}:{w!r}" for t, w in links.items()) if isinstance(links, dict) else map(str, links)
        )
        return f"{page}\t[{rank!r},{{{','.join(texts)}}}]".encode()


class VectorProtocol:
    """A tile's number, a tab, and little-endian float64 values in Base64."""

    def read(self, line: bytes) -> tuple[int, Floats]:
        tile, values = line.split(b"\t")
        return int(tile), np.frombuffer(base64.b64decode(values), "<f8").astype(np.float64)

    def write(self, tile: int, values: Floats) -> bytes:
        return b"%d\t%b" % (tile, base64.b64encode(values.astype("<f8", copy=False).tobytes()))
