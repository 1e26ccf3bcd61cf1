"""Read the pages of a MediaWiki XML file, each with its newest revision.

Expat reads the header, and whatever is unusual: histories, older schemas, files that other programs
rewrote. A page in the exact layout of Wikimedia's dumps is taken by one regular expression instead,
which is several times as fast.
"""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn
from xml.parsers import expat

from crawler.errors import CrawlError
from crawler.wikitext.typed_redirects import typed_redirect
from wikisurf_core.files.decoding import Readable
from wikisurf_core.files.xml_root import BEFORE_ROOT_NAME

BYTES_PER_READ = 1 << 21
# MediaWiki's own limit is 2 MiB.
LONGEST_TEXT = 64 << 20

# Two kinds of page do not match, and are left to Expat: one with a blank text, which may have been
# lost, and one that starts with `#` but is not marked as a redirect, which it may still be.
_USUAL_PAGE = re.compile(
    rb"""\s*<page> \s*<title>([^<\x00-\x1f]+)</title> \s*<ns>(\d{1,9})</ns> \s*<id>(\d{1,9})</id>
    (?: \s*<redirect\ title="([^"<\x00-\x1f]+)"\ ?/> )?
    \s*<revision> \s*<id>(\d{1,18})</id> (?: \s*<parentid>\d+</parentid> )?
    \s*<timestamp>(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)Z</timestamp>
    (?: [^<]*+ <(?!model|text|/revision|[!?]) )*
    [^<]*+ <model>wikitext</model> \s*<format>[^<]*+</format>
    \s*<text[^>]*+(?<!/)> (?! \s*+< ) (?(4) | (?! \s*+ (?: &?\# | \xef\xbc\x83 ) ) )
    ([^<]*+)</text> (?: \s*<sha1>\w*</sha1> | \s*<sha1\ ?/> )?
    \s*</revision> \s*</page>""",
    re.VERBOSE,
)
# Expat is fed up to the end of a page, or of the header, and then the short cut is tried again.
_BOUNDARY = re.compile(rb"</page>|</siteinfo>")
_ROOT = re.compile(rf"\s*{BEFORE_ROOT_NAME}mediawiki[\s>]", re.DOTALL)


class SiteHeader(NamedTuple):
    base: str | None
    """The URL of the main page."""
    namespaces: dict[int, str]
    case_sensitive: tuple[int, ...]
    language: str
    """The code of the wiki's language, such as `tr`. Empty if the file does not say."""


class XmlPage(NamedTuple):
    title: bytes
    namespace: int | None
    """None if the file does not say."""
    redirect: bytes | None
    """The title that the page redirects to. A leading `|` means that it is not normalised."""
    timestamp: bytes
    text: bytes
    """Still XML-escaped. Empty unless the page's content model is wikitext."""
    id: int
    revision: int
    """The ids of the page and of this revision. 0 if the file does not give one."""
    has_lost_text: bool = False
    """Whether the revision should have a text, which the dump has lost or hidden."""


def is_mediawiki_xml(head: bytes) -> bool:
    # Without its zero bytes, the ASCII of UTF-16 reads as itself.
    return bool(_ROOT.match(head.replace(b"\0", b"").decode("ascii", errors="ignore")))


class XmlDump:
    def __init__(self, stream: Readable, name: str) -> None:
        self._stream, self._name = stream, name
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.XmlDeclHandler = self._on_declaration
        self._parser.StartDoctypeDeclHandler = self._on_doctype
        self._parser.StartElementHandler = self._on_start
        self._parser.EndElementHandler = self._on_end
        self._parser.CharacterDataHandler = self._on_text
        self._is_utf8, self._last_title, self._language = True, b"", ""
        self._path: list[str] = []
        self._attributes: dict[str, str] = {}
        self._text: list[str] = []
        self._text_size = 0
        self._site: dict[str, str] = {}
        self._namespaces: dict[int, tuple[str, str | None]] = {}
        self._page: dict[str, str] = {}
        self._revision: dict[str, str] = {}
        self._newest: dict[str, str] = {}
        self._pages: list[XmlPage] = []
        self._has_text = self._is_like_stub = False
        self.marks_redirects = False
        self.may_redirect: set[str] = set()
        """The pages whose text starts like a redirect's, but with a word that is not known."""

    @property
    def header(self) -> SiteHeader:
        """What the dump's header says of the wiki. It is known once the first batch is read."""
        cases = {id_: case or self._site.get("case") for id_, (_, case) in self._namespaces.items()}
        return SiteHeader(
            self._site.get("base", "").strip() or None,
            {id_: name for id_, (name, _) in self._namespaces.items()},
            tuple(id_ for id_, case in cases.items() if case == "case-sensitive"),
            self._language,
        )

    def batches(self) -> Iterator[list[XmlPage]]:
        """Yield the pages in batches, each with those that end in the next few megabytes."""
        rest = b""
        while chunk := self._stream.read(BYTES_PER_READ):
            rest = self._consume(rest + chunk)
            if self._pages:
                yield self._batch()
        self._feed(rest, is_last=True)
        yield self._batch()

    def _batch(self) -> list[XmlPage]:
        pages, self._pages = self._pages, []
        self._last_title = pages[-1].title if pages else self._last_title
        self._has_text = self._has_text or any(page.text for page in pages)
        if self._is_like_stub and not self._has_text:
            raise CrawlError(
                f"{self._name} has titles but no text, like a stub dump; use pages-articles"
            )
        return pages

    def _consume(self, data: bytes) -> bytes:
        """Parse the pages that end in `data`. Return the rest, to be parsed with the next chunk."""
        at = 0
        while True:
            while len(self._path) == 1 and self._is_utf8 and (usual := _USUAL_PAGE.match(data, at)):
                title, namespace, id_, redirect, revision, timestamp, text = usual.groups()
                redirect, ids = redirect and _unescaped(redirect), (int(id_), int(revision))
                self._pages.append(
                    XmlPage(_unescaped(title), int(namespace), redirect, timestamp, text, *ids)
                )
                self.marks_redirects |= bool(redirect)
                at = usual.end()
            boundary = _BOUNDARY.search(data, at)
            if not boundary and len(data) - at <= BYTES_PER_READ:
                return data[at:]
            end = boundary.end() if boundary else len(data)
            self._feed(data[at:end])
            at = end

    def _feed(self, data: bytes, is_last: bool = False) -> None:
        try:
            self._parser.Parse(data, is_last)
        except (expat.ExpatError, LookupError, ValueError) as error:
            # The message gives no line number, because Expat does not count the lines of the pages
            # that the regular expression took.
            cause = expat.ErrorString(error.code) if isinstance(error, expat.ExpatError) else error
            self._fail(f"is cut off or damaged ({cause})", "download or export it again")

    def _fail(self, problem: str, way_out: str) -> NoReturn:
        title = self._pages[-1].title if self._pages else self._last_title
        where = f" after the page {title.decode(errors='replace')!r}" if title else ""
        raise CrawlError(f"{self._name} {problem}{where}; {way_out}")

    def _on_declaration(self, version: str, encoding: str | None, standalone: int) -> None:
        self._is_utf8 = (encoding or "utf-8").lower() == "utf-8"

    def _on_doctype(self, *declaration: object) -> None:
        self._fail("has a DOCTYPE, whose entities are never expanded", "remove that declaration")

    def _on_start(self, name: str, attributes: dict[str, str]) -> None:
        self._path.append(name.rpartition(":")[2])
        if self._path[0] != "mediawiki":
            self._fail("is not a MediaWiki export", "give a file that starts with <mediawiki>")
        if len(self._path) == 1:
            self._language = attributes.get("xml:lang", "")
        self._attributes, self._text, self._text_size = attributes, [], 0

    def _on_text(self, text: str) -> None:
        if len(self._path) > 2:
            self._text.append(text)
            self._text_size += len(text)
        if self._text_size > LONGEST_TEXT:
            self._fail(f"has a text over the limit of {LONGEST_TEXT >> 20} MiB", "remove that page")

    def _on_end(self, name: str) -> None:
        text, self._text = "".join(self._text), []
        match self._path[1:5]:
            case ["siteinfo", "namespaces", "namespace"]:
                key, case = int(self._attributes["key"]), self._attributes.get("case")
                self._namespaces[key] = text.strip(), case
            case ["siteinfo", field]:
                self._site[field] = text
            case ["page", "revision", "text"] if not text.strip() and self._declares_text(text):
                # The revision gets no `text`, which is how a lost one differs from an empty one.
                self._is_like_stub |= bool(self._attributes.keys() & {"id", "location"})
            case ["page", "revision", field]:
                self._revision[field] = text
            case ["page", "revision"]:
                self._newest, self._revision = max(self._revision, self._newest, key=_age), {}
            case ["page", field]:
                self._page[field] = (
                    self._attributes.get("title", "") if field == "redirect" else text
                )
            case ["page"]:
                self._pages.append(self._finished_page())
                self._page, self._newest = {}, {}
        self._path.pop()

    def _declares_text(self, blank: str) -> bool:
        """Whether the element says that it should hold more text, enough for a link."""
        size = self._attributes.get("bytes", "")
        if size.isdecimal():
            return int(size) >= len(blank.encode()) + len("[[A]]")
        return bool(self._attributes.keys() & {"deleted", "id", "location"})

    def _finished_page(self) -> XmlPage:
        page, revision = self._page, self._newest
        title, redirect = (" ".join(page.get(key, "").split()) for key in ("title", "redirect"))
        if not title:
            self._fail("has a page without a title", "download or export it again")
        is_wikitext = revision.get("model", "wikitext") == "wikitext"
        text = revision.get("text", "") if is_wikitext else ""
        self.marks_redirects |= "redirect" in page
        return XmlPage(
            title.encode(),
            int(page["ns"]) if "ns" in page else None,
            (redirect or self._typed_target(title, text)).encode() or None,
            revision.get("timestamp", "").strip().encode(),
            text.replace("&", "&amp;").encode(),
            _id_of(page, most_digits=9),
            _id_of(revision, most_digits=18),
            has_lost_text=is_wikitext and "text" not in revision,
        )

    def _typed_target(self, title: str, text: str) -> str:
        """Old schemas mark a redirect without its target, and WikiTeam may not mark it at all."""
        typed, language = typed_redirect(text), self._language.lower()
        if "redirect" in self._page or (typed and typed.counts_in(language)):
            return f"|{typed.target if typed else ''}"
        if typed and typed.may_count_in(language):
            self.may_redirect.add(title)
        return ""


def _id_of(element: dict[str, str], most_digits: int) -> int:
    text = element.get("id", "").strip()
    return int(text) if re.fullmatch(f"[0-9]{{1,{most_digits}}}", text) else 0


def _age(revision: dict[str, str]) -> tuple[str, int]:
    """A sort key for revisions, by which the newest comes last."""
    return revision.get("timestamp", "").strip(), _id_of(revision, most_digits=18)


def _unescaped(title: bytes) -> bytes:
    if b"&" not in title:
        return title
    return " ".join(html.unescape(title.decode(errors="replace")).split()).encode() or b"_"
