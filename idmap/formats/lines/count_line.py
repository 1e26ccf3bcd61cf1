"""A first line with the number of pages, and perhaps of links, above pairs of numbers."""

import re
from collections.abc import Iterable
from dataclasses import replace

from idmap.errors import RefusalError
from idmap.formats.lines import lists
from idmap.formats.sample import Reader, Sample
from wikisurf_core.system.spelling import options

_NUMBERS = re.compile(r"\s*(\d{1,18})(?:[\s,;]+(\d{1,18}))?[\s,;]*")


def recognise(sample: Sample) -> Reader | None:
    first, *rest = [_NUMBERS.fullmatch(text) for text in sample.texts] or [None]
    pairs = [match.groups() for match in rest if match and match[2]]
    is_chosen = sample.settings.header is not None or sample.settings.input_format == "adjacency"
    if is_chosen or not first or not 0 < len(pairs) == len(rest):
        return None
    pages, links, names = int(first[1]), first[2], {name for pair in pairs for name in pair}
    if links in names or int(links or len(pairs)) < len(pairs):
        return None
    if sample.is_whole:
        found = _counts(pairs)
    # Reading a long file twice is worth it only if its pages are numbered up to the first count.
    elif pages >= max(map(int, names)) and (lines := sample.file.reread()):
        next(lines)
        found = _counts(match.groups() for match in map(_NUMBERS.fullmatch, lines) if match)
    else:
        return None
    names, pair_count = found
    line = f"its first line, {first[0].strip()!r},"
    if len(names) == pages and links not in names and int(links or pair_count) == pair_count:
        reader = lists.recognise(sample.below(sample.lines[0]))
        note = f"{line} is taken for counts; if it is data, add {options(header=False)}"
        return reader and replace(reader, notes=(note, *reader.notes))
    # Pages without links are counted too, so the count may be higher than the number of names.
    may_count_pages = pages >= min(len(names), max(map(int, names)))
    if links and int(links) == pair_count and links not in names and may_count_pages:
        raise RefusalError(
            f"is ambiguous: {line} has the number of its links, but not of its {len(names):,} "
            f"pages; add {options(header=True)} if it is counts, or {options(header=False)} if it "
            "is a link"
        )
    if not links and first[1] not in names and sample.settings.input_format is None:
        raise RefusalError(
            f"is ambiguous: {line} is no link, nor the number of its {len(names):,} pages; "
            f"add {options(header=True)} to leave it out, or {options(input_format='adjacency')} "
            "if it is a page"
        )
    return None


def _counts(pairs: Iterable[tuple[str, ...]]) -> tuple[set[str], int]:
    names, count = set[str](), 0
    for pair in pairs:
        names.update(pair)
        count += 1
    return names, count
