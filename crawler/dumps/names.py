"""How dumps name wikis and files."""

import re
from pathlib import Path
from typing import NamedTuple

from crawler.wiki.hosts import host_name

TABLES = ("page", "redirect", "linktarget", "pagelinks")

_FILE = re.compile(
    rf"(?:(\w+)-(\d{{8}}|latest)-)?({'|'.join(TABLES)})\.sql(?:\.(?:gz|bz2|xz|zst))?"
)
_SISTERS = "wiktionary wikibooks wikinews wikiquote wikisource wikiversity wikivoyage"
_PROJECTS = {"wiki": "wikipedia"} | {name: name for name in _SISTERS.split()}
_IRREGULAR = {
    "commonswiki": "commons.wikimedia.org",
    "metawiki": "meta.wikimedia.org",
    "specieswiki": "species.wikimedia.org",
    "wikidatawiki": "www.wikidata.org",
    "mediawikiwiki": "www.mediawiki.org",
    "be_x_oldwiki": "be-tarask.wikipedia.org",
}


class DumpName(NamedTuple):
    database: str | None
    date: str | None
    """Eight digits, or `latest`."""
    table: str


def parse_name(path: Path) -> DumpName | None:
    match = _FILE.fullmatch(path.name)
    return DumpName(*match.groups()) if match else None


def database_of(site: str) -> str | None:
    """`https://en.wikipedia.org` is `enwiki`."""
    host = host_name(site)
    language, _, domain = host.partition(".")
    names = [name for name, known in _IRREGULAR.items() if known == host]
    names += [language.replace("-", "_") + s for s, p in _PROJECTS.items() if domain == f"{p}.org"]
    return names[0] if names else None


def site_of(database: str) -> str | None:
    match = re.fullmatch(rf"([a-z]{{2,3}}(?:_[a-z]+)*|simple)({'|'.join(_PROJECTS)})", database)
    regular = match and f"{match[1].replace('_', '-')}.{_PROJECTS[match[2]]}.org"
    host = _IRREGULAR.get(database, regular)
    return f"https://{host}" if host else None
