"""Wikipedia's clickstream: `previous<TAB>current<TAB>type<TAB>count`, with no header."""

import re

from idmap.errors import BadLineError
from idmap.formats.batches import LinkRow
from idmap.formats.evidence import titles_note
from idmap.formats.sample import Reader, Sample
from idmap.formats.weights import WeightedRow

_LINE = re.compile(r"([^\t]+)\t([^\t]+)\t(link|external|other|redlink)\t(\d+) *")
# Files from April 2024 on put quotes around a title that holds a quote, and escape the inner ones.
# Older files write a title such as "Heroes" as it is.
_QUOTED = re.compile(r'"((?:[^"\\]|\\.)*\\"(?:[^"\\]|\\.)*)"')


def recognise(sample: Sample) -> Reader | None:
    def read_line(line: str) -> LinkRow:
        match = _LINE.fullmatch(line)
        if not match:
            raise BadLineError("expected two titles, a type and a count, between tabs")
        if match[3] != "link":
            sample.file.dropped["not_a_link"] += 1
            return []
        link = [_title(match[1]), _title(match[2])]
        return WeightedRow(link, [match[4]]) if sample.settings.weights else link

    if not sample.shows("clickstream", _LINE.fullmatch):
        return None
    description = "Wikipedia's clickstream, rows of type link"
    return Reader(
        "edges",
        description,
        sample.line_by_line(read_line),
        () if sample.settings.titles else (titles_note(),),
        states_direction=True,
        has_weights=True,
        has_weight_column=sample.settings.weight_column in ("4", "n"),
    )


def _title(field: str) -> str:
    quoted = field[0] == '"' and _QUOTED.fullmatch(field)
    return re.sub(r"\\(.)", r"\1", quoted[1]) if quoted else field
