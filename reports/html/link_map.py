"""Lay the leading pages out on a circle, with an arrow for each link among them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reports.formats.escaping import shortened
from reports.provenance import LinksTo, RankingKind

PAGES = 24
RADIUS, LARGEST_DOT, SMALLEST_DOT = 150, 11, 3
LONGEST_LABEL = 17


@dataclass(frozen=True)
class Dot:
    row: dict[str, Any]
    label: str
    degrees: float
    size: float
    arrows: list[str]
    """SVG paths of the links that come into it."""
    linked_from: list[str]


def link_map(rows: list[dict[str, Any]], links_to: LinksTo, kind: RankingKind) -> list[Dot]:
    rows = rows[:PAGES]
    ids = np.array([row["doc_id"] for row in rows])
    angles = [2 * math.pi * place / len(rows) - math.pi / 2 for place in range(len(rows))]
    gets_from = np.array([_are_among(ids, links_to(id_)) & (ids != id_) for id_ in ids.tolist()])
    # Arrows show the links' real direction, even in a ranking that followed them backwards.
    is_linked_from = gets_from.T if kind.reversed else gets_from
    dots = []
    for place, row in enumerate(rows):
        size = max(SMALLEST_DOT, LARGEST_DOT * math.sqrt(row["score"] / (rows[0]["score"] or 1)))
        linking = np.flatnonzero(is_linked_from[place])
        arrows = [_arrow(angles[source], angles[place], size) for source in linking]
        label, names = shortened(row["title"], LONGEST_LABEL), [rows[n]["title"] for n in linking]
        dots.append(Dot(row, label, math.degrees(angles[place]), size, arrows, names))
    return dots


def _are_among(ids: NDArray[Any], ascending: NDArray[Any]) -> NDArray[np.bool_]:
    # With unequal types, NumPy would copy the long array to convert it.
    ids = ids.astype(ascending.dtype)
    return np.asarray(ascending.searchsorted(ids) < ascending.searchsorted(ids, "right"))


def _arrow(start: float, end: float, clearance: float) -> str:
    """A curve that bends towards the centre, and stops short of the dot that it points at."""
    source, target = (RADIUS * complex(math.cos(a), math.sin(a)) for a in (start, end))
    bend = (source + target) * 0.2
    tip = target + (bend - target) / abs(bend - target) * (clearance + 2)
    return "M{} Q{} {}".format(*(f"{p.real:.1f},{p.imag:.1f}" for p in (source, bend, tip)))
