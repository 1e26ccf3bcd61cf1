"""Cut a line into fields, and tell what kind of thing a field is."""

import re
from contextlib import suppress
from functools import cache

from idmap.errors import BadLineError

# Trimmed from both ends of a name. Spreadsheets leave no-break spaces there.
PADDING = " \t\xa0"
NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
DECIMAL = r"[-+]?(?:\d*\.\d+(?:[eE][-+]?\d+)?|\d[eE]-\d+)"
URL_START = r"(?:(?i:https?:)//|/wiki/)"

is_number = re.compile(NUMBER).fullmatch
is_decimal = re.compile(DECIMAL).fullmatch
is_url = re.compile(URL_START).match

_BLANKS = re.compile(r"[ \t]+")
_COMMENT = re.compile(r"[ \t]#(?:[ \t]|$)")


class OpenQuoteError(BadLineError):
    """A quote is still open at the end of a line. In a table, the field may go on in the next."""


def without_comment(line: str) -> str:
    return _COMMENT.split(line, 1)[0] if "#" in line else line


def split_fields(line: str, separator: str, quotes_all: bool = False) -> list[str]:
    """Return a line's fields, trimmed and unquoted, without the empty ones at the end.

    A space as the separator stands for any run of spaces and tabs. This is not left to `csv`, which
    would strip the quotes from titles such as "Heroes" in a file that quotes nothing.
    """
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


def rows_of(texts: list[str], separator: str, quotes_all: bool | None = None) -> list[list[str]]:
    """Split sample lines for detection. A bad line is skipped here; reading reports it later."""
    if quotes_all is None:
        quotes_all = is_all_quoted(texts, separator)
    rows = []
    for text in texts:
        with suppress(BadLineError):
            rows.append(split_fields(text, separator, quotes_all))
    return [row for row in rows if any(row)]


def guess_separator(texts: list[str]) -> str:
    # A comma before an underscore is inside a title, as in `Washington,_D.C.`.
    bare = [re.sub(r'"[^"]*"|[,;]_', "x", text).strip() for text in texts]
    divided = [text for text in bare if re.search("[\t;, ]", text)]
    shares = {sign: sum(sign in text for text in divided) / (len(divided) or 1) for sign in "\t;,"}
    words = {len(text.split()) for text in divided}
    # Pairs of which some have a tab and some have spaces are split at any run of blanks.
    if shares["\t"] >= 0.25:
        return " " if shares["\t"] < 1 and words == {2} else "\t"
    fitting = (s for s in ";," if shares[s] == 1 or (shares[s] >= 0.5 and words != {2}))
    return next(fitting, " ")


def is_all_quoted(texts: list[str], separator: str) -> bool:
    """Whether everything but numbers is in quotes, so that quotes are never part of a name."""
    unquoted = (re.sub(r'"(?:[^"]|"")*+"', " ", text).replace(separator, " ") for text in texts)
    has_quotes = any('"' in text for text in texts)
    return has_quotes and all(is_number(word) for text in unquoted for word in text.split())


def _split_quoted(line: str, separator: str, quotes_all: bool) -> list[str]:
    fields = []
    for match in _field_pattern(separator).finditer(line):
        doubled, escaped, bare = match.groups()
        if doubled is not None:
            # Tab-separated files seldom quote, and "Heroes" is a title. There, quotes count only
            # where a writer would have needed them, or if every name has them.
            needed = doubled[:1] in ("", "#", "%") or any(
                sign in doubled for sign in (separator, ",", ";", '"')
            )
            is_quoting = separator in ",;" or quotes_all or needed
            fields.append(doubled.replace('""', '"') if is_quoting else f'"{doubled}"')
        elif escaped is not None:  # Spark writes \" where others write "".
            fields.append(re.sub(r'\\(["\\])', r"\1", escaped))
        elif bare.lstrip().startswith('"') and bare.count('"') % 2:
            raise OpenQuoteError("a quote is not closed")
        elif separator == " " and bare == "#":
            break
        else:
            fields.append(bare)
    return fields


@cache
def _field_pattern(separator: str) -> re.Pattern[str]:
    quoted = r'(?:"((?:[^"]|"")*+)"|"((?:[^"\\]|\\.)*+)")'
    if separator == " ":
        return re.compile(rf"(?:{quoted}|([^ \t]+))(?:[ \t]+|$)")
    sign = re.escape(separator)
    return re.compile(rf"(?:[ \xa0]*+{quoted}[ \xa0]*+|([^{sign}]*))(?:{sign}|$)")
