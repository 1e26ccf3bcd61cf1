"""`('A', ['B', 'C'])` or `(A,B)`: pairs as Spark prints them, from Python or from Scala."""

import ast
import re
import warnings
from contextlib import suppress

from idmap.errors import BadLineError, RefusalError
from idmap.formats.batches import LinkRow
from idmap.formats.fields import DECIMAL, PADDING, is_decimal
from idmap.formats.lines.scored import SCORES_ONLY
from idmap.formats.sample import Reader, Sample
from idmap.formats.weights import ANY_WEIGHT, WeightedRow

# The bracket that opens the line closes only at its end, unlike that of `(Song) A,B (band)`.
_TUPLE = re.compile(r"""\((?:[^()]++|\((?:[^()]++|\([^()]*+\))*+\))*+\)|\([ub]?['"].*\)""")
_SCALA_LIST = re.compile(
    rf"(.+?),\(?(?:{DECIMAL},)?(?:CompactBuffer|ArrayBuffer|WrappedArray|List|Set|Seq|Vector)"
    rf"\((.*?)\)(?:,{DECIMAL})?\)?"
)
_TRIPLE = re.compile(rf"(\(.*[^\]}}]), ?(?!\d+,)({ANY_WEIGHT})\)")
_EXPECTED = "expected a pair, such as `('A', 'B')`, `('A', ['B', 'C'])` or `(A,B)`"


def recognise(sample: Sample) -> Reader | None:
    if not sample.shows(
        "tuples", lambda text: "," in text and _TUPLE.fullmatch(text.strip(PADDING))
    ):
        return None
    if all(map(_is_only_a_score, sample.texts)):
        raise RefusalError(SCORES_ONLY)
    has_lists = any(
        re.search(r", \(?[\d.]*,? ?[\[{]", t) or _SCALA_LIST.match(t) for t in sample.texts
    )
    format_ = "adjacency" if has_lists else "edges"
    rows = sample.line_by_line(_read_weighted if sample.settings.weights else _read_line)
    has_weights = any(map(_split_weight, sample.texts))
    return Reader(format_, "Spark's tuples", rows, has_weights=has_weights, least_overlap=0.1)


def _split_weight(line: str) -> tuple[LinkRow, str] | None:
    """Split `('A', 'B', 2.5)` into a link and its weight. Return None for any other line."""
    triple = _TRIPLE.fullmatch(line.strip(PADDING))
    with suppress(BadLineError):
        if triple and len(link := _read_line(f"{triple[1]})")) == 2:
            return link, triple[2]
    return None


def _read_weighted(line: str) -> LinkRow:
    split = _split_weight(line)
    if not split:
        return _read_line(line)
    link, weight = split
    return WeightedRow(link, [weight])


def _is_only_a_score(line: str) -> bool:
    page, _, last = line.strip(PADDING)[:-1].rpartition(",")
    return bool(is_decimal(last.strip())) and not re.search(r"[\[{,]|\w\(", page)


def _read_line(line: str) -> LinkRow:
    line = line.strip(PADDING)
    if line[:1] + line[-1:] != "()":
        raise BadLineError(_EXPECTED)
    if re.match(r"""\((?:[ub]?['"].*['"]|\d+), """, line):
        return _python_row(line)
    if listed := _SCALA_LIST.fullmatch(line[1:-1]):
        return [listed[1], *filter(None, listed[2].split(", "))]
    # Scala puts no space after the comma, so `Paris, Texas` is one name.
    pair = re.split(",(?![ _])" if line.count(",") > 1 else ",", line[1:-1])
    if len(pair) != 2:
        raise BadLineError(_EXPECTED)
    return [name.strip(PADDING) for name in pair]


def _python_row(line: str) -> LinkRow:
    try:
        # Python warns of unknown escapes in strings.
        with warnings.catch_warnings(action="ignore"):
            page, *rest = ast.literal_eval(line)  # This only builds values, and runs no code.
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError) as error:
        raise BadLineError(_EXPECTED) from error
    if len(rest) == 1 and isinstance(rest[0], tuple) and any(isinstance(v, float) for v in rest[0]):
        rest = list(rest[0])
    values = [value for value in rest if not isinstance(value, float)]  # A float is a score.
    links = values[0] if values and isinstance(values[0], list | set | tuple) else values
    if len(values) != 1 or not all(isinstance(name, str | int) for name in (page, *links)):
        raise BadLineError(_EXPECTED)
    return [str(name).strip(PADDING) for name in (page, *links)]
