"""Compare a name that a user typed with stored ones, leniently."""

import heapq
import unicodedata
from collections.abc import Iterable

SUGGESTIONS = 5
LEAST_SIMILARITY = 65


def nearest(wanted: str, titles: Iterable[str]) -> list[int]:
    """The indices of the few titles that are most like the wanted one, the nearest first."""
    from rapidfuzz import fuzz, process

    found = process.extract_iter(
        wanted, titles, scorer=fuzz.ratio, processor=str.casefold, score_cutoff=LEAST_SIMILARITY
    )
    return [index for *_, index in heapq.nlargest(SUGGESTIONS, found, key=lambda match: match[1])]


def folded(text: str) -> str:
    """A text as searches compare it: in one letter case, with composed accents, on one line."""
    folded_text = unicodedata.normalize("NFC", text.casefold())
    return folded_text.replace("\t", " ").replace("\n", " ").replace("\r", " ")


def as_text(page: str) -> str:
    """Under an ASCII locale, a command line's UTF-8 arrives as surrogates."""
    try:
        return page.encode(errors="surrogateescape").decode(errors="replace")
    except UnicodeEncodeError:
        return page.encode(errors="replace").decode()
