"""The words that MediaWiki 1.39 takes in each language, which a dump does not list."""

from functools import cache
from importlib.resources import files

REDIRECT_WORDS, CATEGORY_ALIASES = "redirect_words.txt", "category_aliases.txt"


def words_in(table: str, language: str) -> list[str]:
    """Case-folded. A language such as `de-ch` that has no line gets those of `de`."""
    words = by_language(table)
    return words.get(language if language in words else language.partition("-")[0], [])


@cache
def by_language(table: str) -> dict[str, list[str]]:
    text = files(__package__).joinpath(table).read_text("utf-8")
    lines = (line.casefold().partition(":") for line in text.splitlines())
    return {code: words.split() for codes, _, words in lines for code in codes.split()}
