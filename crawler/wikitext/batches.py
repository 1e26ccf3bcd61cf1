"""Scan one batch of a dump's pages into the fields that are saved of it."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from crawler.wikitext.scanner import Scanner
from crawler.wikitext.targets import Found, Targets
from crawler.wikitext.xml_dump import XmlPage
from wikisurf_core.files import deflate
from wikisurf_core.wiki.category_names import CATEGORY
from wikisurf_core.wiki.dumped_siteinfo import DumpedSiteinfo
from wikisurf_core.wiki.rules import FILE, Wiki
from wikisurf_core.wiki.slug_bytes import slug_lines

gzip = deflate.gzip()

ARTICLE, REDIRECT, REDIRECT_TO_OTHER_NAMESPACE = range(3)
IN_NAMESPACE = "in namespace "
CATEGORY_PAGE = np.dtype([("id", "<i4"), ("time", "<i8"), ("revision", "<i8"), ("is_hidden", "?")])

_HIDING_WORD = "__HIDDENCAT__"
_NOT_DIGITS = bytes(set(range(256)) - set(b"0123456789"))


class ScannedPages(NamedTuple):
    """One batch of pages. A field holds either slugs, one a line, or a little-endian array."""

    titles: bytes
    kinds: bytes
    """One byte a page: ARTICLE, or a kind of redirect."""
    times: bytes
    """The time of each page's revision, as the int64 YYYYMMDDhhmmss."""
    redirects: bytes
    """The target of each redirect."""
    sources: bytes
    """For each link, the int32 index of its page in this batch."""
    targets: bytes
    page_ids: bytes
    """The wiki's own id for each page, as int32."""
    revisions: bytes
    """The id of each page's revision, as int64."""
    lost_texts: bytes
    """One byte a page: 1 if the dump has lost or hidden its text."""


class ScannedCategories(NamedTuple):
    """The categories of one batch of pages. Each name is a line, and has no namespace."""

    members: bytes
    """For each name in `categories`, the int32 index of the page on which it is typed."""
    categories: bytes
    category_titles: bytes
    """The batch's category pages, whether or not --namespaces has them."""
    category_facts: bytes
    """A CATEGORY_PAGE for each of those."""
    children: bytes
    """For each name in `parents`, the int32 index of the category page on which it is typed."""
    parents: bytes


class Rules(NamedTuple):
    """Which links count. `site` is the wiki, if the file's header does not name it."""

    links: str
    namespaces: tuple[str, ...]
    site: str


class BatchScanner:
    def __init__(self, wiki: Wiki, rules: Rules, siteinfo: DumpedSiteinfo | None) -> None:
        self._wiki, self._namespaces = wiki, wiki.namespace_ids(rules.namespaces)
        names = [*wiki.aliases.items(), *((name, id_) for id_, name in wiki.namespaces.items())]
        files, categories = ([n for n, id_ in names if id_ == space] for space in (FILE, CATEGORY))
        options = siteinfo.link_options if siteinfo else ()
        self._scanner = self._prose_scanner = Scanner(False, files, categories, options)
        if rules.links == "written":
            self._scanner = Scanner(True, files, categories, options)
        self._targets = Targets(wiki, self._namespaces)
        words = _HIDING_WORD, *(siteinfo.hiding_words if siteinfo else ())
        self._hiding_word = re.compile("|".join(map(re.escape, words)).encode())

    def __call__(self, pages: list[XmlPage]) -> tuple[dict[str, bytes], Counter[str]]:
        """Return each field, gzipped, and the batch's counts."""
        spaces = [self._namespace(p.title) if p.namespace is None else p.namespace for p in pages]
        sizes = Counter(id_ for id_, page in zip(spaces, pages, strict=True) if not page.redirect)
        category_pages = [page for id_, page in zip(spaces, pages, strict=True) if id_ == CATEGORY]
        pages = [page for id_, page in zip(spaces, pages, strict=True) if id_ in self._namespaces]
        titles = [page.title for page in pages]
        texts = [b"" if page.redirect else page.text for page in pages]
        links, categories, counts = self._scan(self._scanner, texts, titles)
        if self._scanner is not self._prose_scanner:
            # A category typed in a template or footnote often does not apply to the page.
            categories = self._scan(self._prose_scanner, texts, titles)[1]
        redirects = [page.redirect and self._title(page.redirect) for page in pages]
        kinds = bytes(
            ARTICLE if not to else REDIRECT if self._is_wanted(to) else REDIRECT_TO_OTHER_NAMESPACE
            for to in redirects
        )
        batch = ScannedPages(
            slug_lines(titles),
            kinds,
            np.array(list(map(_time, pages)), "<i8").tobytes(),
            slug_lines(list(filter(None, redirects))),
            links.pages.astype("<i4").tobytes(),
            links.lines,
            np.array([page.id for page in pages], "<i4").tobytes(),
            np.array([page.revision for page in pages], "<i8").tobytes(),
            bytes(page.has_lost_text for page in pages),
        )
        counts.update(batches=1, pages=len(pages), links=len(links.pages))
        counts.update({f"{IN_NAMESPACE}{id_}": size for id_, size in sizes.items()})
        fields = batch._asdict() | self._with_tree(categories, category_pages)._asdict()
        return {name: gzip.compress(data, 1, mtime=0) for name, data in fields.items()}, counts

    def _scan(
        self, scanner: Scanner, texts: list[bytes], titles: list[bytes]
    ) -> tuple[Found, Found, Counter[str]]:
        lines, sizes, unseen = scanner.targets(texts)
        pages = np.repeat(np.arange(len(texts), dtype=np.int32), sizes)
        links, categories, counts = self._targets.resolved(lines, pages, titles)
        counts.update(unseen, text_bytes=sum(map(len, texts)))
        counts.update(found=len(pages) - len(categories.pages))
        return links, categories, counts

    def _with_tree(self, categories: Found, pages: list[XmlPage]) -> ScannedCategories:
        pages = [page for page in pages if page.title.partition(b":")[2]]
        # A redirect's first link is its target, even without a colon in front.
        texts = [page.text.partition(b"]]")[2] if page.redirect else page.text for page in pages]
        parents = self._scan(self._prose_scanner, texts, [page.title for page in pages])[1]
        facts = [(page.id, _time(page), page.revision, self._is_hidden(page)) for page in pages]
        return ScannedCategories(
            categories.pages.astype("<i4").tobytes(),
            categories.lines,
            b"".join([page.title.partition(b":")[2] + b"\n" for page in pages]).replace(b"_", b" "),
            np.array(facts, CATEGORY_PAGE).tobytes(),
            parents.pages.astype("<i4").tobytes(),
            parents.lines,
        )

    def _is_hidden(self, page: XmlPage) -> bool:
        """The word counts wherever a link would, so it is made one for the scanner to find."""
        text, words = self._hiding_word.subn(f"[[{_HIDING_WORD}]]".encode(), page.text)
        found = self._prose_scanner.targets([text])[0].tobytes() if words else b""
        return _HIDING_WORD.encode() in found.split(b"\n")

    def _is_wanted(self, title: bytes) -> bool:
        return self._namespace(title) in self._namespaces

    def _namespace(self, title: bytes) -> int:
        return self._wiki.namespace_of(title.decode(errors="replace")) if b":" in title else 0

    def _title(self, redirect: bytes) -> bytes:
        """The title of a redirect's target. A leading `|` marks one that needs normalising.

        A target that is no title of this wiki keeps its `|`, so that no page matches it.
        """
        typed = redirect.startswith(b"|") and redirect[1:].decode(errors="replace")
        title = typed and self._wiki.normalise(typed)
        return title.encode() if title else redirect


def _time(page: XmlPage) -> int:
    return int(page.timestamp.translate(None, _NOT_DIGITS)[:14] or 0)
