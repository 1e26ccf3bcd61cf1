"""One wiki's own rules: where its pages live, its namespaces, and how it spells titles."""

import json
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote, urlsplit

from wikisurf_core.errors import WikisurfError
from wikisurf_core.files.atomic_write import replacing
from wikisurf_core.wiki.hosts import plain_host
from wikisurf_core.wiki.titles import capitalise, is_valid, tidy, to_slug, to_title

WIKI_FILE = "site.json"
EDITIONS_FILE = "editions.jsonl"
"""Replaces WIKI_FILE in a graph of several wikis, and has a line for each wiki."""
SPECIAL, FILE = -1, 6
"""The ids of two namespaces, which are the same on every wiki."""
_RARELY_SET = ("main_page_path", "variant_paths", "dotted_i", "content_namespaces")

_URL = re.compile(r"(?:(?:https?:)?//([^/?#]*))?(/[^#]*|(?=#|$))", re.IGNORECASE)
_OTHER_VIEWS = {"action", "veaction", "redlink", "title", "curid", "oldid", "diff", "search"}
"""Parameters with which a page's URL shows something other than the page as it is."""
_VARIANT = re.compile(r"[?&]variant=[\w-]+$")


@dataclass(frozen=True)
class Wiki:
    origin: str
    namespaces: dict[int, str]
    """Each namespace's name as URLs use it, by the namespace's id."""
    aliases: dict[str, int] = field(default_factory=dict)
    article_path: str = "/wiki/"
    api_path: str = "/w/api.php"
    """Empty if the API is switched off."""
    main_page: str = "Main Page"
    case_sensitive: tuple[int, ...] = ()
    """The namespaces whose titles may start with a small letter."""
    interwiki: tuple[str, ...] = ()
    own_prefixes: tuple[str, ...] = ()
    """Interwiki prefixes that lead back here, such as `en`."""
    other_hosts: tuple[str, ...] = ()
    """Further names of this same server."""
    sister_hosts: tuple[str, ...] = ()
    """Other wikis, to which a redirect page may send a reader."""
    main_page_path: str = ""
    """Set if the main page has an address of its own, such as `/`."""
    variant_paths: tuple[str, ...] = ()
    """Paths such as `/zh-cn/`, which replace the article path to choose a writing system."""
    dotted_i: bool = False
    """Whether the capital of `i` is `İ`, as in Turkish."""
    content_namespaces: tuple[int, ...] = ()
    """The namespaces besides 0 in which the wiki says that it keeps articles."""

    @cached_property
    def url_prefix(self) -> str:
        return self.origin + self.article_path

    @cached_property
    def page_paths(self) -> tuple[str, ...]:
        """What can stand before a title. The article path is last, as it may be a bare `/`."""
        return (*self.variant_paths, self.article_path)

    def url_to_fetch(self, slug: str) -> str:
        if self.main_page_path and slug == to_slug(self.main_page):
            return self.origin + self.main_page_path
        return self.url_prefix + slug

    def namespace_of(self, title: str) -> int:
        prefix, colon, _ = title.partition(":")
        return self._namespace_by_name.get(prefix.lower(), 0) if colon else 0

    def namespace_ids(self, names: Iterable[str]) -> frozenset[int]:
        """The ids of namespaces given by id or name. `all` means every one that holds pages."""
        real = {id_ for id_ in self.namespaces if id_ >= 0}
        known = {"articles": 0, "main": 0, **self._namespace_by_name, **{str(i): i for i in real}}
        ids = set()
        for name in names:
            spelling = tidy(name).lower()
            if spelling != "all" and known.get(spelling) not in real:
                listed = ", ".join(
                    f"{i} ({self.namespaces[i] or 'articles'})" for i in sorted(real)
                )
                raise WikisurfError(f"{self.origin} has no namespace {name!r}; it has {listed}")
            ids |= real if spelling == "all" else {known[spelling]}
        return frozenset(ids)

    def normalise(self, typed: str, is_wikitext: bool = False) -> str | None:
        """The title that a person meant, or None if it is invalid or on another wiki."""
        title, namespace = tidy(typed, is_wikitext), 0
        while ":" in title:
            prefix, rest = (part.strip(" ") for part in title.split(":", 1))
            if prefix.lower() in self._namespace_by_name:
                title, namespace = rest, self._namespace_by_name[prefix.lower()]
                break
            if prefix.lower() not in self.own_prefixes:
                if prefix.lower() in self._interwiki:
                    return None
                break
            title = rest
        if not is_valid(title) or title.startswith(":"):
            return None
        title = title if namespace in self.case_sensitive else capitalise(title, self.dotted_i)
        return f"{self.namespaces[namespace]}:{title}" if namespace else title

    def title_in_url(self, url: str) -> str | None:
        """The title, as spelled there, in a URL or href of one of this wiki's pages."""
        if url.startswith("./"):
            tail = url[2:].partition("#")[0]
        else:
            match = _URL.match(url)
            if not match or (match[1] is not None and plain_host(match[1]) not in self._hosts):
                return None
            path = _VARIANT.sub("", match[2]) if "variant=" in match[2] else match[2]
            if path == self.main_page_path or (not path and self.main_page_path == "/"):
                return self.main_page if self.main_page_path and match[0] else None
            start = next(filter(path.startswith, self.page_paths), None)
            if start is None:
                return None
            tail = path[len(start) :]
        has_query = ("&" if "?" in self.article_path else "?") in tail
        return None if has_query or not tail else to_title(tail)

    def slug_of_href(self, href: str) -> str | None:
        """The slug of the page that a link in the server's HTML leads to, if it is on this wiki.

        The title's case is kept, because Python's Unicode tables may differ from the server's.
        """
        title = self.title_in_url(href)
        if title is None or not is_valid(title.partition(":")[2] or title):
            return None
        return to_slug(title)

    def slug_of_typed(self, text: str) -> str | None:
        """The slug for a title or URL that a person gave, percent-encoded or not."""
        # No title holds % and two hex digits, so decoding never harms a plain one.
        if looks_like_url(text, self):
            title = self.title_in_url(text if "?" in self.article_path else without_tracking(text))
        else:
            title = unquote(text)
        title = title and self.normalise(title)
        return to_slug(title) if title else None

    def save(self, folder: Path) -> None:
        with replacing(folder / WIKI_FILE) as file:
            file.write(self.to_json(ensure_ascii=False) + "\n")

    def to_json(self, ensure_ascii: bool = True) -> str:
        """The rules as JSON.

        Fields that few wikis need are left out when empty, so that they do not change the files of
        all the other wikis.
        """
        values = {k: v for k, v in asdict(self).items() if v or k not in _RARELY_SET}
        return json.dumps(values, ensure_ascii=ensure_ascii)

    @classmethod
    def from_json(cls, text: str) -> "Wiki":
        """Read what `to_json` wrote, ignoring any keys that a later release added."""
        stored = json.loads(text)
        values = {known.name: stored[known.name] for known in fields(cls) if known.name in stored}
        values = {k: tuple(v) if isinstance(v, list) else v for k, v in values.items()}
        values["namespaces"] = {int(id_): name for id_, name in values["namespaces"].items()}
        return cls(**values)

    @classmethod
    def load(cls, folder: Path) -> "Wiki | None":
        """Raises ValueError if the file is damaged."""
        path = folder / WIKI_FILE
        return _parsed(path.read_bytes(), path) if path.exists() else None

    @cached_property
    def _namespace_by_name(self) -> dict[str, int]:
        names = {**self.aliases, **{name: id_ for id_, name in self.namespaces.items() if id_}}
        return {name.lower(): id_ for name, id_ in names.items()}

    @cached_property
    def _hosts(self) -> frozenset[str]:
        return frozenset(map(plain_host, (urlsplit(self.origin).netloc, *self.other_hosts)))

    @cached_property
    def _interwiki(self) -> frozenset[str]:
        return frozenset(self.interwiki)


def load_wikis(graph: Path) -> list[Wiki]:
    """The wikis whose pages are in a graph folder. Raises ValueError if their file is damaged."""
    path = graph / EDITIONS_FILE
    if path.exists():
        return [_parsed(line, path) for line in path.read_bytes().splitlines()]
    return list(filter(None, [Wiki.load(graph)]))


def _parsed(text: bytes, path: Path) -> Wiki:
    try:
        return Wiki.from_json(text.decode())
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"{path} does not describe a wiki") from error


def without_tracking(url: str) -> str:
    """Remove a query that still shows the same page, such as `?wprov=sfti1` in a shared link."""
    address, _, query = url.partition("#")[0].partition("?")
    names = [name for name, sign, _ in (part.partition("=") for part in query.split("&")) if sign]
    return address if names and _OTHER_VIEWS.isdisjoint(names) else url


def looks_like_url(text: str, wiki: Wiki) -> bool:
    starts = ("http://", "https://", "./", f"//{urlsplit(wiki.origin).netloc}")
    folders = tuple(path.rstrip("/") + "/" for path in wiki.page_paths)
    return text.lower().startswith(starts) or text.startswith(folders)
