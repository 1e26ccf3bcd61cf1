"""`A -> B` and `A: B, C`, as people write links by hand.

Titles hold colons, commas and spaces too, so such a sign is taken for a separator only if the other
lines of the file support that.
"""

import re
from contextlib import suppress

from idmap.errors import BadLineError, RefusalError
from idmap.formats.batches import LinkRow
from idmap.formats.evidence import check_names
from idmap.formats.fields import PADDING, is_all_quoted, is_url, split_fields, without_comment
from idmap.formats.sample import Reader, Sample
from idmap.settings import SEPARATORS, ConvertSettings
from wikisurf_core.system.spelling import options

ARROW = f"(?:--?>|=>|→)[{PADDING}]*"
COLON = f":(?:[{PADDING}]+|$)"

Marked = list[tuple[str, str]]
"""For each line, the text before its arrow or colon (the mark), and the text after it."""


def recognise(sample: Sample) -> Reader | None:
    settings, texts = sample.settings, sample.texts
    # --separator together with --input-format describes a plain list, which `lists` reads.
    if settings.separator and settings.input_format:
        return None
    marked, lone, rivals = _cut(texts, ARROW)
    if len(marked) > rivals and not all(re.search("[,;]", page) for page, _ in marked):
        return _reader(sample, ARROW, *_after_arrows(marked + lone, settings))
    marked, lone, rivals = _cut(texts, COLON)
    if marked and not rivals and not settings.separator and _has_comma_lists(marked + lone):
        return _reader(sample, COLON, "adjacency", ",")
    return None


def _reader(sample: Sample, mark: str, format_: str, separator: str) -> Reader:
    quotes_all = is_all_quoted([re.sub(f"{mark}|;$", " ", t) for t in sample.texts], separator)

    def read_line(line: str) -> LinkRow:
        line = without_comment(line).rstrip(f";{PADDING}")
        page, *rest = re.split(mark, line, maxsplit=1)
        if rest and mark == ARROW and re.search(ARROW, rest[0]):
            raise BadLineError("a line may have only one arrow")
        links = list(filter(None, split_fields("".join(rest), separator, quotes_all)))
        is_stray = not rest and re.search("[{} ]", page.strip(PADDING))
        if is_stray or (format_ == "edges" and len(links) != 1):
            raise BadLineError("expected a page and its links, such as `A -> B`")
        return [" ".join(split_fields(page, "\t", quotes_all)), *links]

    rows = []
    for text in sample.texts:
        with suppress(BadLineError):
            rows.append(list(read_line(text)))
    notes = () if sample.settings.input_format or quotes_all else check_names(rows)
    description = f"{format_} with {'arrows' if mark == ARROW else 'colons'}"
    overlap = 0.1 if mark == ARROW else 0.5
    return Reader(
        format_,
        description,
        sample.line_by_line(read_line),
        notes,
        least_overlap=overlap,
        states_direction=mark == ARROW,
    )


def _cut(texts: list[str], mark: str) -> tuple[Marked, Marked, int]:
    """Return the lines with the mark, those with a lone name, and the number of other lines."""
    marked, lone = [], []
    for text in texts:
        page, *rest = re.split(mark, without_comment(text).strip(f"{PADDING};"), maxsplit=1)
        page = page.rstrip(PADDING)
        if rest and page.count('"') % 2 == 0 and "\t" not in page + rest[0]:
            marked.append((page, rest[0]))
        elif not rest and not re.search(r"[\s,;]", page):
            lone.append((page, ""))
    return marked, lone, len(texts) - len(marked) - len(lone)


def _after_arrows(marked: Marked, settings: ConvertSettings) -> tuple[str, str]:
    """Return the format, and the separator between the links after an arrow.

    No name holds a tab, so a tab as the separator keeps the text after the arrow as one name.
    """
    if settings.input_format == "edges":
        return "edges", "\t"
    separator = SEPARATORS[settings.separator] if settings.separator else _between_links(marked)
    if separator or settings.input_format or not all(links for _, links in marked):
        return "adjacency", separator or "\t"
    # If no name in the sample has a space, a later target with one is more likely a list. Splitting
    # at spaces then reports that line as bad.
    return "edges", "\t" if any(" " in page + link for page, link in marked) else " "


def _between_links(marked: Marked) -> str | None:
    """Return the sign between the links after an arrow, or None if each line has one link."""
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
            raise RefusalError(
                f"is ambiguous: {lists[0][:80]!r} may be one name or several; add "
                f"{options(input_format='edges')} if each line has one link, or else "
                f"{options(separator=name)}"
            )
    return None


def _has_comma_lists(marked: Marked) -> bool:
    """Whether the lines are lists such as `A: B, C`.

    `A: B C` is not one, and nor is a table such as `Star Trek: Voyager, Borg`.
    """
    pages, lists = {page for page, _ in marked}, [links.split(", ") for _, links in marked]
    has_spaced_page = any(" " in page and '"' not in page for page in pages)
    if len(pages) < len(marked) or not (has_spaced_page or max(map(len, lists)) > 1):
        return False
    return len(set(map(len, lists))) > 1 or any(link in pages for links in lists for link in links)
