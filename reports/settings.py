from dataclasses import dataclass
from typing import Literal

from rank.settings import is_count
from reports.errors import ReportError

FORMATS = ("table", "csv", "tsv", "json", "md", "html")
MOST_ROWS_IN_FILES = 1000
"""The limit for the HTML page, and for each file of a reports folder."""


@dataclass(frozen=True)
class ReportSettings:
    """Which pages to list, and how. `match` is a glob on titles."""

    top: int | Literal["all"] = 25
    format: str = "table"
    match: str | None = None

    def __post_init__(self) -> None:
        if self.top != "all":
            if not is_count(self.top):
                raise ReportError(
                    f"top must be a whole number of at least 1, or `all`, not {self.top!r}"
                )
            object.__setattr__(self, "top", int(self.top))
        if not isinstance(self.match, str | None):
            raise ReportError(f"match must be one glob, such as 'List of *', not {self.match!r}")
        if self.format not in FORMATS:
            raise ReportError(f"format must be one of {', '.join(FORMATS)}, not {self.format!r}")
