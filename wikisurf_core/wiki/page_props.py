"""What a wiki says about a page besides its links: its Wikidata item and its short description."""

import re
from typing import NamedTuple

ITEM_PROPERTY, DESCRIPTION_PROPERTY = "wikibase_item", "wikibase-shortdesc"
"""The names of the two properties in the API's `pageprops` and in the table `page_props`."""
ITEM_URL = "https://www.wikidata.org/wiki/"
ITEM_DIGITS = 9
"""Wikidata is at about Q140000000, and nine digits fit into an int32."""

_ITEM = re.compile(
    rf"(?:(?:https?://)?(?:www\.|m\.)?wikidata\.org/(?:wiki|entity)/|wd:)?"
    rf"Q([1-9][0-9]{{0,{ITEM_DIGITS - 1}}})",
    re.IGNORECASE,
)


class PageProps(NamedTuple):
    wikidata: str = ""
    description: str = ""


def page_props(wikidata: object, description: object) -> PageProps | None:
    """Make `PageProps` of the two values that a server sent. None if neither is usable."""
    number = item_number(wikidata) if isinstance(wikidata, str) else None
    # JSON can carry half of a surrogate pair, which cannot be written to a UTF-8 file.
    text = description.encode(errors="replace").decode() if isinstance(description, str) else ""
    return PageProps(f"Q{number}" if number else "", text) if number or text else None


def item_number(text: str) -> int | None:
    """718 for `Q718`, `wd:Q718` or the item's URL."""
    match = _ITEM.fullmatch(text)
    return int(match[1]) if match else None
