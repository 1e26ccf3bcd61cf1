"""`Naming.key` for a chunk of names at once, in compiled code. It leaves out the unusual ones."""

import string
import sys
import unicodedata

import numpy as np

from idmap.graph.naming import Naming
from wikisurf_core.arrays.types import Bytes, Ids, Ints
from wikisurf_core.system.compiled import compiled
from wikisurf_core.wiki.rules import Wiki
from wikisurf_core.wiki.slug_bytes import slug_lines
from wikisurf_core.wiki.titles import LONGEST_TITLE_BYTES

# What these mean depends on their neighbours: a namespace, an entity, an escape, a query, a path,
# a signature.
_UNUSUAL = ":&%?/~"
_NEWLINE, _PERCENT, _COLON, _SPACE, _UNDERSCORE = b"\n%: _"
_HEX_VALUES = np.array([int(c, 16) if c in string.hexdigits else -1 for c in map(chr, range(256))])
_NO_HEX_VALUES = np.full_like(_HEX_VALUES, -1)
_NOT_ASKED = -1


class QuickKeys:
    def __init__(self, naming: Naming) -> None:
        self._naming = naming
        self._prefix = np.frombuffer(naming.prefix.encode(), np.uint8)
        # What the wiki makes of each character, at the start of a title and inside it. The value
        # for an unusual one is 0.
        self._first, self._inside = np.full((2, sys.maxunicode + 1), _NOT_ASKED, np.int32)

    def lines(self, chunk: bytes) -> bytes:
        """A line for each line of `chunk`: the name's key, or nothing if `Naming.key` must say."""
        naming = self._naming
        keys = self._slugs(chunk, naming.wiki) if naming.wiki else chunk
        if not naming.has_exclusions:
            return keys
        kept = ["" if key and naming.excludes(key) else key for key in keys.decode().split("\n")]
        return "\n".join(kept).encode()

    def _slugs(self, chunk: bytes, wiki: Wiki) -> bytes:
        naming, text = self._naming, np.frombuffer(chunk, np.uint8)
        if 0 not in naming.namespaces or not (naming.is_trusted or _has_usual_urls(wiki)):
            return b"\n" * chunk.count(b"\n")
        if naming.is_trusted:
            return _tails(text, self._prefix, False, _NO_HEX_VALUES).tobytes()
        tails = _tails(text, self._prefix, naming.takes_titles, _HEX_VALUES)
        typed = unicodedata.normalize("NFC", str(tails.data, "utf-8", "replace"))
        codes = np.frombuffer(typed.encode("utf-32-le"), np.int32)
        for code in np.unique(codes[self._inside[codes] == _NOT_ASKED]).tolist():
            self._first[code], self._inside[code] = _spellings(chr(code), wiki)
        titles = _titles(codes, self._first, self._inside, LONGEST_TITLE_BYTES)
        return slug_lines([str(titles[:-1].data, "utf-32-le").encode()])


def _has_usual_urls(wiki: Wiki) -> bool:
    return not wiki.main_page_path and wiki.title_in_url(f"{wiki.url_prefix}A") == "A"


def _spellings(character: str, wiki: Wiki) -> tuple[int, int]:
    if character in _UNUSUAL or wiki.normalise(f"0{character}0") != f"0{character}0":
        return 0, 0
    title = wiki.normalise(f"{character}0") or ""
    return ord(title[0]) if title[1:] == "0" and character != "." else 0, ord(character)


@compiled(nogil=True)
def _tails(text: Bytes, prefix: Bytes, keeps_others: bool, hex_values: Ints) -> Bytes:
    """What follows the prefix in each line, percent-decoded. A tail with a colon is left empty."""
    out, used, at = np.empty(len(text), np.uint8), 0, 0
    while at < len(text):
        start, same = used, 0
        while same < len(prefix) and text[at + same] == prefix[same] != _NEWLINE:
            same += 1
        is_kept = keeps_others or same == len(prefix)
        at += same if same == len(prefix) else 0
        while text[np.uint64(at)] != _NEWLINE:
            byte = np.int64(text[np.uint64(at)])
            if byte == _PERCENT and at + 2 < len(text):
                high, low = hex_values[text[at + 1]], hex_values[text[at + 2]]
                if high >= 0 and low >= 0:
                    byte, at = high * 16 + low, at + 2
            is_kept &= (byte != _COLON) & (byte != _NEWLINE)
            out[np.uint64(used)] = byte
            at, used = at + 1, used + 1
        used = used if is_kept else start
        out[used] = _NEWLINE
        at, used = at + 1, used + 1
    return out[:used]


@compiled(nogil=True)
def _titles(codes: Ids, first: Ids, inside: Ids, longest: int) -> Ids:
    """Each line as the wiki spells it, or empty if it has an unusual character, space or size."""
    out, used, start, size, is_kept = np.empty(len(codes), np.int32), 0, 0, 0, True
    for code in codes:
        if code == _NEWLINE:
            if not is_kept or size > longest or (size and out[used - 1] == _SPACE):
                used = start
            out[used] = _NEWLINE
            start, size, is_kept = used + 1, 0, True
        else:
            if code in (_SPACE, _UNDERSCORE):
                out[used] = _SPACE
                is_kept &= size > 0 and out[used - 1] != _SPACE
            else:
                out[used] = inside[code] if size else first[code]
                is_kept &= out[used] != 0
            size += 1 + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000)
        used += 1
    return out[:used]
