"""Scan one XML file, and save its pages and links in a small file from which a graph can be made.

A saved scan is a zip archive. `facts.json` has the wiki and the counts. Each batch of pages has a
gzipped member for every field of `ScannedPages`, so that titles can be read without the links.
"""

import json
import threading
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from crawler.errors import CrawlError
from crawler.text import deflate
from crawler.text.atomic_write import replacing
from crawler.text.background import cores, in_parallel
from crawler.text.decoding import DecodingError
from crawler.text.input_file import DAMAGE, InputFile, OnRead
from crawler.wiki.dumped_siteinfo import DumpedSiteinfo
from crawler.wiki.languages import WITH_VARIANTS, language_of_host
from crawler.wiki.rules import Wiki
from crawler.wiki.slug_bytes import slug_lines
from crawler.wikitext.header import dumped_wiki
from crawler.wikitext.scanner import Scanner
from crawler.wikitext.targets import CATEGORY, FILE, Targets
from crawler.wikitext.xml_dump import XmlDump, XmlPage

gzip = deflate.gzip()
# Real articles have 20 to 50 links in this much text. Fewer than one means another kind of text.
TEXT_BYTES_PER_LINK = 10_000
FACTS = "facts.json"
ARTICLE, REDIRECT, REDIRECT_TO_OTHER_NAMESPACE = range(3)

_IN_NAMESPACE = "in namespace "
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


class Rules(NamedTuple):
    """Which links count. `site` is the wiki, if the file's header does not name it."""

    links: str
    namespaces: tuple[str, ...]
    site: str


class Scan:
    """A saved scan."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with zipfile.ZipFile(path) as archive:
            facts = json.loads(archive.read(FACTS))
            self.has_page_ids = "0.page_ids" in archive.namelist()
        self.wiki = Wiki.from_json(json.dumps(facts["wiki"]))
        self.counts = Counter[str](facts["counts"])
        """The numbers of `batches`, `pages` and `text_bytes`, and of links.

        Links are counted as `found`, as kept (`links`), and under each reason for dropping one.
        """
        self.is_old = "variant_language" not in facts
        """Whether release 1.1.0 made the scan, which knew nothing of the wiki's language."""
        by_host = language_of_host(self.wiki.origin)
        self.variant_language: str = facts.get(
            "variant_language", by_host if by_host in WITH_VARIANTS else ""
        )
        self.has_siteinfo: bool = facts.get("has_siteinfo", False)

    def read(self, *fields: str) -> Iterator[list[bytes]]:
        """These fields of each batch. A field that an earlier release did not save is empty."""
        with zipfile.ZipFile(self.path) as archive:
            absent = {field for field in fields if f"0.{field}" not in archive.namelist()}

            def member(batch: int, field: str) -> bytes:
                return b"" if field in absent else gzip.decompress(archive.read(f"{batch}.{field}"))

            for batch in range(self.counts["batches"]):
                yield [member(batch, field) for field in fields]


def pages_by_namespace(counts: Counter[str]) -> dict[int, int]:
    """From a scan's counts: the pages other than redirects, in all of the dump's namespaces."""
    names = (name for name in counts if name.startswith(_IN_NAMESPACE))
    return {int(name.removeprefix(_IN_NAMESPACE)): counts[name] for name in names}


def rules_of_whole_scan(path: Path) -> Rules | None:
    """The rules with which a saved scan was made. None if the scan is absent or damaged."""
    match facts_if_whole(path):
        case {"rules": [links, namespaces, site]}:
            return Rules(links, tuple(namespaces), site)
    return None


def facts_if_whole(path: Path) -> Any:
    """An archive's `facts.json`. None if the archive is absent or any member is damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            return None if archive.testzip() else json.loads(archive.read(FACTS))
    except (*DAMAGE, LookupError):
        return None


def scan_file(
    file: InputFile,
    output: Path,
    rules: Rules,
    on_read: OnRead,
    stop: threading.Event | None = None,
    siteinfo: DumpedSiteinfo | None = None,
) -> Scan:
    """Scan an XML file, and save the scan as `output`, which appears only once it is complete.

    Setting `stop` abandons the scan.
    """
    try:
        with (
            file.open(on_read, on_all_cores=True) as stream,
            replacing(output) as saved,
            zipfile.ZipFile(saved.buffer, "w") as archive,
        ):
            dump, counts = XmlDump(stream, file.name), Counter[str]()
            batches = dump.batches()
            first = next(batches)
            wiki, language, siteinfo = dumped_wiki(file.name, dump.header, rules.site, siteinfo)
            scanner = _BatchScanner(wiki, rules, siteinfo.link_options if siteinfo else ())
            for batch, batch_counts in in_parallel(scanner, chain([first], batches), cores()):
                if stop and stop.is_set():
                    raise InterruptedError
                for field, content in batch._asdict().items():
                    archive.writestr(f"{counts['batches']}.{field}", content)
                counts += batch_counts
            _check_for_links(file.name, counts)
            facts = {"wiki": asdict(wiki), "rules": rules, "counts": counts}
            known = {"variant_language": language, "has_siteinfo": bool(siteinfo)}
            archive.writestr(FACTS, json.dumps(facts | known))
    except DecodingError as error:
        raise CrawlError(str(error)) from error
    return Scan(output)


class _BatchScanner:
    def __init__(self, wiki: Wiki, rules: Rules, link_options: Sequence[str]) -> None:
        self._wiki, self._namespaces = wiki, wiki.namespace_ids(rules.namespaces)
        names = [*wiki.aliases.items(), *((name, id_) for id_, name in wiki.namespaces.items())]
        files, categories = ([n for n, id_ in names if id_ == space] for space in (FILE, CATEGORY))
        self._scanner = Scanner(rules.links == "written", files, categories, link_options)
        self._targets = Targets(wiki, self._namespaces)

    def __call__(self, pages: list[XmlPage]) -> tuple[ScannedPages, Counter[str]]:
        spaces = [self._namespace(p.title) if p.namespace is None else p.namespace for p in pages]
        sizes = Counter(id_ for id_, page in zip(spaces, pages, strict=True) if not page.redirect)
        pages = [page for id_, page in zip(spaces, pages, strict=True) if id_ in self._namespaces]
        titles = [page.title for page in pages]
        texts = [b"" if page.redirect else page.text for page in pages]
        lines, link_counts, unseen = self._scanner.targets(texts)
        sources = np.repeat(np.arange(len(pages), dtype=np.int32), link_counts)
        targets, sources, counts = self._targets.slugs(lines, sources, titles)
        redirects = [page.redirect and self._title(page.redirect) for page in pages]
        kinds = bytes(
            ARTICLE if not to else REDIRECT if self._is_wanted(to) else REDIRECT_TO_OTHER_NAMESPACE
            for to in redirects
        )
        digits = (page.timestamp.translate(None, _NOT_DIGITS)[:14] for page in pages)
        batch = ScannedPages(
            slug_lines(titles),
            kinds,
            np.array([int(time or 0) for time in digits], "<i8").tobytes(),
            slug_lines(list(filter(None, redirects))),
            sources.astype("<i4").tobytes(),
            targets,
            np.array([page.id for page in pages], "<i4").tobytes(),
            np.array([page.revision for page in pages], "<i8").tobytes(),
        )
        counts.update(batches=1, pages=len(pages), links=len(sources))
        counts.update(found=int(link_counts.sum()), text_bytes=sum(map(len, texts)))
        counts.update(unseen | {f"{_IN_NAMESPACE}{id_}": size for id_, size in sizes.items()})
        return ScannedPages(*(gzip.compress(field, 1, mtime=0) for field in batch)), counts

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


def _check_for_links(name: str, counts: Counter[str]) -> None:
    if counts["found"] < counts["text_bytes"] // TEXT_BYTES_PER_LINK:
        raise CrawlError(
            f"{name} has only {counts['found']:,} links in {counts['text_bytes'] / 1000:,.0f} kB "
            "of text, so that is not ordinary wikitext; if its links are inside templates, try "
            "--links written, or the SQL dumps of --source dump"
        )
