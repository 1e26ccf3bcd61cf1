import hashlib
import math
import os
import re
from collections.abc import Mapping
from dataclasses import InitVar, dataclass
from numbers import Real
from pathlib import Path
from typing import Literal

from crawler.errors import CrawlError
from wikisurf_core.errors import raising_as
from wikisurf_core.stages import hold_as_tuples
from wikisurf_core.system.spelling import option, options
from wikisurf_core.wiki.category_names import check_topics
from wikisurf_core.wiki.hosts import (
    credentials_in,
    origin_of,
    path_on_site,
    site_address,
    without_credentials,
)

LINKS_BY_SOURCE = {
    "html": ("prose", "content", "all"),
    "api": ("content",),
    "dump": ("content",),
    "wikitext": ("prose", "written"),
}
"""The values of `links` that each source takes. The first is that source's default."""
SOURCES = tuple(LINKS_BY_SOURCE)
WHOLE_WIKI_SOURCES = ("dump", "wikitext")
LINK_SCOPES = ("prose", "content", "all", "written")
ORDERS = ("importance", "breadth")
PARSERS = ("lexbor", "soup")
FETCH_RUNNERS = ("threads", "local", "hadoop")
DEFAULT_PAGES = 1000
ALL = "all"


@dataclass(frozen=True)
class CrawlSettings:
    """What to crawl and how. `seeds` is a file or `all`; `seed` holds titles or URLs."""

    site: str = "https://en.wikipedia.org"
    source: str = "html"
    seeds: str | None = None
    seed: tuple[str, ...] = ()
    max_pages: int | Literal["all"] | None = None
    max_depth: int | None = None
    links: str | None = None
    namespaces: tuple[str, ...] = ("0",)
    order: str = "importance"
    dump_date: str | None = None
    dump_url: str = "https://dumps.wikimedia.org"
    contact: str | None = None
    connections: int = 8
    rate: float | None = None
    proxy: str | None = None
    parser: str = "lexbor"
    fetch_runner: str = "threads"
    keep_dumps: bool = False
    not_prose: tuple[str, ...] = ()
    site_path: str = ""
    """The path that `site` was given with, by which the wiki is found on its host."""
    seed_category: tuple[str, ...] = ()
    with_categories: bool = False
    logins: InitVar[Mapping[str, str] | None] = None
    """The `user:password` that was taken out of `site` or `dump_url`, by the server's origin.

    It is no field, so `asdict` and `repr` never show it, while `replace` passes it on.
    """

    @raising_as(CrawlError)
    def __post_init__(self, logins: Mapping[str, str] | None) -> None:
        given = self.site
        object.__setattr__(self, "site", site_address(given))
        # A copy of the settings gets a `site` whose path is already cut off, so it keeps the
        # `site_path` of the original.
        if not (given == self.site and self.site_path):
            object.__setattr__(self, "site_path", path_on_site(given))
        object.__setattr__(self, "seeds", self.seeds and os.fspath(self.seeds))
        hold_as_tuples(self, "seed", "namespaces", "not_prose", "seed_category")
        check_topics("seed_category", self.seed_category, CrawlError)
        if self.with_categories not in (True, False):
            raise CrawlError(f"with_categories must be True or False, not {self.with_categories!r}")
        selectors = {selector.strip() for selector in self.not_prose} - {""}
        object.__setattr__(self, "not_prose", tuple(sorted(selectors)))
        for name, choices in (
            ("source", SOURCES),
            ("links", LINK_SCOPES),
            ("order", ORDERS),
            ("parser", PARSERS),
            ("fetch_runner", FETCH_RUNNERS),
        ):
            value = getattr(self, name)
            if value is not None and value not in choices:
                raise CrawlError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        for name, least in (("max_pages", 1), ("max_depth", 0), ("connections", 1)):
            value = getattr(self, name)
            if name != "connections" and value == math.inf:
                object.__setattr__(self, name, ALL)
            elif name == "connections" or value not in (None, ALL):
                if not (_is_number(value) and value >= least and value % 1 == 0):
                    raise CrawlError(
                        f"{name} must be a whole number of at least {least}, not {value!r}"
                    )
                object.__setattr__(self, name, int(value))
        if self.max_depth == ALL:  # type: ignore[comparison-overlap]
            object.__setattr__(self, "max_depth", None)
        if self.rate is not None:
            if not (_is_number(self.rate) and self.rate > 0):
                raise CrawlError(f"rate must be above 0 requests a second, not {self.rate!r}")
            object.__setattr__(self, "rate", float(self.rate))
        scopes = LINKS_BY_SOURCE[self.source]
        if self.links not in (None, *scopes):
            way_out = no_templates() if self.source == "wikitext" else "leave it out"
            known = " or ".join(options(links=scope) for scope in scopes)
            raise CrawlError(f"{options(source=self.source)} knows only {known}; {way_out}")
        if self.not_prose and (self.source, self.link_scope) != ("html", "prose"):
            raise CrawlError(
                f"{option('not_prose')} is for {options(source='html')} with "
                f"{options(links='prose')}; leave it out"
            )
        for name, (pattern, example) in _SHAPES.items():
            value = getattr(self, name)
            if value is not None and not (isinstance(value, str) and re.fullmatch(pattern, value)):
                shown = without_credentials(value) if isinstance(value, str) else value
                raise CrawlError(f"{name} must be {example}, not {shown!r}")
        self._take_out_logins(given, dict(logins or {}))

    def _take_out_logins(self, given_site: str, logins: dict[str, str]) -> None:
        """Addresses go into files and messages, so only the HTTP client may see a password."""
        given_dump_url = self.dump_url
        object.__setattr__(self, "dump_url", without_credentials(given_dump_url))
        for given, address in ((given_site, self.site), (given_dump_url, self.dump_url)):
            if credentials := credentials_in(given):
                logins[origin_of(address)] = credentials
        object.__setattr__(self, "logins", logins)

    @property
    def link_scope(self) -> str:
        return self.links or LINKS_BY_SOURCE[self.source][0]


def logins_of(settings: CrawlSettings) -> Mapping[str, str]:
    logins: Mapping[str, str] = vars(settings)["logins"]
    return logins


def no_templates() -> str:
    return (
        f"templates in wikitext are not expanded; for their links too, use {options(source='dump')}"
    )


def start_anew(what: str) -> str:
    """The way out when a folder holds a crawl that cannot be mixed with the one asked for."""
    return f"use another {option('dir')}, or add {options(restart=True)} to discard {what}"


def seed_file_digest(settings: CrawlSettings) -> str | None:
    """A hash of the seeds file. None if there is none, or it is a pipe that reading would drain."""
    path = Path(settings.seeds) if settings.seeds and settings.seeds != ALL else None
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16] if path and path.is_file() else None


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


_SHAPES = {
    # The contact goes into an HTTP header, so it must be printable ASCII.
    "contact": (r"(?=[ -~]+$).*(\S@\S+\.\S|https?://\S).*", "an email address or URL, in ASCII"),
    "dump_date": (r"\d{8}", "a date such as 20260901"),
    "dump_url": (r"https?://[^\s/\[]+(/\S*)?", "an http or https URL"),
    "proxy": (r"(https?|socks4a?|socks5h?)://\S+", "an http, https or socks5 URL"),
}
