"""Turn a dump's namespace numbers and escaped titles into slugs, in compiled code."""

from typing import NamedTuple

import numpy as np

from idmap.dumps.scanner import UNESCAPED, text_lengths
from idmap.graph.naming import Naming
from wikisurf_core.arrays.types import Bytes, Flags, Ids, Ints
from wikisurf_core.system.compiled import compiled
from wikisurf_core.wiki.slug_bytes import SPELLED
from wikisurf_core.wiki.titles import to_slug

_TAB, _NEWLINE, _BACKSLASH, _ZERO = b"\t\n\\0"
_ID_DIGITS = 10


class SlugLines(NamedTuple):
    """`id<TAB>slug` lines, and where the slugs are in them."""

    text: Bytes
    starts: Ids
    ends: Ids


class SlugPrinter:
    def __init__(self, naming: Naming) -> None:
        self._namespaces = np.array(sorted(naming.namespaces))
        names = naming.wiki.namespaces if naming.wiki else {}
        prefixes = [to_slug(f"{names[id_]}:" if id_ else "").encode() for id_ in self._namespaces]
        width = max(map(len, prefixes)) + 1
        self._prefixes = np.array([list(p.ljust(width, b"\0")) for p in prefixes], np.uint8)

    def wanted(self, namespaces: Ints, titles: Ints) -> Flags:
        return np.isin(namespaces, self._namespaces) & (text_lengths(titles) > 0)

    def lines(self, text: Bytes, ids: Ints, namespaces: Ints, titles: Ints) -> SlugLines:
        """The rows must be ones that `wanted` accepts."""
        size = 3 * int(text_lengths(titles).sum()) + len(ids) * (self._prefixes.shape[1] + 16)
        lines = SlugLines(np.empty(size, np.uint8), *np.empty((2, len(ids)), np.int32))
        prefix_rows = np.searchsorted(self._namespaces, namespaces)
        used = _print(text, ids, titles, self._prefixes, prefix_rows, UNESCAPED, SPELLED, *lines)
        return lines._replace(text=lines.text[:used])


@compiled(nogil=True)
def _print(
    text: Bytes,
    ids: Ints,
    titles: Ints,
    prefixes: Bytes,
    prefix_rows: Ints,
    unescaped: Bytes,
    spelled: Bytes,
    out: Bytes,
    starts: Ids,
    ends: Ids,
) -> int:
    used = 0
    for row in range(len(ids)):
        id_ = np.uint32(ids[row])
        for place in range(used + _ID_DIGITS - 1, used - 1, -1):
            out[place], id_ = _ZERO + id_ % np.uint32(10), np.uint32(id_ // np.uint32(10))
        used += _ID_DIGITS
        out[used] = _TAB
        used += 1
        starts[row] = used
        for byte in prefixes[prefix_rows[row]]:
            out[used] = byte
            used += byte != 0
        at, end = titles[row] >> 32, titles[row] & 0xFFFFFFFF
        while at < end:
            byte = text[at]
            if byte == _BACKSLASH:
                at += 1
                byte = unescaped[text[at]]
            at += 1
            for place in range(3):
                out[used + place] = spelled[byte, place]
            used += 3 if spelled[byte, 1] else 1
        ends[row] = used
        out[used] = _NEWLINE
        used += 1
    return used
