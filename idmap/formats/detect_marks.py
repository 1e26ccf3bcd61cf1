"""Know the lists that people write by hand: `A -> B` and `A: B, C`."""

import re
from dataclasses import replace

from idmap.formats.layout import ARROW, COLON, PADDING, Layout, is_number, is_url
from idmap.settings import SEPARATORS, ConvertSettings

Marked = list[tuple[str, str]]
"""For each line, what stands before the mark and after it."""


def detect_marks(start: Layout, texts: list[str], settings: ConvertSettings) -> Layout | None:
    """The layout, if most lines have one sign between a page and its links."""
    for mark in (ARROW, COLON):
        cuts = [re.split(mark, text.strip(PADDING), maxsplit=1) for text in texts]
        marked = [(cut[0].rstrip(), cut[1].rstrip(";")) for cut in cuts if len(cut) == 2]
        others = [cut[0] for cut in cuts if len(cut) == 1]
        is_mark = _arrows_are_marks(marked) if mark == ARROW else _colons_are_marks(marked, others)
        is_quoted = any(page.count('"') % 2 for page, _ in marked)
        rivals = sum(1 for text in others if re.search(r"[\s,;]", text))
        if is_mark and not is_quoted and len(marked) > rivals:
            separator = SEPARATORS[settings.separator] if settings.separator else _between(marked)
            are_pairs = all(links and separator not in links for _, links in marked)
            format_ = "edges" if mark == ARROW and are_pairs and not others else "adjacency"
            format_ = settings.input_format or format_
            return replace(start, format=format_, after_page=mark, separator=separator)
    return None


def _arrows_are_marks(marked: Marked) -> bool:
    """And not part of names in a table, as in `Sum<TAB>A → B`."""
    return not any(re.search(r"\t|[,;](?![ _])", page) for page, _ in marked)


def _colons_are_marks(marked: Marked, others: list[str]) -> bool:
    """And not part of titles in a table, as in `Star Trek: Voyager,Borg`."""
    pages = [page for page, _ in marked]
    if any(re.search(r"\t|[,;](?!_)", text) for text in pages + others):
        return False
    is_table = all(len(re.split(r"\t|[,;](?![ _])", links)) == 2 for _, links in marked)
    is_plain = not any(" " in text for text in pages + others)
    return not is_table and (is_plain or len(set(pages)) == len(pages))


def _between(marked: Marked) -> str:
    """What stands between a page's links. A tab also serves where each line has only one."""
    for separator in "\t;,":
        if any(re.search(f"{separator}(?!_)", links) for _, links in marked):
            return separator
    pages = {page for page, _ in marked}
    phrases = [links.split() for _, links in marked if " " in links]
    has_pages = any(w in pages or is_number(w) or is_url(w) for words in phrases for w in words)
    return " " if has_pages and not any(" " in page for page in pages) else "\t"
