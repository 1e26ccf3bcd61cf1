"""Look for signs that some lines are neither an edge list nor an adjacency list.

Almost any text can be cut into fields, so being able to cut it proves nothing. Strong signs refuse
the file, and so does a sign of a second reading. A message suggests an option only if that option
would give a graph that makes sense.
"""

import re
from collections.abc import Callable, Sequence, Sized
from itertools import combinations

from idmap.errors import RefusalError
from idmap.formats.fields import is_decimal, is_number, is_url
from idmap.formats.link_file import WHAT_OPENS
from wikisurf_core.system.spelling import option, options

FieldRows = list[list[str]]

# The share of lines with an odd-looking name at which a file is refused, and at which one is
# shown. If no page with links is also linked to, half of REFUSED_SHARE is enough to refuse it.
REFUSED_SHARE, SHOWN_SHARE = 0.25, 0.02
LINES_ABOVE_HEADER = 5
IDS_AND_TITLES = (
    "has page ids as sources, but titles or link-target ids as targets; join it to the page "
    "table, and export page_title with pl_title or lt_title"
)
_ARXIV_NUMBER = re.compile(r"\d\d[01]\d\.\d{4,5}")
_NO_NAME = re.compile(
    r"""</?[A-Za-z!?][^<>]*>|^[<>]\w|=["']|[{}`]|\*\*|\]\(|::|\\\w|\[\["""  # Markup and code.
    r"""|^[^\w\s]+$(?<![^\x00-\x7f])|^[\w.-]*\w[=<>~]=?\S*$|\w ?[;=]$|^[-*+] """  # Signs, settings.
    r"|^[a-z]{2,}[.,:!?]$|\b[a-z]+ [a-z]+ [a-z]+ [a-z]+[.!?]$"  # Sentences.
    r"|\d\d:\d\d:\d\d|^\d{4}-\d\d-\d\d"  # Logs.
)


def titles_note() -> str:
    return (
        "its names are page titles; to show them with spaces and URLs, add "
        f"{options(titles=True)}, and {option('site')} unless they are of English Wikipedia"
    )


def header_or_link(doubt: str) -> RefusalError:
    return RefusalError(
        f"is ambiguous: {doubt}; add {options(header=True)} if it is a header, or "
        f"{options(header=False)} if it is a link"
    )


def check_names(rows: FieldRows) -> tuple[str, ...]:
    """Refuse rows whose names are markup, code, prose or measurements. Return any notes."""
    # Whatever it looks like, a name that both links and is linked to behaves like a page.
    proven = {row[0] for row in rows} & {name for row in rows for name in row[1:] if name != row[0]}
    suspects = [[name for name in row if name not in proven and is_odd(name)] for row in rows]
    # A long row of real titles always has an odd one, so a row counts only if over 5% are odd.
    odd = [some[0] for some, row in zip(suspects, rows, strict=True) if 20 * len(some) > len(row)]
    if not odd or len(odd) < SHOWN_SHARE * len(rows):
        return ()
    linked = sum(row[0] in proven for row in rows) / len(rows)
    is_regular = linked >= 0.5 and all(len(row) == 2 for row in rows)
    if len(odd) > REFUSED_SHARE * len(rows) / (1 if proven else 2) and not is_regular:
        raise RefusalError(f"is no list of links: {odd[0][:80]!r} is no page's name. {WHAT_OPENS}")
    return (f"{odd[0][:80]!r} is read as a page's name, but does not look like one",)


def check_first_line(
    rows: FieldRows, is_data: Callable[[list[str]], bool] = lambda names: False
) -> None:
    """Refuse a list that may start with a header of unusual words.

    If the rows leave that open, `is_data` may know more of the first row than they show.
    """
    for is_kind in (is_number, is_url, lambda name: not is_number(name)):
        odd = [index for index, row in enumerate(rows) if not any(map(is_kind, row[:2]))]
        rest = rows[len(odd) :]
        on_top = odd and odd[-1] == len(odd) - 1 and len(odd) <= LINES_ABOVE_HEADER
        is_pandas_header = rows[0] == list(map(str, range(len(rows[0])))) and len(odd) == 1
        if is_kind not in (is_number, is_url) and not is_pandas_header:
            continue
        if on_top and len(rest) > 1 and all(is_kind(name) for row in rest for name in row[:2]):
            raise header_or_link(f"{' '.join(rows[odd[-1]])[:80]!r} is unlike the lines below it")
    others = {name for row in rows[1:] for name in row}
    # If most names occur more than once, a first line whose names never recur may be a header.
    names_recur = len(others) < 0.75 * sum(len(row[:2]) for row in rows[1:])
    is_words = len(rows[0]) > 1 and not any(is_number(n) or is_url(n) for n in rows[0])
    is_new = not others.intersection(rows[0]) and len(set(rows[0])) > 1
    if names_recur and is_words and is_new and not is_data(rows[0]):
        raise header_or_link(f"no name of its first line, {' '.join(rows[0])[:80]!r}, recurs")


def refuse_counts(rows: FieldRows) -> None:
    """Refuse a column of words beside one of numbers: those are counts or ids, as of `uniq -c`."""
    body = rows[1:] if len(rows) > 2 else rows
    if len(body) < 2 or any(len(row) != 2 for row in body):
        return
    numeric = [sum(1 for row in body if is_number(row[column])) for column in (0, 1)]
    if sorted(numeric) == [0, len(body)]:
        column = numeric.index(len(body))
        name = (
            "" if len(rows[0]) < 2 or is_number(rows[0][column]) else f" {rows[0][column][:80]!r}"
        )
        raise RefusalError(
            f"is no list of links: the {('first', 'second')[column]} column{name} holds numbers, "
            f"and the other names. {WHAT_OPENS}"
        )


def refuse_matrix(rows: FieldRows) -> None:
    """The sample may hold only the first rows of a matrix with labels."""
    top, below = rows[0], rows[1:]
    labels = [row[0] for row in below]
    # The corner is empty, or names the labels.
    columns = top[1:] if below and len(top) == len(below[0]) and not is_number(top[0]) else top
    if len(labels) > 1 and columns[: len(labels)] == labels and _are_cells(below, columns, 1):
        is_matrix = True
    else:
        # Without labels, pandas numbers the columns.
        cells = below if top == list(map(str, range(len(below)))) else rows
        is_square = len(cells) > 2 and _are_cells(cells, cells, 0)
        is_matrix = is_square and (
            {cell for row in cells for cell in row} <= {"0", "1"}
            or (len(cells) > 3 and all(row[place] == "0" for place, row in enumerate(cells)))
        )
    if is_matrix:
        raise RefusalError(
            "looks like a matrix, which wikisurf does not read; write a line for each link, "
            "with its source and its target"
        )


def _are_cells(rows: FieldRows, columns: Sized, labels: int) -> bool:
    """Whether each row has a number for every column, after this many labels."""
    has_width = all(len(row) == len(columns) + labels for row in rows)
    return has_width and all(is_number(cell) for row in rows for cell in row[labels:])


def refuse_stray_commas(rows: FieldRows) -> None:
    """Refuse space-separated names that include both `B,` and `B`, which would be two pages."""
    names = {name for row in rows for name in row}
    if strays := sorted(name for name in names if name[-1] in ",;" and name[:-1] in names):
        raise RefusalError(
            f"is ambiguous: it has both {strays[0]!r} and {strays[0][:-1]!r}; put one kind of sign "
            f"between all names, or add {options(separator='space')} if these are two pages"
        )


def unknown_columns(
    rows: FieldRows, may_be_adjacency: bool = False, header: Sequence[str] = ()
) -> RefusalError:
    """Return the error for a table that does not say which of its columns are the links."""
    refuse_matrix([[*filter(None, header)], *rows] if header else rows)
    width = max(map(len, rows))
    columns = [[row[index] for row in rows if index < len(row)] for index in range(min(width, 50))]
    # Suggest columns by name where possible: a name also tells wikisurf that there is a header.
    top = header or (rows[0] if has_unlike_first_row(rows) else ())
    labels = [
        top[c] if top[c:] and not top[c].isdecimal() and top[c] else c + 1 for c in range(width)
    ]
    readings = [
        f"{options(input_format='edges')} if only the first two are pages"
        if (first, second) == (0, 1) and not top
        else f"{options(from_column=labels[first], to_column=labels[second])} if those hold the "
        "links"
        for first, second in combinations(range(len(columns)), 2)
        if _share_names(columns[first], columns[second])
    ]
    if may_be_adjacency:
        readings = [*readings[:1], f"{options(input_format='adjacency')} if all are"]
    has_numbers = [all(map(is_number, column)) for column in columns]
    if not readings and has_numbers == [True, True, False, True]:
        return RefusalError(f"looks like MediaWiki's pagelinks table, which {IDS_AND_TITLES}")
    if not readings:
        return RefusalError(
            f"has {width} columns, but no two of them hold the same kind of names. {WHAT_OPENS}"
        )
    return RefusalError(f"is ambiguous: it has {width} columns; add {', or '.join(readings[:3])}")


def has_unlike_first_row(rows: FieldRows) -> bool:
    """Whether the first row has only words, above a column of only numbers, URLs or odd names."""
    kinds = is_number, is_url, is_odd
    if len(rows) < 3 or any(is_kind(name) for name in rows[0] for is_kind in kinds):
        return False
    columns = zip(*rows[1:], strict=False)
    return any(all(map(is_kind, column)) for column in columns for is_kind in kinds)


def _share_names(first: list[str], second: list[str]) -> bool:
    shared = set(first) & set(second) - {""}
    return len(shared) > (len(first) > 3) and first != second and not any(map(is_decimal, shared))


def is_odd(name: str) -> bool:
    if is_url(name):
        return bool(re.search(r"[\s<>]", name))
    if _ARXIV_NUMBER.fullmatch(name):
        return False
    is_balanced = all(name.count(a) == name.count(b) for a, b in ("()", "[]"))
    is_quoted_once = name.count('"') % 2 or name.startswith("'") != name.endswith("'")
    return bool(
        not is_balanced or is_quoted_once or is_decimal(name) or _NO_NAME.search(name[:300])
    )
