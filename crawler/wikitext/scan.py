"""Scan one XML file, and save its pages and links in a small file from which a graph can be made.

A saved scan is a zip archive. `facts.json` has the wiki and the counts. Each batch of pages has a
gzipped member for every field of `ScannedPages` and `ScannedCategories`, so that titles can be read
without the links.
"""

import json
import threading
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any

from crawler.errors import CrawlError
from crawler.wikitext.batches import IN_NAMESPACE, BatchScanner, Rules
from crawler.wikitext.header import dumped_wiki
from crawler.wikitext.xml_dump import XmlDump
from wikisurf_core.files import deflate
from wikisurf_core.files.atomic_write import replacing
from wikisurf_core.files.decoding import DecodingError
from wikisurf_core.files.input_file import DAMAGE, InputFile, OnRead
from wikisurf_core.system.background import cores, in_parallel
from wikisurf_core.system.spelling import options
from wikisurf_core.wiki.dumped_siteinfo import DumpedSiteinfo
from wikisurf_core.wiki.languages import WITH_VARIANTS, language_of_host
from wikisurf_core.wiki.rules import Wiki

gzip = deflate.gzip()
# Real articles have 20 to 50 links in this much text. Fewer than one means another kind of text.
TEXT_BYTES_PER_LINK = 10_000
FACTS = "facts.json"


class Scan:
    """A saved scan."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with zipfile.ZipFile(path) as archive:
            facts = json.loads(archive.read(FACTS))
            self.has_page_ids = "0.page_ids" in archive.namelist()
            self.knows_lost_texts = "0.lost_texts" in archive.namelist()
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
        self.has_categories: bool = facts.get("has_categories", False)
        self.marks_redirects: bool = facts.get("marks_redirects", False)
        self.may_redirect: list[str] = facts.get("may_redirect", [])
        """In a file that marks no redirects, the titles of the articles that may be redirects."""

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
    names = (name for name in counts if name.startswith(IN_NAMESPACE))
    return {int(name.removeprefix(IN_NAMESPACE)): counts[name] for name in names}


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
            scanner = BatchScanner(wiki, rules, siteinfo)
            for batch, batch_counts in in_parallel(scanner, chain([first], batches), cores()):
                if stop and stop.is_set():
                    raise InterruptedError
                for field, content in batch.items():
                    archive.writestr(f"{counts['batches']}.{field}", content)
                counts += batch_counts
            _check_for_links(file.name, counts)
            facts = {
                "wiki": asdict(wiki),
                "rules": rules,
                "counts": counts,
                "variant_language": language,
                "has_siteinfo": bool(siteinfo),
                "has_categories": True,
                "marks_redirects": dump.marks_redirects,
                "may_redirect": [] if dump.marks_redirects else sorted(dump.may_redirect),
            }
            archive.writestr(FACTS, json.dumps(facts))
    except DecodingError as error:
        raise CrawlError(str(error)) from error
    return Scan(output)


def _check_for_links(name: str, counts: Counter[str]) -> None:
    if counts["found"] < counts["text_bytes"] // TEXT_BYTES_PER_LINK:
        raise CrawlError(
            f"{name} has only {counts['found']:,} links in {counts['text_bytes'] / 1000:,.0f} kB "
            "of text, so that is not ordinary wikitext; if its links are inside templates, try "
            f"{options(links='written')}, or the SQL dumps of {options(source='dump')}"
        )
