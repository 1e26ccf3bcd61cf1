"""Edge lists and adjacency lists: names in columns."""

import re
from functools import cache

from idmap.errors import BadLineError
from idmap.formats.layout import PADDING, Layout

_BLANKS = re.compile(r"[ \t]+")
_COMMENT = re.compile(r"[ \t]#(?:[ \t]|$)")


def read_edge(line: str, layout: Layout) -> list[str]:
    fields = split_fields(line, layout.separator, layout.quotes_all)
    if layout.header is None:
        fields = list(filter(None, fields))
    source, target = layout.columns
    if not max(source, target) < len(fields) <= layout.width:
        raise BadLineError(
            f"expected {layout.width} columns but found {len(fields)} (if a line lists all of a "
            "page's links, add --input-format adjacency)"
        )
    return [fields[source], fields[target]]


def read_adjacency(line: str, layout: Layout) -> list[str]:
    page, *links = split_fields(line, layout.separator, layout.quotes_all) or [""]
    return [page.removesuffix(":") if layout.colon_after_page else page, *filter(None, links)]


def split_fields(line: str, separator: str, quotes_all: bool = False) -> list[str]:
    """Trimmed and unquoted, without the empty ones at the end."""
    if separator == " ":
        line = line.strip(PADDING)
    if '"' in line:
        fields = _split_quoted(line, separator, quotes_all)
    elif separator == " ":
        fields = _BLANKS.split(_COMMENT.split(line, 1)[0] if "#" in line else line)
    else:
        fields = line.split(separator)
    fields = [field.strip(PADDING) for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _split_quoted(line: str, separator: str, quotes_all: bool) -> list[str]:
    fields = []
    for match in _field_pattern(separator).finditer(line):
        quoted, bare = match.groups()
        if quoted is not None:
            # Tab-separated files seldom quote, and "Heroes" is a title. There, quotes count only
            # where a writer would have needed them, or if every name has them.
            needed = not quoted or any(sign in quoted for sign in (separator, ",", ";", '"'))
            is_quoting = separator in ",;" or quotes_all or needed
            fields.append(quoted.replace('""', '"') if is_quoting else f'"{quoted}"')
        elif bare.lstrip().startswith('"') and bare.count('"') == 1:
            raise BadLineError("a quote is not closed")
        elif separator == " " and bare == "#":
            break
        else:
            fields.append(bare)
    return fields


@cache
def _field_pattern(separator: str) -> re.Pattern[str]:
    if separator == " ":
        return re.compile(r'(?:"((?:[^"]|"")*+)"|([^ \t]+))(?:[ \t]+|$)')
    field = rf'[ \xa0]*+"((?:[^"]|"")*+)"[ \xa0]*+|([^{separator}]*)'
    return re.compile(rf"(?:{field})(?:{separator}|$)")
