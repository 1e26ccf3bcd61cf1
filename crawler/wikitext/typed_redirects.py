"""Tell a redirect by its text, as MediaWiki does, for dumps that do not mark redirects.

`#WEITERLEITUNG [[X]]` and the numbered list `#See [[X]]` have the same shape. What tells them apart
is the word: `redirect_words.txt` has those that MediaWiki 1.39 takes in each language, besides
`#REDIRECT`, which works in all.
"""

import re
from typing import NamedTuple
from urllib.parse import unquote

from crawler.wikitext.language_words import REDIRECT_WORDS, by_language, words_in
from wikisurf_core.wiki.titles import is_valid, tidy

_TYPED = re.compile(
    r"\s*+([#\uff03][^\s:\[]++)\s*+:?\s*+\[\[([^|\n]*?)(?:\|.*?)?\]\](\s*+[#*])?", re.ASCII
)


class TypedRedirect(NamedTuple):
    word: str
    target: str
    is_followed_by_list: bool

    def counts_in(self, language: str) -> bool:
        """Whether the word makes a redirect. An empty `language` is an unknown one."""
        if self.word == "#redirect":
            return True
        if not language:
            return self._is_in_any_language and not self.is_followed_by_list
        return self.word in words_in(REDIRECT_WORDS, language)

    def may_count_in(self, language: str) -> bool:
        """A wiki may have changed its language, or have a translation that the list lacks."""
        return not self.is_followed_by_list and (self._is_in_any_language or language != "en")

    @property
    def _is_in_any_language(self) -> bool:
        return any(self.word in words for words in by_language(REDIRECT_WORDS).values())


def typed_redirect(text: str) -> TypedRedirect | None:
    """What a text says if it starts like a redirect to a valid title, whatever its word is."""
    match = _TYPED.match(text)
    if not match:
        return None
    target = " ".join(unquote(match[2]).split())
    is_title = is_valid(tidy(target))
    return TypedRedirect(match[1].casefold(), target, bool(match[3])) if is_title else None
