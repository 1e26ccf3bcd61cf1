"""Know a header by its usual column names."""

import re
from dataclasses import dataclass

from idmap.errors import BadLineError
from idmap.formats.tables import split_fields

LINES_ABOVE_HEADER = 5

_FILLER = r"(?:id|node|vertex|page|title|url|name|article|link|pl)*"
_SOURCE = re.compile(rf"{_FILLER}(?:source|src|from|origin|citing|parent){_FILLER}")
_TARGET = re.compile(rf"{_FILLER}(?:target|tgt|dst|dest|destination|to|cited|child){_FILLER}")
# Weaker names count only as the first two columns.
_PAGE = re.compile(r"(?:id|node|vertex|page|title|url|name|article)+1?")
_LINKS = re.compile(rf"(?:out|outgoing)?links?(?:to)?|targets|neighbou?rs|(?!2){_FILLER}2")

Line = tuple[int, str]


@dataclass(frozen=True)
class Header:
    index: int
    separator: str
    width: int
    columns: tuple[int, int]


def find_header(lines: list[Line], separators: str) -> Header | None:
    for index, (_, line) in enumerate(lines[: LINES_ABOVE_HEADER + 1]):
        for separator in separators if len(line) < 1000 else "":
            try:
                fields = split_fields(line, separator)
            except BadLineError:
                continue
            if columns := _columns([re.sub(r"[\W_]", "", field.lower()) for field in fields]):
                return Header(index, separator, len(fields), columns)
    return None


def _columns(names: list[str]) -> tuple[int, int] | None:
    sources = [column for column, name in enumerate(names) if _SOURCE.fullmatch(name)]
    targets = [column for column, name in enumerate(names) if _TARGET.fullmatch(name)]
    if sources and targets:
        return sources[0], targets[0]
    if len(names) < 2 or not (_PAGE.fullmatch(names[0]) or 0 in sources):
        return None
    return (0, 1) if 1 in targets or _LINKS.fullmatch(names[1]) else None
