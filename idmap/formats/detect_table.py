"""Tell an edge list from an adjacency list, and find its separator."""

import re
from collections import Counter
from dataclasses import replace

from idmap.errors import BadLineError
from idmap.formats.ambiguities import (
    Rows,
    refuse_arrow_column,
    refuse_matrix,
    refuse_mixed_separators,
    refuse_stray_commas,
    refuse_unknown_header,
)
from idmap.formats.detect_marks import detect_marks
from idmap.formats.headers import Header, Line
from idmap.formats.layout import Layout, is_number, is_url
from idmap.formats.tables import split_fields
from idmap.settings import SEPARATORS, ConvertSettings


def detect_table(
    start: Layout,
    lines: list[Line],
    header: Header | None,
    settings: ConvertSettings,
    earlier: Layout | None,
) -> Layout:
    texts = [text for _, text in lines]
    has_columns = header and header.separator != " "
    if not has_columns and (marked := detect_marks(start, texts, settings)):
        names = [re.sub(f"{marked.after_page}|;$", " ", text) for text in texts]
        return replace(marked, quotes_all=_quotes_all(names, marked.separator))
    if settings.separator:
        separator = SEPARATORS[settings.separator]
    elif header and header.separator != "\t":
        separator = header.separator
    else:
        separator = _separator(texts)
    if settings.header and not header:
        start, texts = _below_title(start, lines, separator)
    rows = _rows(texts, separator)
    layout = replace(start, separator=separator, quotes_all=_quotes_all(texts, separator))
    if not rows:
        return layout
    if not settings.input_format:
        refuse_matrix(rows)
        refuse_arrow_column(rows)
    if separator == " " and not settings.separator:
        refuse_stray_commas(rows)
    if settings.header is None and not header:
        refuse_unknown_header(rows)
    names_columns = header and (header.width > 2 or header.columns != (0, 1))
    if header and names_columns and settings.input_format != "adjacency":
        return replace(layout, columns=header.columns, width=header.width)
    colons = [row[0].endswith(":") for row in rows if len(row) > 1]
    if colons and all(colons) and settings.input_format != "edges":
        return replace(layout, format="adjacency", colon_after_page=True)
    format_ = settings.input_format or _format(rows, earlier)
    if format_ == "adjacency":
        return replace(layout, format=format_)
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    width = max(map(len, rows)) if _has_weights(rows) else usual
    return replace(layout, width=max(width, 2))


def _separator(texts: list[str]) -> str:
    # A comma before an underscore is inside a title, as in `Washington,_D.C.`.
    bare = [re.sub(r'"[^"]*"|[,;]_', "x", text).strip() for text in texts]
    divided = [text for text in bare if re.search("[\t;, ]", text)]
    if any("\t" in text for text in divided) and _share(divided, "\t") >= 0.25:
        return _tab_or_blanks(_rows(texts, "\t"))
    words = {len(text.split()) for text in divided}
    for separator in ";,":
        share = _share(divided, separator)
        if share == 1 or (share >= 0.5 and words != {2}):
            refuse_mixed_separators(_rows(texts, separator))
            return separator
    return " "


def _share(texts: list[str], sign: str) -> float:
    return sum(sign in text for text in texts) / max(len(texts), 1)


def _tab_or_blanks(rows: Rows) -> str:
    """Hadoop prints a page, a tab, and then all its links between spaces."""
    phrases = [field.split() for row in rows for field in row if " " in field]
    if phrases and all(is_number(word) or is_url(word) for words in phrases for word in words):
        return " "
    refuse_mixed_separators(rows)
    return "\t"


def _rows(texts: list[str], separator: str) -> Rows:
    rows = []
    for text in texts:
        try:
            rows.append(list(filter(None, split_fields(text, separator))))
        except BadLineError:
            continue  # It is reported with its number when the file is read.
    return list(filter(None, rows))


def _quotes_all(texts: list[str], separator: str) -> bool:
    unquoted = (re.sub(r'"(?:[^"]|"")*+"', " ", text).replace(separator, " ") for text in texts)
    has_quotes = any('"' in text for text in texts)
    return has_quotes and all(is_number(word) for text in unquoted for word in text.split())


def _below_title(start: Layout, lines: list[Line], separator: str) -> tuple[Layout, list[str]]:
    """With --header, the header is the first line that has columns."""
    while lines and separator not in (start.header or "").rstrip(separator):
        (number, text), *lines = lines
        start = replace(start, first_line=number + 1, header=text)
    return start, [text for _, text in lines]


def _has_weights(rows: Rows) -> bool:
    extras = [field for row in rows for field in row[2:]]
    if not extras or not all(map(is_number, extras)):
        return False
    names = [name for row in rows for name in row[:2]]
    if all(map(str.isdigit, names)):
        return not all(map(str.isdigit, extras))
    # Among names that are words, numbers stand out, unless they name pages too.
    return not set(extras) & set(names) and not any(len(row) == 1 for row in rows)


def _format(rows: Rows, earlier: Layout | None) -> str:
    widths = Counter(map(len, rows))
    pages_repeat = len({row[0] for row in rows}) < len(rows)
    if _has_weights(rows):
        return "edges"
    if earlier and earlier.format == "adjacency":
        return "adjacency"
    if set(widths) == {2}:
        return "edges"
    usual, times = widths.most_common(1)[0]
    numeric = all(is_number(field) for row in rows for field in row[2:])
    if len(widths) == 1 and usual > 2 and (numeric or pages_repeat):
        raise BadLineError(
            f"every line has {usual} columns; add --input-format edges if only the first two are "
            "pages (the rest, such as weights, are ignored), or --input-format adjacency if all are"
        )
    mostly_pairs = usual == 2 and times > len(rows) / 2
    only_first_differs = len(rows) > 2 and all(len(row) == 2 for row in rows[1:])
    first_is_stray = only_first_differs and not any(rows[0][0] in row for row in rows[1:])
    # Such files are edge lists with a faulty line, which reading will point out.
    is_faulty = (mostly_pairs and pages_repeat) or (first_is_stray and len(rows[0]) == 1)
    return "edges" if is_faulty else "adjacency"
