"""`4 [1.0,{7,9}]`: a docID, a rank and links, as wikisurf and Hadoop tutorials write them."""

import re

from idmap.errors import BadLineError
from idmap.formats.batches import LinkRow
from idmap.formats.fields import NUMBER, PADDING
from idmap.formats.lines.scored import scores_note
from idmap.formats.sample import Reader, Sample
from idmap.formats.weights import WeightedRow
from idmap.pages.lookup import RANK_INPUT

_START = rf'"?(\d+)"?[ \t]+\[ *{NUMBER} *, *[{{\[]'
_LINE = re.compile(rf'{_START}([\d, "]*+)[}}\]] *\]')
_WEIGHTED_LINE = re.compile(rf"{_START}([^{{}}]*+)\}} *\]")
_WEIGHTED_LINK = re.compile(r' *"?(\d+)"? *: *([^:]*)')
_DIGITS = re.compile(r"\d+")


def recognise(sample: Sample) -> Reader | None:
    if not sample.shows("rank-input", re.compile(rf"[ \t]*{_START}").match):
        return None
    rows = sample.line_by_line(lambda line: _read_line(line, sample.settings.weights))
    has_weights = any(":" in text for text in sample.texts)
    is_ours = sample.file.input.path.parent.name == RANK_INPUT  # Every rank in those files is 1.0.
    return Reader(
        "rank-input",
        "rank-input",
        rows,
        () if is_ours else (scores_note(),),
        states_direction=is_ours,
        has_weights=has_weights,
    )


def _read_line(line: str, reads_weights: bool) -> LinkRow:
    line = line.strip(PADDING)
    if match := _LINE.fullmatch(line):
        return [match[1], *_DIGITS.findall(match[2])]
    if match := _WEIGHTED_LINE.fullmatch(line):
        links = list(filter(None, map(_WEIGHTED_LINK.fullmatch, match[2].split(","))))
        if len(links) == match[2].count(",") + 1:
            row = [match[1], *(link[1] for link in links)]
            return WeightedRow(row, (link[2] for link in links)) if reads_weights else row
    raise BadLineError("expected a docID, a rank and links, such as `4 [1.0,{7,9}]`")
