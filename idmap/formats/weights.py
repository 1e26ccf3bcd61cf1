"""Links' weights, as formats give them. They are read only with --weights."""

import math
import re
from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any

from idmap.errors import BadLineError, RefusalError
from idmap.formats.fields import NUMBER, PADDING, is_number

ANY_WEIGHT = rf"(?:{NUMBER}|[-+]?(?i:nan|inf(?:inity)?))"
"""What a writer may have meant as a weight, including what is then refused."""
USUAL_NAMES = ("weight", "weights", "edgeweight", "value", "n", "count", "clicks", "w")
"""The usual names of a column or an attribute that holds weights, the likeliest first."""
NO_WEIGHT = math.nan
IGNORED_COLUMNS = "further columns are ignored"

looks_like_weight = re.compile(ANY_WEIGHT).fullmatch
_may_be_thousands = re.compile(r"[1-9]\d{0,2},\d{3}").fullmatch
_may_be_german_thousands = re.compile(r"[1-9]\d{0,2}\.\d{3}").fullmatch


class WeightedRow(list[str]):
    """A page and its links, with a weight for each link. None stands for a link that has none."""

    def __init__(self, names: Iterable[str], weights: Iterable[Any]) -> None:
        super().__init__(names)
        self.weights = [
            NO_WEIGHT if weight is None else parsed_weight(weight) for weight in weights
        ]

    @classmethod
    def of_pairs(cls, page: str, links: list[tuple[str, Any]]) -> "WeightedRow":
        return cls([page, *(name for name, _ in links)], (weight for _, weight in links))

    def renamed(self, names: Iterable[str]) -> "WeightedRow":
        row = WeightedRow(names, ())
        row.weights = self.weights
        return row


def weight_among(attributes: Mapping[Any, Any], wanted: str | None) -> Any:
    """The attribute that --weight-column names, or else one with a usual name. None if absent."""
    if wanted in attributes and wanted:
        return attributes[wanted]
    by_name = {str(name).lower(): value for name, value in attributes.items()}
    names = [wanted.lower()] if wanted else USUAL_NAMES
    return next((by_name[name] for name in names if name in by_name), None)


def check_points(examples: list[str]) -> None:
    """Refuse weights among which `1.200` may mean 1200."""
    doubtful = next(filter(_may_be_german_thousands, examples), None)
    if not doubtful:
        return
    others = [text for text in examples if is_number(text) and not _may_be_german_thousands(text)]
    if comma := next((text for text in others if "," in text), None):
        raise RefusalError(
            f"has both {comma!r} and {doubtful!r} as weights; save it without marks for thousands"
        )
    if others and all(text.isdecimal() and int(text[:9]) < 1000 for text in others):
        raise RefusalError(
            f"is ambiguous: the point in the weight {doubtful!r} may mark thousands or decimals; "
            f"save it without marks for thousands, or write {doubtful}0 if that is a fraction"
        )


def weighted_links(links: Any, attribute: str | None) -> list[tuple[Any, Any]]:
    """Return (link, weight) pairs for a page's parsed links. A missing weight is None.

    The links may be `{"B": 2}`, `{"B": {"weight": 2}}` or `[{"url": "B", "weight": 2}]`.
    """
    if isinstance(links, dict):
        pairs = list(links.items())
    else:
        pairs = [(link, link if isinstance(link, dict) else None) for link in links]
    return [
        (link, weight_among(data, attribute) if isinstance(data, dict) else data)
        for link, data in pairs
    ]


def parsed_weight(value: Any) -> float:
    if isinstance(value, str):
        value = value.strip(PADDING + "\r\n")
        if _may_be_thousands(value):
            raise BadLineError(f"the comma in the weight {value!r} may mark thousands or decimals")
        weight = float(value.replace(",", ".")) if is_number(value) else math.nan
    else:
        try:
            weight = float(value) if isinstance(value, Number) else math.nan  # type: ignore[arg-type]
        except (OverflowError, TypeError):
            weight = math.nan
    if not 0 <= weight < math.inf:
        raise BadLineError(
            f"a weight must be a finite number of 0 or more, not {str(value)[:40]!r}"
        )
    return weight
