"""Know the lists that people write by hand: `A -> B` and `A: B, C`.

Titles hold colons, commas and spaces too, so a reading counts only where the file bears it out.
"""

import re
from dataclasses import replace

from idmap.errors import BadLineError
from idmap.formats.layout import ARROW, COLON, PADDING, Layout, is_url, without_comment
from idmap.settings import SEPARATORS, ConvertSettings

Marked = list[tuple[str, str]]
"""For each line, what stands before the mark and after it."""


def detect_marks(start: Layout, texts: list[str], settings: ConvertSettings) -> Layout | None:
    if settings.separator and settings.input_format:  # Together, they describe a plain table.
        return None
    marked, lone, rivals = _cut(texts, ARROW)
    if len(marked) > rivals and not all(re.search("[,;]", page) for page, _ in marked):
        return _with_arrows(start, marked + lone, settings)
    marked, lone, rivals = _cut(texts, COLON)
    if marked and not rivals and not settings.separator and _has_comma_lists(marked + lone):
        return replace(start, format="adjacency", after_page=COLON, separator=",")
    return None


def _cut(texts: list[str], mark: str) -> tuple[Marked, Marked, int]:
    """The lines with the mark, those with a lone name, and how many are of some other form."""
    marked, lone = [], []
    for text in texts:
        page, *rest = re.split(mark, without_comment(text).strip(f"{PADDING};"), maxsplit=1)
        page = page.rstrip(PADDING)
        if rest and page.count('"') % 2 == 0 and "\t" not in page + rest[0]:
            marked.append((page, rest[0]))
        elif not rest and not re.search(r"[\s,;]", page):
            lone.append((page, ""))
    return marked, lone, len(texts) - len(marked) - len(lone)


def _with_arrows(start: Layout, marked: Marked, settings: ConvertSettings) -> Layout:
    start = replace(start, after_page=ARROW, separator="\t")
    if settings.input_format == "edges":
        return start
    separator = SEPARATORS[settings.separator] if settings.separator else _between_links(marked)
    if separator or settings.input_format or not all(links for _, links in marked):
        return replace(start, format="adjacency", separator=separator or "\t")
    # If no name has a space so far, one that has is more likely a list, and so is a bad line.
    has_spaces = any(" " in page + link for page, link in marked)
    return replace(start, separator="\t" if has_spaces else " ")


def _between_links(marked: Marked) -> str | None:
    """None if each line has one link."""
    pages = {page for page, _ in marked}
    known = pages | {links for _, links in marked}
    for name in ("comma", "semicolon", "space"):
        sign = SEPARATORS[name]
        between = re.compile(f"{sign}(?!_)[{PADDING}]*")
        lists = [links for _, links in marked if between.search(links) and links not in pages]
        parts = [part for links in lists for part in between.split(links)]
        if sum(bool(part in known or is_url(part)) for part in parts) > len(parts) / 2:
            return sign
        if lists and not any(sign in page for page in pages):
            raise BadLineError(
                f"{lists[0][:80]!r} may be one name or several; add --input-format edges if each "
                f"line has one link, or else --separator {name}"
            )
    return None


def _has_comma_lists(marked: Marked) -> bool:
    """And is neither `A: B C`, nor a table such as `Star Trek: Voyager, Borg`."""
    pages, lists = {page for page, _ in marked}, [links.split(", ") for _, links in marked]
    has_spaced_page = any(" " in page and '"' not in page for page in pages)
    if len(pages) < len(marked) or not (has_spaced_page or max(map(len, lists)) > 1):
        return False
    return len(set(map(len, lists))) > 1 or any(link in pages for links in lists for link in links)
