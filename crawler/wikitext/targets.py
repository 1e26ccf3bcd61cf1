"""Turn a link's target, as it was typed, into the page or the category that it means.

`Targets.slug` has the rules. Nearly all targets need only their spaces tidied and a capital letter,
and a compiled short cut does those.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from wikisurf_core.arrays.lines import spans
from wikisurf_core.arrays.types import Bytes, Flags, Ids
from wikisurf_core.system.compiled import compiled
from wikisurf_core.wiki.category_names import CATEGORY, normal_category
from wikisurf_core.wiki.hosts import host_name
from wikisurf_core.wiki.rules import FILE, Wiki
from wikisurf_core.wiki.slug_bytes import SPELLED
from wikisurf_core.wiki.titles import capitalise, tidy, to_slug

NO_LINK, NOT_ON_WIKI, OTHER_NAMESPACE = "", "<not_on_wiki>", "<other_namespace>"
"""What `slug` gives in place of a slug. The last two are counted under these names."""
IN_CATEGORY = ">"
"""Stands before a category's name, in what the scanner and `slug` give."""

Respell = Callable[[list[bytes]], Iterable[list[bytes]]]
"""Gives some slugs as each variant of the wiki's language spells them, in MediaWiki's order."""

_URL = re.compile(
    r"//|(?:ftps?|git|gopher|https?|ircs?|mms|nntp|redis|sftp|ssh|svn|telnet|worldwind)://"
    r"|(?:bitcoin|geo|magnet|mailto|matrix|news|sips?|sms|tel|urn|xmpp):",
    re.IGNORECASE,
)
_UNDECODED_ENTITY = re.compile(r"&[^\W_]+;")
# The projects in whose articles `[[/Part]]` and `[[../Part]]` are relative to the page. They are
# listed here because a dump does not give that setting.
_PROJECTS_WITH_SUBPAGES = ("wikibooks.org", "wikisource.org", "wikiversity.org", "wikivoyage.org")
_NAMESPACES_WITHOUT_SUBPAGES = (0, FILE, CATEGORY)

_SPACE, _UNDERSCORE, _HASH, _NEWLINE, _SLASH, _DOT = b" _#\n/."
_LONGEST_PLAIN = 250
_AS_THEY_ARE = np.pad(np.arange(256, dtype=np.uint8)[:, None], ((0, 0), (0, 2)))
"""Takes the place of SPELLED for the names of categories, which are kept as titles."""


class Found(NamedTuple):
    """Names, a line each, and the index of the page that each is on."""

    lines: bytes
    pages: Ids


class Targets:
    def __init__(self, wiki: Wiki, namespaces: frozenset[int]) -> None:
        self._wiki, self._namespaces = wiki, namespaces
        self._has_subpages = host_name(wiki.origin).endswith(_PROJECTS_WITH_SUBPAGES)
        self._cached_slug = lru_cache(1 << 16)(self._absolute_slug)
        self._cached_category = lru_cache(1 << 16)(self._category)

    def resolved(
        self, lines: Bytes, pages: Ids, titles: list[bytes]
    ) -> tuple[Found, Found, Counter[str]]:
        """Turn the scanner's targets, a line each, into slugs and the names of categories.

        `pages` gives the index in `titles` of the page that each target is on. Returns the links
        that count, the categories, and how many links were dropped for each reason.
        """
        starts, ends = spans(lines, "\n")
        is_category, is_plain = lines[starts] == ord(IN_CATEGORY), np.zeros(len(starts), bool)

        def plain(is_asked: Flags, skip: int, namespace: int, spelled: Bytes) -> Found:
            firsts, lasts = starts[is_asked] + skip, ends[is_asked]
            text, is_done = np.empty(5 * len(lines) + 8, np.uint8), np.zeros(len(lasts), bool)
            capitals = _capitals(namespace not in self._wiki.case_sensitive, self._wiki.dotted_i)
            size = _plain_slugs(lines, firsts, lasts, _odd(), capitals, spelled, text, is_done)
            is_plain[is_asked] = is_done
            return Found(text[:size].tobytes(), pages[is_asked][is_done])

        links = plain(~is_category & (0 in self._namespaces), 0, 0, SPELLED)
        categories = plain(is_category, len(IN_CATEGORY), CATEGORY, _AS_THEY_ARE)
        categories = categories._replace(lines=categories.lines.replace(b"_", b" "))
        text, odd = lines.tobytes(), np.flatnonzero(~is_plain)
        more_links, more_categories, dropped = [], [], Counter[str]()
        for start, end, page in np.stack([starts[odd], ends[odd], pages[odd]], axis=1).tolist():
            slug = self.slug(text[start:end].decode(errors="replace"), titles[page])
            if slug.startswith("<"):
                dropped[slug.strip("<>")] += 1
            elif slug.startswith(IN_CATEGORY):
                more_categories.append((slug[1:], page))
            elif slug:
                more_links.append((slug, page))
        return _extended(links, more_links), _extended(categories, more_categories), dropped

    def slug(self, target: str, page: bytes) -> str:
        if target.startswith(IN_CATEGORY):
            return self._cached_category(unquote(target[1:]))
        # The scanner marks the target of an image's `link=` with a `|`.
        is_option, text = target.startswith("|"), unquote(target.removeprefix("|")).lstrip(" ")
        if _URL.match(text) or text.startswith("#"):
            return NO_LINK
        if text.startswith(("/", "../")) and not is_option:
            text = self._subpage(text, page.decode(errors="replace"))
        prefix, colon, name = text.partition(":")
        # Without a colon in front, these embed a file or put the page in a category.
        if colon and not is_option and (space := self._prefix(prefix)) in (FILE, CATEGORY):
            return NO_LINK if space == FILE else self._cached_category(name)
        return self._cached_slug(text)

    def _absolute_slug(self, text: str) -> str:
        title = self._wiki.normalise(text, is_wikitext=True)
        if not title or _UNDECODED_ENTITY.search(title):
            return NOT_ON_WIKI
        is_wanted = self._wiki.namespace_of(title) in self._namespaces
        return to_slug(title) if is_wanted else OTHER_NAMESPACE

    def _category(self, name: str) -> str:
        title = normal_category(self._wiki, name, is_wikitext=True)
        return IN_CATEGORY + title if title and not _UNDECODED_ENTITY.search(title) else NO_LINK

    def _prefix(self, text: str) -> int:
        return self._wiki.namespace_of(f"{text if text.isalnum() else tidy(text)}:")

    def _subpage(self, text: str, page: str) -> str:
        namespace = self._wiki.namespace_of(page)
        if namespace in _NAMESPACES_WITHOUT_SUBPAGES and not (self._has_subpages and not namespace):
            return text
        folders, path = page.split("/"), text.partition("#")[0].strip(" ")
        while path.startswith("../") and len(folders) > 1:
            folders, path = folders[:-1], path.removeprefix("../")
        return ":" + "/".join([*folders, path.strip("/ ")]).rstrip("/")


def _extended(found: Found, more: list[tuple[str, int]]) -> Found:
    lines, pages = "".join([f"{name}\n" for name, _ in more]), [page for _, page in more]
    return Found(found.lines + lines.encode(), np.append(found.pages, np.array(pages, np.int32)))


@cache
def _odd() -> Flags:
    """The characters that only `Targets.slug` handles, by code point."""
    # The characters that mark an option, a prefix, an escape or a signature, and the special spaces
    # and direction marks.
    singles = [*b"|:%&~", 0xA0, 0x1680, 0x180E, 0x205F, 0x3000, 0xFFFD]
    ranges = [*range(0x2000, 0x2010), *range(0x2028, 0x2030)]
    return np.isin(np.arange(1 << 16), singles + ranges)


@cache
def _capitals(first_letter_is_capital: bool, dotted_i: bool) -> Bytes:
    """By code point, the UTF-8 of a small letter's capital, padded with zeros."""
    table = np.zeros((1 << 16, 3), np.uint8)
    for letter in map(chr, range(1 << 16)) if first_letter_is_capital else ():
        if letter.title() != letter:
            table[ord(letter)] = list(capitalise(letter, dotted_i).encode().ljust(3, b"\0"))
    return table


@compiled(nogil=True)
def _plain_slugs(
    lines: Bytes,
    starts: Ids,
    ends: Ids,
    is_odd: Flags,
    capitals: Bytes,
    spelled: Bytes,
    slugs: Bytes,
    is_plain: Flags,
) -> int:
    """Write the slug of each target that is plain, a line each. Return the length written."""
    used = 0
    for link in range(len(starts)):
        at, end, length, needs_space = starts[link], ends[link], used, False
        plain = end - at <= _LONGEST_PLAIN
        while plain and at < end and lines[at] != _HASH:
            byte = lines[at]
            if byte in (_SPACE, _UNDERSCORE):
                at, needs_space = at + 1, length > used
                continue
            size = 1 if byte < 0xC0 else 2 if byte < 0xE0 else 3
            code = byte & (0xFF if size == 1 else 0x3F >> (size - 1))
            for following in range(at + 1, min(at + size, end)):
                code = code << 6 | lines[following] & 0x3F
            # `.`, `..` and a leading `/` mean a path. Four-byte characters are not in the tables.
            after_slash = length == used or slugs[length - 1] == _SLASH
            is_path = after_slash and byte in (_DOT, _SLASH)
            plain = not (is_odd[code] or is_path or byte >= 0xF0 or at + size > end)
            if needs_space:
                slugs[length], length, needs_space = _UNDERSCORE, length + 1, False
            is_small = length == used and capitals[code, 0]
            for index in range(3 if is_small else min(size, end - at)):
                byte = capitals[code, index] if is_small else lines[at + index]
                if byte:
                    slugs[length], slugs[length + 1] = spelled[byte, 0], spelled[byte, 1]
                    slugs[length + 2] = spelled[byte, 2]
                    length += 3 if spelled[byte, 1] else 1
            at += size
        if plain and length > used:
            slugs[length], used, is_plain[link] = _NEWLINE, length + 1, True
    return used
