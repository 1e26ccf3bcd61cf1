"""Signs that a table would be misread. Each stops the run, and names what settles it."""

import re

from idmap.errors import BadLineError
from idmap.formats.headers import LINES_ABOVE_HEADER
from idmap.formats.layout import ARROW, is_number, is_url

Rows = list[list[str]]


def refuse_mixed_separators(rows: Rows) -> None:
    """Stop if what would be read as one link's name is really a list of pages."""
    pages = {row[0] for row in rows}
    names = {name for row in rows for name in row[1:]} - pages
    for pattern, advice in ((" +", "add --separator space"), (", *", "put them in {braces}")):
        if any(re.search(pattern, page) for page in pages):
            continue
        lists = [words for name in names if len(words := re.split(pattern, name)) > 1]
        known = sum(all(w in pages or is_url(w) or w.isdigit() for w in words) for words in lists)
        if known > len(lists) / 2 and len(pages) == len(rows):
            raise BadLineError(
                f"{' and '.join(min(lists)[:2])} may be separate links or one name; for separate "
                f"links {advice}, and for one name give the file's own --separator"
            )


def refuse_stray_commas(rows: Rows) -> None:
    """For names between spaces, where `B,` would be another page than `B`."""
    names = {name for row in rows for name in row}
    if strays := sorted(name for name in names if name[-1] in ",;" and name[:-1] in names):
        raise BadLineError(
            f"it has both {strays[0]!r} and {strays[0][:-1]!r}; put one kind of sign between all "
            "names, or add --separator space if these are two pages"
        )


def refuse_arrow_column(rows: Rows) -> None:
    if sum(1 for row in rows if row[1:] and re.fullmatch(ARROW, row[1])) > len(rows) / 2:
        raise BadLineError("its second column is an arrow; remove that, or write `A -> B, C`")


def refuse_matrix(rows: Rows) -> None:
    labels = [row[0] for row in rows[1:]]
    if len(labels) > 1 and rows[0][-len(labels) :] == labels and not is_number(rows[0][0]):
        cells = [row[1:] for row in rows[1:]]
        is_matrix = all(is_number(cell) for row in cells for cell in row)
    else:
        cells = rows
        is_matrix = len(rows) > 2 and {cell for row in rows for cell in row} <= {"0", "1"}
    if is_matrix and all(len(row) == len(cells) for row in cells):
        raise BadLineError(
            "it looks like a matrix, which wikisurf does not read; write a line for each link, "
            "with its source and its target, or add --input-format if these are names"
        )


def refuse_unknown_header(rows: Rows) -> None:
    for is_kind in (is_number, is_url):
        odd = [index for index, row in enumerate(rows) if not any(map(is_kind, row[:2]))]
        rest = rows[len(odd) :]
        on_top = odd and odd[-1] == len(odd) - 1 and len(odd) <= LINES_ABOVE_HEADER
        if on_top and len(rest) > 1 and all(is_kind(name) for row in rest for name in row[:2]):
            raise BadLineError(
                f"{' '.join(rows[odd[-1]])[:80]!r} is unlike the lines below it; "
                "add --header if it is a header, or --no-header if it is a link"
            )
    seconds = [bool(is_number(row[1])) for row in rows if len(row) == 2]
    only_first_is_word = len(seconds) == len(rows) > 2 and not seconds[0] and all(seconds[1:])
    if only_first_is_word and not any(is_number(row[0]) for row in rows):
        raise BadLineError(
            f"the column {rows[0][1][:80]!r} holds numbers, not pages like the first; give a file "
            "of sources and targets, or add --header if it is one"
        )
