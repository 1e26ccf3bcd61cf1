"""`page {'link','link'}` in the spellings that crawlers print. Read as text, never evaluated."""

import json
import re

from idmap.errors import BadLineError
from idmap.formats.layout import NUMBER, PADDING, URL_START, Layout, is_number, is_url

BRACKETS = ("{}", "[]", "<>")
QUOTES = ("''", '""', "‘’", "“”", "’’", "””")
NO_LINKS = ("", "set()", "frozenset()", "null", "None")

_OPENING = r'"?(?:[{\[<]|(?:frozen)?set\()'
_LINKS_START = re.compile(rf"(?<=[\s,;:]){_OPENING}|\{{")
_STARTS_LINKS = re.compile(_OPENING).match
_QUOTED_PAGE = re.compile(r"""(?:'(?:\\.|[^'\\])*+'|"(?:\\.|[^"\\])*+")(?=[ ,;:]++[{\[<"])""")
_SET_CALL = re.compile(r"(?:frozen)?set\((.+)\)")
_ANY_QUOTE = "['\"‘“’”]"
# A quote closes a name only if the next name or the end follows, so 'Gödel's theorem' survives.
_QUOTED_LINK = re.compile(
    rf"\s*+[ub]?(?:'((?:\\.|[^\\])*?)'|\"((?:\\.|[^\\])*?)\"|[‘’](.*?)’|[“”](.*?)”)"
    rf"(\s*+:\s*+(?:{NUMBER}|True|true|None))?(?:\s*+[,;]\s*+|\s++|$)(?=[ub]?{_ANY_QUOTE}|$)"
)
_STARTS_QUOTED = re.compile(rf"[ub]?{_ANY_QUOTE}").match
_ESCAPE = re.compile(r"\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4}|.)")
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\", "'": "'", '"': '"', "/": "/"}
_BETWEEN_URLS = re.compile(rf"\s+|[,;](?={URL_START})|[,;](?=\s|$)")
# `Washington,_D.C.` is one name.
_BETWEEN_NAMES = re.compile(r",(?!_)")
_WEIGHT = re.compile(rf":\s+{NUMBER}(?=\s*(?:,|$))")


def cut_record(line: str) -> tuple[str, str] | None:
    """The page and its bracketed links, or None if the line has no such links."""
    line = line.strip(PADDING)
    page, tab, links = line.partition("\t")
    if tab:
        links = links.lstrip(PADDING)
        return (page.rstrip(PADDING), links) if _STARTS_LINKS(links) or links in NO_LINKS else None
    quoted = _QUOTED_PAGE.match(line)  # A bracket inside it opens no links.
    opening = _LINKS_START.search(line, quoted.end() if quoted else 0)
    if not opening or line[0] in "{[<":
        return None
    page, links = line[: opening.start()], line[opening.start() :]
    if page[-1:] in ",;" or re.search(r"""(["']:|[,;]) *$""", page[-4:]):
        page = page.rstrip(" ")[:-1]
    return page.rstrip(PADDING), links


def is_quoted(name: str) -> bool:
    return len(name) > 1 and name[0] + name[-1] in QUOTES


def has_weights(line: str) -> bool:
    return bool(re.search(rf"""['"’”]\s*:\s*[\d.]|{_WEIGHT.pattern}""", line))


def read_record(line: str, layout: Layout) -> list[str]:
    page, links = cut_record(line) or (line.strip(PADDING), None)
    if links is not None and links.startswith('"'):  # Both parts are cells of a CSV file.
        page, links = _csv_cell(page), _csv_cell(links.rstrip(",;"))
    elif layout.quotes_all and is_quoted(page):
        page = _unescape(page[1:-1])
    if links is None and not re.fullmatch(layout.lone_name, page):
        raise BadLineError("expected a page and its links, such as `A {'B','C'}`")
    return [page.strip(PADDING), *_read_links((links or "").rstrip(",; \t"))]


def _csv_cell(text: str) -> str:
    return text[1:-1].replace('""', '"') if text[:1] == text[-1:] == '"' else text


def _read_links(text: str) -> list[str]:
    if text in NO_LINKS:
        return []
    if call := _SET_CALL.fullmatch(text):
        text = call[1]
    if text[0] + text[-1] not in BRACKETS:
        raise BadLineError("the bracket around the links is not closed")
    inner = text[1:-1].strip(PADDING)
    if (links := _usual_links(inner)) is not None:
        return links
    if inner.startswith(('"', '["')) and (links := _json_links(text)) is not None:
        return [link.strip(PADDING) for link in links]
    links = _quoted_links(inner) if _STARTS_QUOTED(inner) else _bare_links(inner)
    return [trimmed for link in links if (trimmed := link.strip(PADDING))]


def _usual_links(inner: str) -> list[str] | None:
    """Our own spelling and Python's, at the speed of `str.split`."""
    if " " in inner:
        inner = inner.replace("', '", "','")
    if inner[:1] != "'" or inner[-1] != "'" or " " in inner or "\\" in inner or "\xa0" in inner:
        return None
    links = inner[1:-1].split("','")
    return links if inner.count("'") == 2 * len(links) and "" not in links else None


def _json_links(text: str) -> list[str] | None:
    try:
        value = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except (ValueError, RecursionError):
        return None
    if isinstance(value, dict) and isinstance(value.get("links"), list):
        value = value["links"]
    if isinstance(value, dict) and any(isinstance(v, list | dict) for v in value.values()):
        raise BadLineError('expected a list of links, or an object with one under "links"')
    # mrjob's own PageRank example pairs each link with a weight.
    links = [link[0] if isinstance(link, list) and len(link) == 2 else link for link in value]
    if not all(isinstance(link, str) for link in links):
        raise BadLineError("a link is not a name")
    return list(filter(None, links))


def _quoted_links(inner: str) -> list[str]:
    links, position = [], 0
    while position < len(inner):
        match = _QUOTED_LINK.match(inner, position)
        if not match:
            raise BadLineError("the links are not a list of quoted names")
        links.append(_unescape(next(name for name in match.groups() if name is not None)))
        position = match.end()
    return links


def _bare_links(inner: str) -> list[str]:
    if inner.startswith(("(", "[", "{")) and _STARTS_QUOTED(inner[1:]):
        raise BadLineError("a link is not a name")
    inner = _WEIGHT.sub("", inner)
    if is_url(inner):
        return _BETWEEN_URLS.split(inner)
    words = inner.split()
    return words if "," not in inner and all(map(is_number, words)) else _BETWEEN_NAMES.split(inner)


def _unescape(name: str) -> str:
    if "\\" not in name:
        return name

    def replace(match: re.Match[str]) -> str:
        code = match[1]
        return chr(int(code[1:], 16)) if len(code) > 1 else _ESCAPED.get(code, match[0])

    # JSON writes a character beyond U+FFFF as two escapes.
    halves = _ESCAPE.sub(replace, name).encode("utf-16", "surrogatepass")
    return halves.decode("utf-16", "surrogatepass")
