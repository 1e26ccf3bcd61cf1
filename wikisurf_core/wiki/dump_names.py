"""How dumps name wikis and files."""

import re
from pathlib import Path
from typing import NamedTuple

from wikisurf_core.errors import WikisurfError
from wikisurf_core.system.spelling import option, options
from wikisurf_core.wiki.hosts import host_name

TABLES = ("page", "redirect", "linktarget", "pagelinks")
PAGE_PROPS = "page_props"
"""A further table, without which pages have no Wikidata ids and no descriptions."""
CATEGORY_LINKS = "categorylinks"
SIDE_TABLES = (PAGE_PROPS, CATEGORY_LINKS)
NAMESPACES_FILE = "siteinfo-namespaces.json"
"""Each of Wikimedia's dump runs has one, named like the run's tables."""

_FILE = re.compile(
    rf"(?:(\w+)-(\d{{8}}|latest)-)?({'|'.join(TABLES + SIDE_TABLES)})\.sql(?:\.(?:gz|bz2|xz|zst))?"
)
# This pattern is compiled only on use, since that is slow and most commands meet no XML file.
_XML_FILE = (
    r"(?P<database>\w+)-(?P<date>\d{8}|\d{4}-\d\d-\d\d|latest)"
    r"(?:-(?P<kind>pages-(?:articles(?:-multistream)?|meta-current|meta-history))(?P<number>\d*))?"
    r"(?(kind)\.xml)(?:-p(?P<first>\d+)(?:(?:r\d+)?p(?P<last>\d+)(?:r\d+)?|r\d+r\d+))?"
    r"(?(kind)|\.xml)"
    r"(?:\.(?:gz|bz2|xz|zst|7z))?"
)
_SISTERS = "wiktionary wikibooks wikinews wikiquote wikisource wikiversity wikivoyage"
_PROJECTS = {"wiki": "wikipedia"} | {name: name for name in _SISTERS.split()}
_ON_WIKIMEDIA_ORG = "commons meta species incubator outreach wikimania foundation strategy login"
_IRREGULAR = {f"{name}wiki": f"{name}.wikimedia.org" for name in _ON_WIKIMEDIA_ORG.split()} | {
    "sourceswiki": "wikisource.org",
    "wikidatawiki": "www.wikidata.org",
    "testwikidatawiki": "test.wikidata.org",
    "mediawikiwiki": "www.mediawiki.org",
    "wikifunctionswiki": "www.wikifunctions.org",
    "labswiki": "wikitech.wikimedia.org",
    "be_x_oldwiki": "be-tarask.wikipedia.org",
}
_NOT_LANGUAGES = "simple|beta|nostalgia|test2?"


class DumpName(NamedTuple):
    database: str | None
    date: str | None
    """Eight digits, or `latest`."""
    table: str


def parse_name(path: Path) -> DumpName | None:
    match = _FILE.fullmatch(path.name)
    return DumpName(*match.groups()) if match else None


def parse_siteinfo_name(path: Path) -> DumpName | None:
    """None unless the name tells the run, as Wikimedia's names do."""
    match = re.match(rf"(\w+)-(\d{{8}}|latest)-({NAMESPACES_FILE})", path.name)
    return DumpName(*match.groups()) if match else None


def table_of(path: Path) -> str | None:
    name = parse_name(path)
    return name.table if name else None


class XmlName(NamedTuple):
    database: str
    date: str
    """Eight digits, or `latest`."""
    kind: str | None
    """Such as `pages-articles`. None for the Content File Export."""
    number: int | None
    """The number of this part of the dump. Several files may have the same number."""
    page_ids: tuple[int, int] | None
    """The first and last page id of the range that the file covers. It may be one page."""


def parse_xml_name(path: Path) -> XmlName | None:
    if ".xml" not in path.name or not (match := re.fullmatch(_XML_FILE, path.name)):
        return None
    return XmlName(
        match["database"],
        match["date"].replace("-", ""),
        match["kind"],
        int(match["number"]) if match["number"] else None,
        (int(match["first"]), int(match["last"] or match["first"])) if match["first"] else None,
    )


def iso_date(digits: str) -> str:
    return f"{digits[:4]}-{digits[4:6]}-{digits[6:]}"


def database_of(site: str) -> str | None:
    """`https://en.wikipedia.org` is `enwiki`."""
    host = host_name(site).removeprefix("www.")
    label, _, domain = host.replace("-", "_").partition(".")
    names = [name for name, known in _IRREGULAR.items() if known.removeprefix("www.") == host]
    names += [label + suffix for suffix, project in _PROJECTS.items() if domain == f"{project}.org"]
    if domain == "wikimedia.org":  # A chapter's wiki is named after its country or city.
        is_chapter = len(label.partition("_")[0]) == 2 or label == "nyc"
        names.append(label + ("wikimedia" if is_chapter else "wiki"))
    return names[0] if names else None


def dumped_database(site: str) -> str:
    if database := database_of(site):
        return database
    raise WikisurfError(
        f"wikisurf cannot tell the name of {site} on a dump server; "
        f"use {options(source='api')}, or give your own dump files as {option('input')}"
    )


def site_of(database: str) -> str | None:
    projects = _PROJECTS | {"wikimedia": "wikimedia"}
    label = rf"[a-z]{{2,3}}(?:_[a-z]+)*|{_NOT_LANGUAGES}"
    match = re.fullmatch(rf"({label})({'|'.join(projects)})", database)
    regular = match and f"{match[1].replace('_', '-')}.{projects[match[2]]}.org"
    host = _IRREGULAR.get(database, regular)
    return f"https://{host}" if host else None
