"""`A B {}` or `A B {'weight': 3}`, as NetworkX's `write_edgelist` prints a link."""

import re

from idmap.errors import BadLineError, RefusalError
from idmap.formats.batches import Row
from idmap.formats.sample import Reader, Sample

_LINE = re.compile(r"(.+?)([ \t,;])(\{(?:'\w[^']*': .+)?\})\s*")


def recognise(sample: Sample) -> Reader | None:
    is_wanted = sample.settings.input_format in (None, "edges")
    if not is_wanted or not all(map(_LINE.fullmatch, sample.texts)):
        return None
    matches = list(filter(None, map(_LINE.fullmatch, sample.texts)))
    separator = matches[0][2]
    names = [match[1].split(separator) for match in matches]
    if any(len(pair) < 2 for pair in names):  # A page and its links, which may have weights.
        return None
    if torn := next((pair for pair in names if len(pair) > 2), None):
        sign = "spaces" if separator == " " else repr(separator)
        raise RefusalError(
            f"is an edge list of NetworkX, in which names with {sign} cannot be told apart, as in "
            f"{separator.join(torn)[:80]!r}; write it with delimiter='\\t', or as GraphML"
        )

    def read_line(line: str) -> Row:
        pair = match[1].split(separator) if (match := _LINE.fullmatch(line)) else []
        if len(pair) != 2:
            raise BadLineError("expected two names and their link's data, such as `A B {}`")
        return pair

    has_data = any(match[3] != "{}" for match in matches)
    hash_is_name = any(_LINE.fullmatch(text) for _, text in sample.all_lines if text[:1] == "#")
    rows = sample.line_by_line(read_line, hash_is_name=hash_is_name)
    return Reader("edges", "an edge list of NetworkX", rows, ("weights are ignored",) * has_data)
