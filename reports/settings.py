from dataclasses import dataclass
from typing import Literal

from reports.errors import ReportError

FORMATS = ("table", "csv", "tsv", "json", "md", "html")
MOST_ROWS_IN_FILES = 1000
"""In the HTML page, and in each file of a reports folder."""


@dataclass(frozen=True)
class ReportSettings:
    """Which pages to list, and how. `match` is a glob on titles."""

    top: int | Literal["all"] = 25
    format: str = "table"
    match: str | None = None

    def __post_init__(self) -> None:
        if self.top != "all" and self.top < 1:
            raise ReportError(f"top must be at least 1, or `all`, not {self.top}")
        if self.format not in FORMATS:
            raise ReportError(f"format must be one of {', '.join(FORMATS)}, not {self.format!r}")
