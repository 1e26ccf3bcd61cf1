"""Generate XML dumps with English Wikipedia's estimated proportions, and text like the real one.

Real articles have about 4,900 `[[` in a MB, and bzip2 packs them 3.7 to 1.
"""

import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

ARTICLES, REDIRECTS, BRACKETS_PER_ARTICLE = 7.3e6, 11e6, 60
CATEGORIES, SUBCATEGORIES_EACH = 2.5e6, 30
ARTICLES_AT_ONCE = 2000
WORDS, PHRASES, WORDS_PER_PHRASE, WORDS_IN_TITLES = 28_000, 100_000, 21, 400
RED_SHARE = 0.12
HEADER = b"""<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/" version="0.11">
  <siteinfo>
    <sitename>Wikipedia</sitename><dbname>enwiki</dbname>
    <base>https://en.wikipedia.org/wiki/Main_Page</base><case>first-letter</case>
    <namespaces>
      <namespace key="0" case="first-letter" />
      <namespace key="6" case="first-letter">File</namespace>
      <namespace key="10" case="first-letter">Template</namespace>
      <namespace key="14" case="first-letter">Category</namespace>
    </namespaces>
  </siteinfo>
"""
PAGE = b"""  <page>
    <title>%b</title>
    <ns>%d</ns>
    <id>%d</id>
%b    <revision>
      <id>%d</id>
      <timestamp>2026-08-01T12:00:00Z</timestamp>
      <contributor>
        <username>Editor</username>
        <id>1</id>
      </contributor>
      <comment>Moved from [[Elsewhere]]</comment>
      <model>wikitext</model>
      <format>text/x-wiki</format>
      <text bytes="%d" xml:space="preserve">%b</text>
      <sha1>%031x</sha1>
    </revision>
  </page>
"""
# Each kind of `[[`: its share, and what stands before and after the title.
MARKUP = [
    (0.35, b"[[", b"]] "),
    (0.17, b"[[", b"|the same]]. "),
    (0.01, b"[[", b"#Early&amp;nbsp;life]] "),
    (0.01, b"[[wikt:", b"]] "),
    (0.20, b"&lt;ref name=&quot;a&quot;&gt;{{cite web |work=[[", b"]] |year=1999}}&lt;/ref&gt;"),
    (0.10, b"\n{{Infobox\n| place = [[", b"]]\n| size = {{convert|3|km}}&lt;br /&gt;\n}}\n"),
    (0.01, b"&lt;!-- [[", b"]] --&gt;"),
    (0.05, b"\n[[File:", b".jpg|thumb|upright|A view]]\n"),
    (0.10, b"\n[[Category:", b"]]"),
]
ALIAS = b"[[Subjects:"
"""Can stand for `[[Category:`, so that a siteinfo file decides what the prefix means."""


class Text:
    def __init__(self, scale: float, has_words: bool) -> None:
        self._random = random = np.random.default_rng(1)
        self.articles, self.categories = int(ARTICLES * scale), int(CATEGORIES * scale)
        self._pages = self.articles + int(REDIRECTS * scale)
        letters = np.frombuffer(b"eeeeettttaaaoooiiinnnssshhrrddllcumwfgypbvk", "S1")
        sizes = 2 + (np.log2(np.arange(WORDS) + 1) * random.uniform(0.3, 0.8, WORDS)).astype(int)
        words = _objects([random.choice(letters, size).tobytes() for size in sizes])
        by_frequency = (WORDS ** random.random((PHRASES, WORDS_PER_PHRASE))).astype(int) - 1
        self._phrases = _objects([b" ".join(row) + b" " for row in words[by_frequency]])
        self._phrases[:] = self._phrases if has_words else b""
        names = sorted({word.capitalize() for word in words[1000:3000]})
        self._names = _objects([*names[: WORDS_IN_TITLES - 1], "Łódź".encode()])
        self._spaced = _objects([b" " + name for name in self._names])

    def pages(self, first: int, last: int) -> bytes:
        """These articles, and their share of the redirects."""
        random, count = self._random, last - first
        ends = np.cumsum(random.geometric(1 / BRACKETS_PER_ARTICLE, count))
        shares, befores, afters = zip(*MARKUP, strict=True)
        kinds = random.choice(len(MARKUP), ends[-1], p=shares)
        targets = (self._pages * random.random(ends[-1]) ** 3).astype(np.int64)
        targets += (random.random(ends[-1]) < RED_SHARE) * self._pages
        is_category = kinds == len(MARKUP) - 1
        targets[is_category] = self.categories * random.random(is_category.sum()) ** 3
        phrases = random.choice(self._phrases, ends[-1])
        columns = phrases, _objects(befores)[kinds], *self._title(targets), _objects(afters)[kinds]
        texts = [b"".join(rows.ravel()) for rows in np.split(np.stack(columns, axis=1), ends[:-1])]
        redirects = np.arange(*(n * self._pages // self.articles - n for n in (first, last)))
        leads_to = self.titles(random.integers(0, self.articles, len(redirects)))
        tags = [b""] * count + [b'    <redirect title="%b" />\n' % to for to in leads_to]
        texts += [b"#REDIRECT [[%b]]" % to for to in leads_to]
        ids = np.concatenate([np.arange(first, last), self.articles + redirects])
        return _as_xml(0, self.titles(ids), ids, tags, texts)

    def category_pages(self, first: int, last: int) -> bytes:
        """Each has a parent in a regular tree, and two at random, which make loops."""
        ids = np.arange(first, last)
        parents = (
            ids // SUBCATEGORIES_EACH,
            *self._random.integers(0, self.categories, (2, len(ids))),
        )
        rows = zip(*map(self.titles, parents), strict=True)
        texts = [b"[[Category:%b]]\n" * len(row) % row for row in rows]
        titles = [b"Category:" + title for title in self.titles(ids)]
        return _as_xml(14, titles, self._pages + ids, [b""] * len(ids), texts)

    def _title(self, ids: NDArray[np.int64]) -> tuple[NDArray[np.object_], ...]:
        base = WORDS_IN_TITLES
        mixed = ids * 7_368_787 % base**3  # A prime, so that titles do not sort as their ids do.
        return (
            self._names[mixed % base],
            self._spaced[mixed // base % base],
            self._spaced[mixed // base**2],
        )

    def titles(self, ids: NDArray[np.int64]) -> list[bytes]:
        return list(map(b"".join, zip(*self._title(ids), strict=True)))


def write_parts(
    folder: str, scale: float, parts: int, has_words: bool = True, uses_alias: bool = False
) -> tuple[int, int]:
    """Return the bytes of XML, and the number of `[[`. Without words, the parts are not packed.

    The category pages are a further part, the last.
    """
    text, size, brackets = Text(scale, has_words), 0, 0
    Path(folder).mkdir()
    for part in range(parts + 1):
        first, last = (text.articles * n // parts for n in (part, part + 1))
        make, shift = (text.pages, 0) if part < parts else (text.category_pages, first)
        last = last if part < parts else first + text.categories
        name = f"enwiki-20260901-pages-articles{part + 1}.xml-p{first + 1}p{last}"
        with (
            Path(folder, f"{name}.bz2" if has_words else name).open("wb") as file,
            subprocess.Popen(
                ["lbzip2" if has_words else "cat"], stdin=subprocess.PIPE, stdout=file
            ) as packer,
        ):
            assert packer.stdin
            packer.stdin.write(HEADER)
            for start in range(first, last, ARTICLES_AT_ONCE):
                pages = make(start - shift, min(start + ARTICLES_AT_ONCE, last) - shift)
                pages = pages.replace(b"[[Category:", ALIAS) if uses_alias else pages
                size, brackets = size + packer.stdin.write(pages), brackets + pages.count(b"[[")
            packer.stdin.write(b"</mediawiki>\n")
    return size, brackets


def _as_xml(
    namespace: int,
    titles: list[bytes],
    ids: NDArray[np.int64],
    tags: list[bytes],
    texts: list[bytes],
) -> bytes:
    return b"".join(
        PAGE % (title, namespace, id_ + 1, tag, id_ * 7, len(text), text, hash(text) % 2**64)
        for title, id_, tag, text in zip(titles, ids, tags, texts, strict=True)
    )


def _objects(items: Sequence[bytes]) -> NDArray[np.object_]:
    return np.array(items, object)
