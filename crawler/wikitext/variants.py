"""Spell titles in the other scripts of a wiki's language, as MediaWiki does for a red link.

Only the title is converted, never its namespace. MediaWiki leaves a redirect's target as it is.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

from crawler.wikitext.scan import Scan
from crawler.wikitext.targets import Respell
from wikisurf_core.wiki.rules import Wiki
from wikisurf_core.wiki.slug_bytes import slug_lines, title_lines

Converter = Callable[[str], str]
"""Takes many titles, one a line."""

_BREAK = r"[ -/:-@\[-^`{-~]"
_ROMAN_NUMERAL = re.compile(
    rf"((?:^|{_BREAK})(?=[IVXLCDM])M{{0,4}}(?:CM|CD|D?C{{0,3}})(?:XC|XL|L?X{{0,3}})"
    rf"(?:IX|IV|V?I{{0,3}})(?:$|{_BREAK}))",
    re.MULTILINE,
)


def respell_for(scans: Sequence[Scan]) -> Respell | None:
    """None if the wiki has no variants, or none that can be converted."""
    found = converters(scans[0].variant_language)
    return partial(_respelled, scans[0].wiki, found) if found else None


@cache
def converters(language: str) -> list[Converter]:
    """One for each variant, in MediaWiki's order. Empty if the language cannot be converted."""
    if language == "zh":
        with suppress(ImportError):  # The library has no wheel for Windows on ARM.
            return _chinese()
    return _serbian() if language == "sr" else []


def _respelled(wiki: Wiki, variants: list[Converter], slugs: list[bytes]) -> Iterator[list[bytes]]:
    titles, prefixes = title_lines(slugs).split("\n"), {}
    for place, title in enumerate(titles):
        if ":" in title and wiki.namespace_of(title):
            prefixes[place], _, titles[place] = title.partition(":")
    text = "\n".join(titles)
    for convert in variants:
        lines = convert(text).encode().split(b"\n")
        for place, prefix in prefixes.items():
            lines[place] = f"{prefix}:".encode() + lines[place]
        yield slug_lines(lines).split(b"\n")[:-1]


def _chinese() -> list[Converter]:
    """The library has MediaWiki's own tables, where Macau, Singapore and Malaysia add nothing."""
    from zhconv_rs import zhconv

    def converter(code: Any) -> Converter:
        return lambda text: zhconv(text, code)

    return list(map(converter, ("zh-hans", "zh-hant", "zh-cn", "zh-hk", "zh-tw")))


def _serbian() -> list[Converter]:
    from cyrtranslit import to_latin

    # The library goes letter by letter, which is too slow here, so it only gives the alphabet.
    letters = ((letter, to_latin(letter, "sr")) for letter in map(chr, range(0x400, 0x460)))
    latin = {old: new for old, new in letters if new != old and old not in "ЀЍѐѝ"}
    cyrillic = {new.upper(): old for old, new in latin.items() if old.isupper()}
    cyrillic |= {new: old for old, new in latin.items()}
    pairs = sorted(cyrillic.items(), key=lambda pair: -len(pair[0]))
    # A `!` between two letters keeps them from being read as one, as in `in!jekcija`.
    apart = [(f"{a}!{b}", cyrillic[a] + cyrillic[b]) for (a, *rest), _ in pairs for b in rest]

    def to_cyrillic(text: str) -> str:
        parts = _ROMAN_NUMERAL.split(text)
        parts[::2] = _replaced("\0".join(parts[::2]), apart + pairs).split("\0")
        return "".join(parts)

    return [to_cyrillic, partial(_replaced, pairs=list(latin.items()))]


def _replaced(text: str, pairs: list[tuple[str, str]]) -> str:
    for old, new in pairs:
        text = text.replace(old, new)
    return text
