from dataclasses import dataclass
from typing import Literal

from rank.settings import is_count
from reports.errors import ReportError
from wikisurf_core.stages import hold_as_tuples
from wikisurf_core.wiki.category_names import check_topics

GRAPH_FORMATS = ("edges", "graphml", "gexf")
FORMATS = ("table", "csv", "tsv", "json", "md", "html", "parquet", *GRAPH_FORMATS)
USUAL_FIELDS = ("position", "title", "score", "in_links", "out_links", "url", "doc_id")
WIDE_FIELDS = (*USUAL_FIELDS, "wikidata", "description", "percentile")
"""The default columns of a DataFrame."""
FIELDS = (*WIDE_FIELDS, "categories")
NUMBER_FIELDS: dict[str, type] = {
    **dict.fromkeys(("position", "in_links", "out_links", "doc_id"), int),
    **dict.fromkeys(("score", "percentile"), float),
}
SHOWN_FIELDS = USUAL_FIELDS[:5]
"""The default columns of a table, of Markdown and of HTML."""
MOST_ROWS_IN_FILES = 1000
"""The limit for the HTML page, and for each file of a reports folder."""

Top = int | Literal["all"]


@dataclass(frozen=True)
class ReportSettings:
    """Which pages to list, and how. `match` holds globs on titles, and `category` names topics."""

    top: Top = 25
    format: str = "table"
    match: tuple[str, ...] = ()
    fields: tuple[str, ...] | None = None
    category: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.match is None:
            object.__setattr__(self, "match", ())
        globs = self.match if isinstance(self.match, list | tuple) else [self.match]
        if not all(isinstance(glob, str) for glob in globs):
            raise ReportError(f"match must be globs, such as 'List of *', not {self.match!r}")
        hold_as_tuples(self, "match", "category")
        check_topics("category", self.category, ReportError)
        if self.top != "all":
            if not is_count(self.top):
                raise ReportError(
                    f"top must be a whole number of at least 1, or `all`, not {self.top!r}"
                )
            object.__setattr__(self, "top", int(self.top))
        if self.format not in FORMATS:
            raise ReportError(f"format must be one of {', '.join(FORMATS)}, not {self.format!r}")
        if self.fields is not None:
            object.__setattr__(self, "fields", field_names(self.fields))

    @property
    def columns(self) -> tuple[str, ...]:
        is_for_people = self.format in ("table", "md", "html")
        return self.fields or (SHOWN_FIELDS if is_for_people else USUAL_FIELDS)


def field_names(given: object) -> tuple[str, ...]:
    """Check and normalise field names, given as a list or as text with commas."""
    texts = given if isinstance(given, list | tuple) else [given]
    typed = (name.strip() for text in texts for name in str(text).split(","))
    names = tuple(name.lower().replace("-", "_") for name in typed if name)
    if not names or not set(names) <= set(FIELDS):
        wrong = next((name for name in names if name not in FIELDS), "")
        raise ReportError(f"fields must be among {', '.join(FIELDS)}, not {wrong!r}")
    if twice := [name for name in names if names.count(name) > 1]:
        raise ReportError(f"fields must be distinct, but {twice[0]} is given twice")
    return names
