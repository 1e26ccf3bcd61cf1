"""Decide what each name in the input stands for: a wiki's page, plain text, or nothing to keep."""

import re
from collections.abc import Iterable
from pathlib import Path

from idmap.errors import ConvertError
from idmap.graph.exclusions import Exclusions
from idmap.graph.resolved_ids import Drop
from idmap.pages.topics import pages_of_topics
from idmap.settings import ConvertSettings
from wikisurf_core.arrays.types import Flags
from wikisurf_core.categories.memberships import Memberships
from wikisurf_core.system.spelling import option
from wikisurf_core.wiki.hosts import is_wikimedia, plain_host
from wikisurf_core.wiki.rules import Wiki, looks_like_url, without_tracking
from wikisurf_core.wiki.titles import is_plain_slug, to_title

_WIKI_URL = re.compile(r"(?:(?:((?i:https?)):)?//([^/?#\s@]+))?/wiki/[^?#]+(?:#.*)?")


def wiki_of_pages(names: Iterable[str], site: str) -> str | None:
    """The origin of the one wiki that all these names are pages of, if there is one."""
    hosts, secure = set(), False
    for name in names:
        match = _WIKI_URL.fullmatch(without_tracking(name) if "?" in name else name)
        if not match:
            return None
        secure |= (match[1] or "").lower() == "https"
        hosts.add(match[2])
        if len(hosts) > 1:
            hosts = {plain_host(host) for host in hosts if host}
        if len(hosts) > 1:
            return None
    host = hosts.pop() if hosts else None
    if not host:
        return site
    origin = f"//{plain_host(host)}"
    try:
        return f"https:{origin}" if secure or is_wikimedia(origin) else f"http:{origin}"
    except ValueError:
        return None


def saved_wiki(folder: Path) -> Wiki | None:
    try:
        return Wiki.load(folder)
    except ValueError as error:
        raise ConvertError(f"{error}; if it is damaged, repeat the command that made it") from error


class Naming:
    """A page's key is its slug on a wiki, and otherwise its name. The map has `prefix + key`."""

    def __init__(self, wiki: Wiki | None, settings: ConvertSettings, trusted: bool = False) -> None:
        """A `trusted` name came from the server, and is never respelled."""
        self.wiki, self.is_trusted, self.takes_titles = wiki, trusted, bool(settings.titles)
        self.prefix = wiki.url_prefix if wiki else ""
        self.exclusions = Exclusions(settings.exclude, bool(wiki))
        self.has_exclusions = bool(settings.exclude)
        self.excluded_topics = settings.exclude_category
        self.namespaces = wiki.namespace_ids(settings.namespaces) if wiki else frozenset({0})

    @property
    def keeps_everything(self) -> bool:
        return not self.wiki and not self.has_exclusions

    def key(self, name: str) -> str | Drop:
        if not self.wiki:
            return Drop.EXCLUDED if self.excludes(name) else name
        slug = self._slug(name, self.wiki)
        if slug is None:
            return Drop.NOT_ON_WIKI
        namespace = self.wiki.namespace_of(to_title(slug)) if ":" in slug else 0
        if namespace not in self.namespaces:
            return Drop.OTHER_NAMESPACE
        return Drop.EXCLUDED if self.has_exclusions and self.excludes(slug) else slug

    def excludes(self, key: str) -> bool:
        return self.exclusions.excludes(to_title(key) if self.wiki else key)

    def in_excluded_topics(self, categories: Memberships | None) -> Flags:
        if not categories or not self.wiki:
            raise ConvertError(
                f"the input's categories are not known; leave out {option('exclude_category')}"
            )
        return pages_of_topics(categories, self.wiki, self.excluded_topics)

    def _slug(self, name: str, wiki: Wiki) -> str | None:
        slug = name.removeprefix(self.prefix)
        is_ours = slug != name
        if (is_ours and self.is_trusted) or (
            (is_ours or self.takes_titles) and is_plain_slug(slug)
        ):
            return slug
        if self.takes_titles and is_plain_slug(slug := name.replace(" ", "_")):
            return slug
        if self.takes_titles or looks_like_url(name, wiki) or name.startswith("//"):
            return wiki.slug_of_typed(f"https:{name}" if name.startswith("//") else name)
        return None
