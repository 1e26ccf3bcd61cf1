"""The two formats that name pages by a key: rank-input by docID, and Web Lab by hash."""

import re

from idmap.errors import BadLineError
from idmap.formats.layout import NUMBER, PADDING, Layout

_RANK_INPUT_START = rf'"?(\d+)"?[ \t]+\[ *{NUMBER} *, *[{{\[]'
_RANK_INPUT = re.compile(rf'{_RANK_INPUT_START}([\d, "]*+)[}}\]] *\]')
_DIGITS = re.compile(r"\d+")
_WEBLAB_START = re.compile(r"[\w+/=-]+[ \t]+(?:\w+://|[\w-]+\.[a-zA-Z])\S*[ \t]+\d+(?:[ \t]|$)")

looks_like_rank_input = re.compile(rf"[ \t]*{_RANK_INPUT_START}").match


def read_rank_input(line: str, layout: Layout) -> list[str]:
    match = _RANK_INPUT.fullmatch(line.strip(PADDING))
    if not match:
        raise BadLineError("expected a docID, a rank and links, such as `4 [1.0,{7,9}]`")
    return [match[1], *_DIGITS.findall(match[2])]


def looks_like_weblab(line: str) -> bool:
    return bool(_WEBLAB_START.match(line.lstrip(PADDING))) and "://" not in line.split()[0]


def read_weblab(line: str, layout: Layout) -> list[str]:
    fields = line.split()
    if len(fields) < 3 or fields[2] != str(len(fields) - 3):
        raise BadLineError("expected a hash, a URL, a number of links, and that many hashes")
    return [fields[0], *fields[3:]]


def weblab_url(line: str) -> str:
    return line.split(maxsplit=2)[1]
