"""`4 [1.0,{7,9}]`: a docID, a rank and links, as wikisurf and Hadoop tutorials write them."""

import re

from idmap.errors import BadLineError
from idmap.formats.batches import Row
from idmap.formats.fields import NUMBER, PADDING
from idmap.formats.sample import Reader, Sample

_START = rf'"?(\d+)"?[ \t]+\[ *{NUMBER} *, *[{{\[]'
_LINE = re.compile(rf'{_START}([\d, "]*+)[}}\]] *\]')
_DIGITS = re.compile(r"\d+")


def recognise(sample: Sample) -> Reader | None:
    if not sample.shows("rank-input", re.compile(rf"[ \t]*{_START}").match):
        return None
    return Reader("rank-input", "rank-input", sample.line_by_line(_read_line))


def _read_line(line: str) -> Row:
    match = _LINE.fullmatch(line.strip(PADDING))
    if not match:
        raise BadLineError("expected a docID, a rank and links, such as `4 [1.0,{7,9}]`")
    return [match[1], *_DIGITS.findall(match[2])]
