"""Read all of a page's links from one field: in brackets, or between commas, bars or spaces."""

import json
import re
from collections.abc import Callable, Collection, Iterable
from itertools import repeat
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
_PORT = re.compile(r"://[^/]*:\d+(,|$)")
_NO_NUMBER = {"None": None, "True": 1, "true": 1}

Pairs = Iterable[tuple[str, Any]]
"""Each link's name, and its weight or None."""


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
    return max(signs, key=known_share, default=re.compile(rf"{commas[0]}|\|"))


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
    inner = _inside_brackets(text)
    links = _usual_links(inner)
    if links is not None:
        return links
    return [name for name, _ in _pairs(text, inner, reads_weights=False)]


def read_weighted(text: str) -> list[tuple[str, Any]]:
    """Return the links in a bracketed list, each with its weight or None."""
    if text in NO_LINKS or _SET_CALL.fullmatch(text):
        return [(link, None) for link in read_bracketed(text)]
    return list(_pairs(text, _inside_brackets(text), reads_weights=True))


def _inside_brackets(text: str) -> str:
    if text[0] + text[-1] not in BRACKETS:
        raise BadLineError("the bracket around the links is not closed")
    return text[1:-1].strip(PADDING)


def _pairs(text: str, inner: str, reads_weights: bool) -> Pairs:
    """Parse a list in any spelling. Only with `reads_weights` are faulty weights an error."""
    if inner.startswith(('"', '["')) and (listed := _json_list(text)) is not None:
        return _json_links(listed)
    if not _STARTS_QUOTED(inner):
        return _bare_links(inner, reads_weights)
    pairs = _quoted_links(inner)
    if reads_weights and any(re.search(rf"{_ANY_QUOTE}\s*:\s", name) for name, _ in pairs):
        raise BadLineError("a link's weight is not a number")
    return ((trimmed, weight) for name, weight in pairs if (trimmed := name.strip(PADDING)))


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


def _json_links(listed: Any) -> Pairs:
    if isinstance(listed, dict):
        return [
            (trimmed, weight) for name, weight in listed.items() if (trimmed := name.strip(PADDING))
        ]
    pairs: list[tuple[str, Any]] = []
    for item in listed:
        if isinstance(item, str):
            name, weight = item, None
        elif isinstance(item, list) and len(item) == 2 and isinstance(item[0], str):
            name, weight = item  # mrjob's own PageRank example pairs each link with a weight.
        else:
            raise BadLineError("a link is not a name")
        if name := name.strip(PADDING):
            pairs.append((name, weight))
    return pairs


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


def _bare_links(inner: str, reads_weights: bool) -> Pairs:
    """Parse unquoted links. Without `reads_weights`, `B:2` is a name, though `B: 2` is not."""
    if inner.startswith(("(", "[", "{")) and _STARTS_QUOTED(inner[1:]):
        raise BadLineError("a link is not a name")
    pairs = []
    if reads_weights and not _BARE_WEIGHTED.sub("", inner) and not _PORT.search(inner):
        pairs = _BARE_WEIGHTED.findall(inner)
        if not any(_BETWEEN_NAMES.search(name) and not is_url(name) for name, _ in pairs):
            return [(trimmed, weight) for name, weight in pairs if (trimmed := name.strip(PADDING))]
    links = filter(None, map(str.strip, _bare_names(inner), repeat(PADDING)))
    if reads_weights and (pairs or _WEIGHT.search(inner)) and any(links):
        raise BadLineError("only some of the links have a weight")
    return zip(links, repeat(None))


def _bare_names(inner: str) -> list[str]:
    if ":" in inner:
        inner = _WEIGHT.sub("", inner)
    if is_url(inner):
        return _BETWEEN_URLS.split(inner)
    if "," not in inner and all(map(is_number, words := inner.split())):
        return words
    return _BETWEEN_NAMES.split(inner) if ",_" in inner else inner.split(",")  # No regex: faster.


def unescape(name: str) -> str:
    if "\\" not in name:
        return name

    def replace(match: re.Match[str]) -> str:
        code = match[1]
        return chr(int(code[1:], 16)) if len(code) > 1 else _ESCAPED.get(code, match[0])

    # JSON writes a character beyond U+FFFF as two escapes.
    halves = _ESCAPE.sub(replace, name).encode("utf-16", "surrogatepass")
    return halves.decode("utf-16", "surrogatepass")
