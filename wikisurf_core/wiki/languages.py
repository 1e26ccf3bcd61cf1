"""What a wiki's language changes in the spelling of its titles."""

from wikisurf_core.wiki.hosts import host_name, is_wikimedia
from wikisurf_core.wiki.rules import Wiki

DOTTED_I = ("az", "gag", "kaa", "kiu", "kk-latn", "kk-tr", "lez", "lzz", "tr")
"""In these, the capital of `i` is `İ`. Some take that rule from the language they fall back on."""
WITH_VARIANTS = (
    "ban", "crh", "gan", "iu", "kk", "ku", "mni", "sh", "shi", "sr", "tg", "tly", "uz", "wuu",
    "zgh", "zh",
)  # fmt: skip
"""In these, a link to a page that does not exist leads to that title in another script."""


def has_dotted_i(saved: Wiki) -> bool:
    """Earlier releases did not save this, so for their folders the host decides."""
    return saved.dotted_i or language_of_host(saved.origin) in DOTTED_I


def language_of_host(origin: str) -> str:
    """Empty unless the host is Wikimedia's, where the first label is the language."""
    return host_name(origin).partition(".")[0] if is_wikimedia(origin) else ""
