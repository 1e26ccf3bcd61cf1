"""MediaWiki's spelling rules that hold on every wiki.

A *slug* is a title as it stands in a URL, such as `C%2B%2B` or `New_York`. The crawler names
pages by slug: it is ASCII without spaces or quotes, so it is safe in every file we write.
"""

import re
import unicodedata
from urllib.parse import quote, unquote

URL_SAFE = ";@$!*(),/~:"
LONGEST_TITLE_BYTES = 255

_ENTITY = re.compile(r"&(#\d{1,7}|#[xX][0-9a-fA-F]{1,6}|\w+);")
_DIRECTION_MARKS = re.compile("[\u200e\u200f\u202a-\u202e]")
_SPACES = re.compile("[ _\xa0\u1680\u180e\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]+")
_ILLEGAL = re.compile(
    r"[#<>\[\]|{}\x00-\x1f\x7f\ud800-\udfff\ufffd]|%[0-9A-Fa-f]{2}|~~~|(?:^|/)\.\.?(?:/|$)"
)

# Most slugs need neither decoding nor checking, and seeing that is far quicker than doing it.
is_plain_slug = re.compile(
    rf"(?!.{{{LONGEST_TITLE_BYTES + 1}}})[A-Z0-9][A-Za-z0-9(),.!-]*+(?:_[A-Za-z0-9(),.!-]++)*"
).fullmatch


def to_slug(title: str) -> str:
    return quote(title.replace(" ", "_"), safe=URL_SAFE)


def to_title(slug: str) -> str:
    return unquote(slug).replace("_", " ")


def tidy(text: str, is_wikitext: bool = False) -> str:
    """Undo what typing adds: entities, marks, odd spaces, a leading colon and a fragment.

    MediaWiki composes accents (NFC) when a page is saved, so wikitext needs composing only if it
    holds an entity.
    """
    if "&" in text or not is_wikitext:
        text = unicodedata.normalize("NFC", _ENTITY.sub(_decode_entity, text))
    text = _SPACES.sub(" ", _DIRECTION_MARKS.sub("", text))
    return text.partition("#")[0].strip(" ").removeprefix(":").strip(" ")


def capitalise(title: str, dotted_i: bool) -> str:
    first = "İ" if dotted_i and title.startswith("i") else title[:1].title()
    # A letter whose capital is two letters, such as ß, stays as it is.
    return first + title[1:] if len(first) == 1 else title


def is_valid(title: str) -> bool:
    """Whether MediaWiki allows a title, which is given without its namespace."""
    return not _ILLEGAL.search(title) and 0 < len(title.encode()) <= LONGEST_TITLE_BYTES


def _decode_entity(match: re.Match[str]) -> str:
    import html.entities  # Not on top: its table slows the start of every command.

    if match[1].startswith("#"):
        return html.unescape(match[0])
    return html.entities.html5.get(f"{match[1]};", match[0])
