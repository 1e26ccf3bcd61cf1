"""Read all of a page's links from one field: in brackets, or between commas, bars or spaces."""

import json
import re
from collections.abc import Callable, Collection
from typing import Any

from idmap.errors import BadLineError, RefusalError
from idmap.formats.fields import NUMBER, PADDING, URL_START, is_number, is_url
from idmap.formats.weights import ANY_WEIGHT

BRACKETS = ("{}", "[]", "<>")
NO_LINKS = ("", "set()", "frozenset()", "null", "None")

_SET_CALL = re.compile(r"(?:frozen)?set\((.+)\)")
_ANY_QUOTE = "['\"‘“’”]"
# A quote closes a name only if the next name or the end follows, so 'Gödel's theorem' survives.
_QUOTED_LINK = re.compile(
    rf"\s*+[ub]?(?:'((?:\\.|[^\\])*?)'|\"((?:\\.|[^\\])*?)\"|[‘’](.*?)’|[“”](.*?)”)"
    rf"(?:\s*+:\s*+({ANY_WEIGHT}|True|true|None))?(?:\s*+[,;]\s*+|\s++|$)(?=[ub]?{_ANY_QUOTE}|$)"
)
_STARTS_QUOTED = re.compile(rf"[ub]?{_ANY_QUOTE}").match
_ESCAPE = re.compile(r"\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4}|.)")
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\", "'": "'", '"': '"', "/": "/"}
_BETWEEN_URLS = re.compile(rf"\s+|[,;](?={URL_START})|[,;](?=\s|$)")
# `Washington,_D.C.` is one name.
_BETWEEN_NAMES = re.compile(r",(?!_)")
_WEIGHT = re.compile(rf":\s+{NUMBER}(?=\s*(?:,|$))")
_BARE_WEIGHTED = re.compile(rf"\s*(.+?):\s*({ANY_WEIGHT})\s*(?:,|$)")
_NO_NUMBER = {"None": None, "True": 1, "true": 1}


def is_bracketed(text: str) -> bool:
    is_call = text in ("set()", "frozenset()") or _SET_CALL.fullmatch(text)
    return bool(is_call or text[:1] + text[-1:] in BRACKETS[:2])


def list_splitter(lists: list[str], pages: Collection[str]) -> Callable[[str], list[str]]:
    """Return a function that splits a list of links, judging by sample lists and known pages."""
    lists = list(filter(None, lists))
    if lists and all(is_bracketed(text) or text in NO_LINKS for text in lists):
        return read_bracketed
    between = _between_links([text for text in lists if text not in pages], pages)
    if torn := next((page for page in pages if between.search(page)), None):
        raise RefusalError(
            f"has names such as {torn[:80]!r}, which cannot be told from a list of links; "
            "save it as JSON, or with one link a row"
        )
    return lambda text: [link for part in between.split(text) if (link := part.strip(PADDING))]


def _between_links(lists: list[str], pages: Collection[str]) -> re.Pattern[str]:
    if any("\t" in text for text in lists):
        return re.compile("\t")
    if lists and all(map(is_url, lists)):  # A URL may hold a comma, but not before another URL.
        return re.compile(rf"(?:[,;|]\s*|\s+)(?={URL_START}|\.{{0,2}}/|[?#])|[,|]$")
    if any("|" in text for text in lists):  # No title holds a bar.
        return re.compile(r"\|")
    # `Washington, D.C.` and `Washington,_D.C.` are one name if other commas stand alone.
    commas = r",(?![ _])", ",(?!_)"
    signs = [sign for sign in map(re.compile, (*commas, ";", " +")) if any(map(sign.search, lists))]

    def known_share(sign: re.Pattern[str]) -> float:
        parts = [part.strip(PADDING) for text in lists for part in sign.split(text)]
        return sum(bool(part in pages or part.isdigit()) for part in parts) / len(parts)

    # Spaces are common in names, so split at them only if that mostly yields known pages.
    signs = [sign for sign in signs if sign.pattern != " +" or known_share(sign) > 0.5]
    return max(signs, key=known_share, default=re.compile(commas[0]))


def has_weights(line: str) -> bool:
    return bool(re.search(rf"""['"’”](?:\s*:\s*[\d.]|,\s*[\d.]+\])|{_WEIGHT.pattern}""", line))


def read_bracketed(text: str) -> list[str]:
    """Return the links in a bracketed list, in any spelling that crawlers print.

    The list is read as text, and never evaluated.
    """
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
    is_quoted = _STARTS_QUOTED(inner)
    links = [name for name, _ in _quoted_links(inner)] if is_quoted else _bare_links(inner)
    return [trimmed for link in links if (trimmed := link.strip(PADDING))]


def read_weighted(text: str) -> list[tuple[str, Any]]:
    """The links that `read_bracketed` finds, each with its weight or None."""
    links, inner = read_bracketed(text), text[1:-1].strip(PADDING)
    if not links or _SET_CALL.fullmatch(text):
        pairs = []
    elif inner.startswith(('"', '["')) and (listed := _json_list(text)) is not None:
        items = listed.items() if isinstance(listed, dict) else listed
        pairs = [(item, None) if isinstance(item, str) else tuple(item) for item in items]
    elif _STARTS_QUOTED(inner):
        pairs = _quoted_links(inner)
        if any(re.search(rf"{_ANY_QUOTE}\s*:\s", name) for name, _ in pairs):
            raise BadLineError("a link's weight is not a number")
    elif not _BARE_WEIGHTED.sub("", inner) and not re.search(r"://[^/]*:\d+(,|$)", inner):
        pairs = _BARE_WEIGHTED.findall(inner)
        if any(_BETWEEN_NAMES.search(name) and not is_url(name) for name, _ in pairs):
            raise BadLineError("only some of the links have a weight")
    elif _WEIGHT.search(inner):
        raise BadLineError("only some of the links have a weight")
    else:
        pairs = []
    named = [(trimmed, weight) for name, weight in pairs if (trimmed := name.strip(PADDING))]
    return named or [(link, None) for link in links]


def _usual_links(inner: str) -> list[str] | None:
    """Read `'A','B'` (wikisurf's spelling) or `'A', 'B'` (Python's) at the speed of `str.split`.

    Return None for anything that needs the full parser.
    """
    if " " in inner:
        inner = inner.replace("', '", "','")
    if inner[:1] != "'" or inner[-1] != "'" or " " in inner or "\\" in inner or "\xa0" in inner:
        return None
    links = inner[1:-1].split("','")
    return links if inner.count("'") == 2 * len(links) and "" not in links else None


def _json_list(text: str) -> Any:
    """Parse a JSON list of links, or an object with links as keys. None if it is not JSON."""
    try:
        value = json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except (ValueError, RecursionError):
        return None
    if isinstance(value, dict) and isinstance(value.get("links"), list):
        value = value["links"]
    if isinstance(value, dict) and any(isinstance(v, list | dict) for v in value.values()):
        raise BadLineError('expected a list of links, or an object with one under "links"')
    return value


def _json_links(text: str) -> list[str] | None:
    if (value := _json_list(text)) is None:
        return None
    # mrjob's own PageRank example pairs each link with a weight.
    links = [link[0] if isinstance(link, list) and len(link) == 2 else link for link in value]
    if not all(isinstance(link, str) for link in links):
        raise BadLineError("a link is not a name")
    return list(filter(None, links))


def _quoted_links(inner: str) -> list[tuple[str, Any]]:
    links, position = [], 0
    while position < len(inner):
        match = _QUOTED_LINK.match(inner, position)
        if not match:
            raise BadLineError("the links are not a list of quoted names")
        name = next(name for name in match.groups() if name is not None)
        links.append((unescape(name), _NO_NUMBER.get(match[5], match[5])))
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


def unescape(name: str) -> str:
    if "\\" not in name:
        return name

    def replace(match: re.Match[str]) -> str:
        code = match[1]
        return chr(int(code[1:], 16)) if len(code) > 1 else _ESCAPED.get(code, match[0])

    # JSON writes a character beyond U+FFFF as two escapes.
    halves = _ESCAPE.sub(replace, name).encode("utf-16", "surrogatepass")
    return halves.decode("utf-16", "surrogatepass")
