"""What detection finds out about a file, and what all formats share."""

import re
from dataclasses import dataclass

from idmap.settings import SEPARATORS

# Trimmed from both ends of a name. Spreadsheets leave no-break spaces there.
PADDING = " \t\xa0"
NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
URL_START = r"(?:(?i:https?:)//|/wiki/)"
ARROW = f"(?:--?>|=>|→)[{PADDING}]*"
COLON = f":(?:[{PADDING}]+|$)"
_COMMENT = re.compile(r"[ \t]#(?:[ \t]|$)")

is_number = re.compile(NUMBER).fullmatch
is_url = re.compile(URL_START).match
# `%C3%89` starts a name, but `% ` is how some graph collections write comments.
is_ignored = re.compile(r"""[ \t\xa0]*(?:#|%(?:[ \t%]|$)|(?:[ \t\xa0,;]|"")*+$)""").match


def without_comment(line: str) -> str:
    return _COMMENT.split(line, 1)[0] if "#" in line else line


@dataclass(frozen=True)
class Layout:
    format: str
    first_line: int = 1
    """The lines before it are a title or a header."""
    header: str | None = None
    separator: str = " "
    """A space stands for any run of spaces and tabs."""
    columns: tuple[int, int] = (0, 1)
    width: int = 2
    quotes_all: bool = False
    """Whether quotes around a name are never part of it."""
    colon_after_page: bool = False
    """Whether the first column ends in a colon that is no part of the name."""
    after_page: str | None = None
    """ARROW or COLON, if one stands between a page and its links."""
    lone_name: str = r"[^\t]+"
    """What a record without links looks like."""

    def describe(self) -> str:
        words = self.format
        if self.after_page:
            words += " with arrows" if self.after_page == ARROW else " with colons"
        if self.format == "adjacency" or (self.format == "edges" and not self.after_page):
            name = next(name for name, sign in SEPARATORS.items() if sign == self.separator)
            words += f", {name}-separated"
        return words + (f", with the header {self.header[:60]!r}" if self.header else "")
