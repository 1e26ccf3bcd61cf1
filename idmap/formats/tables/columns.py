"""Find the columns of a table that hold its links and weights, by name or by the options."""

import re
from collections.abc import Collection, Sequence

from idmap.errors import RefusalError
from idmap.formats.tables.cells import Cells, text_of
from idmap.formats.weights import USUAL_NAMES, looks_like_weight
from idmap.settings import ConvertSettings

_FILLER = r"(?:id|node|vertex|page|title|url|name|article|link|pl)*"
_SOURCE = re.compile(rf"{_FILLER}(?:source|src|from|origin|citing|parent){_FILLER}|prev(?:title)?")
_TARGET = re.compile(
    rf"{_FILLER}(?:target|tgt|dst|dest|destination|to|cited|child){_FILLER}|curr(?:title)?"
    r"|pltitle|lttitle"
)
# A column with such a name is the source only if the table also has a column of links.
_PAGE = re.compile(r"(?:id|node|vertex|page|title|url|name|article)+1?")
_PLURAL = re.compile(r"\w*(?:links|linksto|targets|neighbou?rs|successors|hrefs|urls)")
_LINKS = re.compile(
    rf"(?:out|outgoing|outbound|internal)?links?(?:to)?|targets|neighbou?rs|successors|hrefs?"
    rf"|(?!2){_FILLER}2"
)
# What pandas and R call the column of row numbers.
_INDEX = re.compile(r"|unnamed0|index|indexlevel0|x")
# A column with such a name holds ids, dates or codes, which are not weights.
_NO_WEIGHT = re.compile(r"\w*(?:id|key|time|timestamp|date|year|status|code|namespace|depth)|ts")


def plain_names(header: Sequence[object]) -> list[str]:
    return [re.sub(r"[\W_]", "", str(name).lower()) for name in header]


def holds_ids(name: str) -> bool:
    """Whether the numbers in a column of this name tell rows apart or date them."""
    (plain,) = plain_names([name])
    return bool(_INDEX.fullmatch(plain) or _NO_WEIGHT.fullmatch(plain))


def is_plural(name: str) -> bool:
    return bool(_PLURAL.fullmatch(name))


def candidates(header: Sequence[object]) -> tuple[list[int], int] | None:
    """Return the columns that may be the source, the likeliest first, and the target column."""
    names = plain_names(header)
    sources, targets, pages, links = (
        [column for column, name in enumerate(names) if pattern.fullmatch(name)]
        for pattern in (_SOURCE, _TARGET, _PAGE, _LINKS)
    )
    if sources and targets:
        # In `pl_from, page_title, pl_title`, the source is `page_title`, as the target is a title.
        is_mediawiki = names[targets[0]] in ("pltitle", "lttitle") and "pagetitle" in names
        return [names.index("pagetitle")] if is_mediawiki else sources[:1], targets[0]
    first = int(len(names) > 2 and bool(_INDEX.fullmatch(names[0])))
    beside_first = [c for c in (*targets, *links) if c == first + 1 and first in (*sources, *pages)]
    elsewhere = [c for c in (*targets, *links) if is_plural(names[c]) or names[c].endswith("title")]
    target = next(iter(beside_first + elsewhere), None)
    if target is None:
        return None
    others = [column for column in (*sources, *pages) if column != target]
    return (others, target) if others else None


def named_weight_column(settings: ConvertSettings, header: Sequence[str], width: int) -> int | None:
    """Return the column that --weight-column gives, or else one with a usual name for weights."""
    if settings.weight_column:
        return find_column(settings.weight_column, header, width)
    names = plain_names(header)
    return next((names.index(name) for name in USUAL_NAMES if name in names), None)


def weight_column(
    settings: ConvertSettings,
    header: Sequence[str],
    width: int,
    examples: list[Cells],
    ends: tuple[int, int],
    filtered: Collection[int],
) -> int | None:
    """Return the column that is named as the weights, or else a third that holds numbers.

    `ends` are the source and target columns, and `filtered` those that decide which rows are links.
    """
    column, names = named_weight_column(settings, header, width), plain_names(header)
    if column in ends and settings.weight_column:
        raise RefusalError("cannot have one column as both pages and weights; name each")
    if column is not None and column not in ends:
        return column
    third = 2 + (names[:1] == [""])  # A first column without a name holds row numbers.
    if sorted(ends) != [third - 2, third - 1] or third >= width or third in filtered:
        return None
    if header and _NO_WEIGHT.fullmatch(names[third]):
        return None
    numbers = sum(bool(looks_like_weight(text_of(cells, third))) for cells in examples)
    return third if 2 * numbers >= len(examples) else None


def named_columns(settings: ConvertSettings) -> list[str]:
    """Return the columns that the options give by name, which a header must therefore have."""
    given = [settings.from_column, settings.to_column, settings.weight_column]
    given += [column for column, _ in conditions(settings)]
    return [column for column in given if column and not column.isdecimal()]


def conditions(settings: ConvertSettings) -> list[tuple[str, str]]:
    pairs = (condition.split("=", 1) for condition in settings.where)
    return [(column.strip(), value.strip()) for column, value in pairs]


def find_column(wanted: str, header: Sequence[str], width: int) -> int:
    """Return the index of the column that the user gave by its name, or by its number from 1."""
    plain, (name,) = plain_names(header), plain_names([wanted])
    if wanted.isdecimal() and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    if wanted in header or (name and name in plain):
        return header.index(wanted) if wanted in header else plain.index(name)
    listed = ", ".join(map(repr, header[:20])) or f"{width}, without names"
    raise RefusalError(f"has no column {wanted!r}; it has {listed}")
