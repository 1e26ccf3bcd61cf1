"""Titles are untrusted input. These functions keep them plain text wherever they are shown."""

import json
import re
from urllib.parse import quote

# C0 and C1 controls, line separators, and the marks that reverse the text after them.
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_MARKDOWN = re.compile(r"[\\`*_\[\]<>|&~$#!]|(?<=\w):(?=//)|(?<=www)\.|@")
FORMULA_STARTS = ("=", "+", "-", "@")


def is_web_address(name: str) -> bool:
    return name[:8].lower().startswith(("http://", "https://"))


def printable(text: str) -> str:
    """Return the text with each control character shown as an escape, such as `\\x1b`."""
    return CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def shortened(text: str, most: int) -> str:
    text = printable(text)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def spreadsheet_cell(text: str) -> str:
    """Put an apostrophe before a text that a spreadsheet would otherwise run as a formula."""
    return printable(f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text)


def link_address(url: str) -> str:
    return CONTROL.sub(lambda match: quote(match[0]), url)


def markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", printable(text))


def markdown_link(title: str, url: str) -> str:
    address = quote(url, safe=";/?:@=+$,-_.!~*'%#&")
    return f"[{markdown(title)}]({address})" if url else markdown(title)


def to_json(value: object, indent: int | None = None) -> str:
    """Return JSON in which control characters are escaped, but letters of any script are not."""
    text = json.dumps(value, ensure_ascii=False, indent=indent)
    return CONTROL.sub(lambda m: m[0] if m[0] == "\n" else f"\\u{ord(m[0]):04x}", text)
