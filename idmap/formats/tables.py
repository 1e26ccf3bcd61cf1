"""Edge lists and adjacency lists: names in columns."""

import re
from functools import cache

from idmap.errors import BadLineError
from idmap.formats.layout import ARROW, PADDING, Layout, without_comment

_BLANKS = re.compile(r"[ \t]+")


def read_edge(line: str, layout: Layout) -> list[str]:
    fields = _names(line, layout)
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
    page, *links = _names(line, layout) or [""]
    return [page.removesuffix(":") if layout.colon_after_page else page, *filter(None, links)]


def _names(line: str, layout: Layout) -> list[str]:
    if not layout.after_page:
        return split_fields(line, layout.separator, layout.quotes_all)
    line = without_comment(line).rstrip(f";{PADDING}")
    page, *links = re.split(layout.after_page, line, maxsplit=1)
    if links and layout.after_page == ARROW and re.search(ARROW, links[0]):
        raise BadLineError("a line may have only one arrow")
    if not links and re.search("[{} ]", page.strip(PADDING)):
        raise BadLineError("expected a page and its links, such as `A -> B`")
    names = split_fields(page, "\t", layout.quotes_all) or [""]
    return [" ".join(names), *split_fields("".join(links), layout.separator, layout.quotes_all)]


def split_fields(line: str, separator: str, quotes_all: bool = False) -> list[str]:
    """Trimmed and unquoted, without the empty ones at the end."""
    if separator == " ":
        line = line.strip(PADDING)
    if '"' in line:
        fields = _split_quoted(line, separator, quotes_all)
    elif separator == " ":
        fields = _BLANKS.split(without_comment(line))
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
