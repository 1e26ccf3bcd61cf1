import codecs
import re
from dataclasses import dataclass, field

from crawler.settings import LINKS_BY_SOURCE, no_templates
from idmap.errors import ConvertError
from idmap.memory import usable_memory
from wikisurf_core.errors import raising_as
from wikisurf_core.gaps import Gaps
from wikisurf_core.stages import hold_as_tuples
from wikisurf_core.system.spelling import option
from wikisurf_core.wiki.builtin import ENGLISH_WIKIPEDIA
from wikisurf_core.wiki.category_names import check_topics
from wikisurf_core.wiki.hosts import site_address

INPUT_FORMATS = ("records", "edges", "adjacency", "rank-input", "weblab")
SEPARATORS = {"tab": "\t", "space": " ", "comma": ",", "semicolon": ";"}
KEEP_OR_DROP = ("keep", "drop")
JOIN_KEYS = ("wikidata",)
ONLY_FOR_LINK_FILES = (
    "from_column",
    "to_column",
    "where",
    "names",
    "in_links",
    "undirected",
    "weight_column",
    "weights",
)
NOT_FOR_A_JOIN = (
    *(name for name in ONLY_FOR_LINK_FILES if name != "weights"),
    "input_format",
    "separator",
    "header",
    "titles",
    "namespaces",
    "links",
)
LEAST_MEMORY = 256 * 10**6
DEFAULT_MEMORY_SHARE = 1 / 3


@dataclass(frozen=True)
class ConvertSettings:
    """How to read the input and what to keep of it. None leaves a choice to the converter."""

    input_format: str | None = None
    separator: str | None = None
    header: bool | None = None
    encoding: str | None = None
    skip_bad_lines: bool = False
    titles: bool | None = None
    """Only None stops for names that may be titles. False keeps those as they are written."""
    site: str = ENGLISH_WIKIPEDIA
    namespaces: tuple[str, ...] = ("0",)
    exclude: tuple[str, ...] = ()
    frontier: str = "keep"
    self_links: str | None = None
    memory: str | None = None
    links: str | None = None
    from_column: str | None = None
    to_column: str | None = None
    where: tuple[str, ...] = ()
    names: str | None = None
    in_links: bool = False
    undirected: bool = False
    weights: bool = False
    weight_column: str | None = None
    by: str | None = None
    exclude_category: tuple[str, ...] = ()

    @raising_as(ConvertError)
    def __post_init__(self) -> None:
        hold_as_tuples(self, "namespaces", "exclude", "where", "exclude_category")
        for name in ("exclude", "exclude_category"):
            object.__setattr__(self, name, tuple(filter(str.strip, getattr(self, name))))
        check_topics("exclude_category", self.exclude_category, ConvertError)
        for name in ("from_column", "to_column", "weight_column", "names"):
            value = getattr(self, name)
            if value is not None:
                object.__setattr__(self, name, str(value))
        if unusable := [condition for condition in self.where if "=" not in condition[1:]]:
            raise ConvertError(f"where must be COLUMN=VALUE, not {unusable[0]!r}")
        for name, choices in (
            ("input_format", INPUT_FORMATS),
            ("separator", tuple(SEPARATORS)),
            ("by", JOIN_KEYS),
            ("frontier", KEEP_OR_DROP),
            ("self_links", KEEP_OR_DROP),
        ):
            value = getattr(self, name)
            if value is not None and value not in choices:
                raise ConvertError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        if self.links not in (None, *LINKS_BY_SOURCE["wikitext"]):
            raise ConvertError(
                f"links must be prose or written, not {self.links!r}: {no_templates()}"
            )
        for name in ("header", "skip_bad_lines", "titles", "in_links", "undirected", "weights"):
            value = getattr(self, name)
            if value not in (True, False, None):
                raise ConvertError(f"{name} must be True or False, not {value!r}")
        object.__setattr__(self, "weights", bool(self.weights or self.weight_column or self.by))
        for name in NOT_FOR_A_JOIN if self.by else ():
            value = (self.titles or None) if name == "titles" else getattr(self, name)
            if value != getattr(ConvertSettings, name):
                raise ConvertError(
                    f"{option('by')} joins graphs as they are, so leave out {option(name)}"
                )
        if self.memory is not None and _parse_size(str(self.memory)) < LEAST_MEMORY:
            raise ConvertError(f"memory must be a size of 256MB or more, not {self.memory!r}")
        try:
            "".encode(self.encoding or "utf-8")
            codecs.getincrementaldecoder(self.encoding or "utf-8")
        except (LookupError, ValueError) as error:
            raise ConvertError(
                f"encoding must be one such as cp1251, not {self.encoding!r}"
            ) from error
        object.__setattr__(self, "site", site_address(self.site))

    @property
    def names_columns(self) -> bool:
        return bool(self.from_column or self.to_column or self.where)

    @property
    def memory_bytes(self) -> int:
        if self.memory is not None:
            return _parse_size(self.memory)
        return max(LEAST_MEMORY, int(usable_memory() * DEFAULT_MEMORY_SHARE))


def _parse_size(text: str) -> int:
    """`2GB`, `1.5 GiB` or `512m` in bytes, and 0 for anything else."""
    match = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) *([kmgt])(i?)b?", text.strip().lower())
    if not match:
        return 0
    return int(float(match[1]) * (1024 if match[3] else 1000) ** ("kmgt".index(match[2]) + 1))


@dataclass(frozen=True)
class ConvertSummary:
    pages: int
    links: int
    crawled_pages: int
    """Pages whose links are known. The others were only linked to."""
    dropped: dict[str, int]
    """How many links, or lines, were left out, by reason."""
    input_format: str
    site: str | None
    date: str | None
    """The date of the link data, if the input gives one."""
    fingerprint: str
    """The same for the same graph, whatever it was made from."""
    has_page_props: bool = False
    """Whether the input tells the pages' Wikidata ids and descriptions. They may have none."""
    has_categories: bool = False
    """Likewise for their categories."""
    gaps: Gaps = field(default_factory=dict)
    """Those of the files that were read. A crawl's own are in the crawl's summary."""
    excluded: dict[str, int] = field(default_factory=dict)
    """How many distinct titles each pattern of `exclude` matched."""
