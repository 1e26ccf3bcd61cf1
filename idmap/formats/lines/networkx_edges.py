"""`A B {}` or `A B {'weight': 3}`, as NetworkX's `write_edgelist` prints a link."""

import ast
import re
import warnings

from idmap.errors import BadLineError, RefusalError
from idmap.formats.batches import LinkRow
from idmap.formats.sample import Reader, Sample
from idmap.formats.weights import WeightedRow, weight_among

_LINE = re.compile(r"(.+?)([ \t,;])(\{(?:'\w[^']*': .+)?\})\s*")
_NUMPY_NUMBER = re.compile(r"np\.(?:float|u?int)\d+\(([^()]*)\)")


def recognise(sample: Sample) -> Reader | None:
    is_wanted = sample.settings.input_format in (None, "edges")
    if not is_wanted or not all(map(_LINE.fullmatch, sample.texts)):
        return None
    matches = list(filter(None, map(_LINE.fullmatch, sample.texts)))
    separator = matches[0][2]
    names = [match[1].split(separator) for match in matches]
    # One name before the braces is a record, such as `A {'B': 2}`, and not a link.
    if any(len(pair) < 2 for pair in names):
        return None
    if torn := next((pair for pair in names if len(pair) > 2), None):
        sign = "spaces" if separator == " " else repr(separator)
        raise RefusalError(
            f"is an edge list of NetworkX, in which names with {sign} cannot be told apart, as in "
            f"{separator.join(torn)[:80]!r}; write it with delimiter='\\t', or as GraphML"
        )

    def read_line(line: str) -> LinkRow:
        match = _LINE.fullmatch(line)
        pair = match[1].split(separator) if match else []
        if len(pair) != 2:
            raise BadLineError("expected two names and their link's data, such as `A B {}`")
        if not (match and sample.settings.weights):
            return pair
        return WeightedRow(pair, [weight_among(_data(match[3]), sample.settings.weight_column)])

    has_data = any(match[3] != "{}" for match in matches)
    rows = sample.line_by_line(read_line)
    return Reader(
        "edges",
        "an edge list of NetworkX",
        rows,
        states_direction=True,
        has_weights=has_data,
        has_weight_column=True,
    )


def _data(text: str) -> dict[object, object]:
    """Parse a link's attributes. A value that is no literal, such as `nan`, stays text."""
    try:
        # Python warns of unknown escapes in strings.
        with warnings.catch_warnings(action="ignore"):
            # Parsing only builds a syntax tree, so no code from the file is run.
            tree = ast.parse(_NUMPY_NUMBER.sub(r"\1", text), mode="eval").body
        if isinstance(tree, ast.Dict):
            pairs = zip(tree.keys, tree.values, strict=True)
            return {_value(key): _value(value) for key, value in pairs if key}
    except (ValueError, SyntaxError, RecursionError, MemoryError):
        pass
    raise BadLineError("expected the link's data, such as `{'weight': 3}`")


def _value(node: ast.expr) -> object:
    return node.value if isinstance(node, ast.Constant) else ast.unparse(node)
