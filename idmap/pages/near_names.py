"""Compare a name that a user typed with stored ones, leniently."""

import heapq
import re
import unicodedata
from collections.abc import Callable, Iterable

SUGGESTIONS = 5
LEAST_SIMILARITY = 65

# Unicode does not split these into a letter and an accent, but people type them as if it did.
_SPELLED_OUT = {
    "æ": "ae",
    "œ": "oe",
    "ð": "d",
    "þ": "th",
    "ı": "i",
    "ʻ": "",
    "ʼ": "",
    "ʿ": "",
    "ʾ": "",
}
_WITH_STROKE = re.compile("LATIN SMALL LETTER ([A-Z]) WITH ")
# The combining classes of marks that make another letter: Japanese voicing marks, viramas, and
# the vowels and tones of Telugu, Thai, Lao and Tibetan.
_NOT_ACCENTS = {0, 8, 9, *range(84, 133)}


class CharacterTable(dict[int, str]):
    """A table for `str.translate` that works out each entry when it is first needed."""

    def __init__(self, replacement: Callable[[str], str]) -> None:
        self._replacement = replacement

    def __missing__(self, code: int) -> str:
        return self.setdefault(code, self._replacement(chr(code)))


def nearest(wanted: str, titles: Iterable[str]) -> dict[int, str]:
    """The few titles that are most like the wanted one, by their indices, the nearest first."""
    from rapidfuzz import fuzz, process

    def compared(title: str) -> str:
        return title.lower() if title.isascii() else unaccented(folded(title))

    found = process.extract_iter(
        wanted, titles, scorer=fuzz.ratio, processor=compared, score_cutoff=LEAST_SIMILARITY
    )
    best = heapq.nlargest(SUGGESTIONS, found, key=lambda match: match[1])
    return {index: title for title, _, index in best}


def folded(text: str) -> str:
    """A text as searches compare it: in one letter case, with composed accents, on one line."""
    folded_text = unicodedata.normalize("NFC", text.casefold())
    return folded_text.replace("\t", " ").replace("\n", " ").replace("\r", " ")


def unaccented(folded_text: str) -> str:
    """Drop the accents, in any script: `łódź` becomes `lodz`, and `ёлка` becomes `елка`."""
    return folded_text if folded_text.isascii() else folded_text.translate(_UNACCENTED)


def _without_accent(character: str) -> str:
    def base(part: str) -> str:
        stroked = _WITH_STROKE.match(unicodedata.name(part, ""))
        return stroked[1].lower() if stroked else _SPELLED_OUT.get(part, part)

    parts = unicodedata.normalize("NFKD", character).casefold()
    letters = (base(part) for part in parts if unicodedata.combining(part) in _NOT_ACCENTS)
    return unicodedata.normalize("NFC", "".join(letters))


_UNACCENTED = CharacterTable(_without_accent)


def as_text(page: str) -> str:
    """Under an ASCII locale, a command line's UTF-8 arrives as surrogates."""
    try:
        return page.encode(errors="surrogateescape").decode(errors="replace")
    except UnicodeEncodeError:
        return page.encode(errors="replace").decode()
