"""Match a glob against every title in compiled code, with the rules of `fnmatch`."""

import fnmatch
import re
import sys
from functools import cache

import numpy as np
from numpy.typing import NDArray

from idmap.pages.globs import respelled
from idmap.pages.lookup import IdMap
from idmap.pages.name_texts import NameTexts
from idmap.pages.texts import Texts
from wikisurf_core.arrays.types import Bytes, Flags, Ints, Offsets
from wikisurf_core.system.compiled import compiled

_STAR, _ANY, _FIRST_SET = -1, -2, -3
"""Each part of a parsed glob is a code point or one of these. Set n has the code _FIRST_SET - n."""
_PART = re.compile(r"\[!?+\]?+[^\]]*\]|.", re.DOTALL)


class CompiledGlob:
    def __init__(self, glob: str, on_wiki: bool) -> None:
        parts = _PART.findall(respelled(glob, on_wiki))
        brackets = list(dict.fromkeys(part for part in parts if len(part) > 1))
        codes = {"*": _STAR, "?": _ANY} | {text: _FIRST_SET - n for n, text in enumerate(brackets)}
        self._codes = np.array([codes.get(part) or ord(part) for part in parts], np.int64)
        self._sets = _sets_of(brackets)
        self.fixed = [None if part in codes else part for part in parts]
        """For each part of the glob, the one character that it stands for, or None."""

    def matches(self, text: Bytes, starts: Offsets, ends: Offsets) -> Flags:
        """For the titles in these spans of valid UTF-8."""
        return _match(text, starts, ends, self._codes, self._sets)


def many_titles_matching(pages: IdMap, names: NameTexts, glob: str) -> Flags:
    """Return for each docID whether the page's title matches the glob."""
    compiled, batches = CompiledGlob(glob, pages.is_wiki), map(Texts.valid, names.all_titles())
    return np.concatenate([compiled.matches(text, ends[:-1], ends[1:]) for text, ends in batches])


def _sets_of(brackets: list[str]) -> NDArray[np.bool_]:
    """For each `[set]`, a row of flags by code point."""
    sets = np.zeros((len(brackets), sys.maxunicode + 1), bool)
    for row, bracket in zip(sets, brackets, strict=True):
        one = re.sub(r"\\[Zz]$", "", fnmatch.translate(bracket))
        for run in re.finditer(f"{one}+", _every_character()):
            row[run.start() : run.end()] = True
    return sets


@cache
def _every_character() -> str:
    return str(np.arange(sys.maxunicode + 1, dtype="<u4").data, "utf-32-le", "surrogatepass")


@compiled(nogil=True)
def _match(
    text: Bytes, starts: Offsets, ends: Offsets, parts: Ints, sets: NDArray[np.bool_]
) -> Flags:
    """Return which titles match. After a mismatch, the latest `*` takes one more character."""
    found = np.zeros(len(starts), np.bool_)
    for title in range(len(found)):
        at, end, part = starts[title], ends[title], 0
        after_star, star_end = -1, at
        while at < end:
            wanted = parts[part] if part < len(parts) else sets.shape[1]
            letter, size = _code_point(text, at)
            if wanted == _STAR:
                part += 1
                after_star, star_end = part, at
            elif wanted in (letter, _ANY) or (
                wanted <= _FIRST_SET and sets[_FIRST_SET - wanted, letter]
            ):
                at, part = at + size, part + 1
            elif after_star >= 0:
                star_end += _code_point(text, star_end)[1]
                # If an ASCII character follows the `*`, only a place that has it is worth a try.
                if after_star < len(parts) and 0 <= parts[after_star] < 0x80:
                    while star_end < end and text[np.uint64(star_end)] != parts[after_star]:
                        star_end += 1
                at, part = star_end, after_star
            else:
                break
        while part < len(parts) and parts[part] == _STAR:
            part += 1
        found[title] = at == end and part == len(parts)
    return found


@compiled(nogil=True, inline="always")
def _code_point(text: Bytes, at: int) -> tuple[int, int]:
    """Return the code point of the UTF-8 character at this position, and its size in bytes."""
    value, size = np.int64(text[at]), 1
    if value >= 0x80:
        size = 2 if value < 0xE0 else 3 if value < 0xF0 else 4
        value &= 0x7F >> size
        for offset in range(1, size):
            value = value << 6 | text[at + offset] & 0x3F
    return int(value), size
