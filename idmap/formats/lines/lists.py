"""`A B` or `A B C`: an edge list or an adjacency list, which has only its shape for evidence."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from idmap.errors import RefusalError
from idmap.formats import evidence
from idmap.formats.batches import LinkRow
from idmap.formats.evidence import FieldRows
from idmap.formats.fields import (
    PADDING,
    guess_separator,
    is_all_quoted,
    is_decimal,
    is_number,
    is_url,
    rows_of,
    split_fields,
)
from idmap.formats.lines.arrows_and_colons import ARROW
from idmap.formats.lines.edge_list import edges, width_with_weights
from idmap.formats.link_file import WHAT_OPENS
from idmap.formats.link_lists import list_splitter
from idmap.formats.sample import Reader, Sample, separator_name
from idmap.formats.short_cut import read_plain
from wikisurf_core.system.spelling import option, options


def recognise(sample: Sample) -> Reader | None:
    # NetworkX starts with three comments, of which the first may look like a page called #-c.
    if re.match(r"#.*\n# GMT ", sample.start) and sample.first_line == 1:
        sample = sample.below(sample.all_lines[1])
    settings, separator = sample.settings, _separator(sample)
    rows = [list(filter(None, row)) for row in rows_of(sample.texts, separator)]
    if not rows:
        return None
    if separator == " " and _has_quoted_lists(sample.texts):
        return _page_and_list(sample, "\t", re.compile(r"[^ ]+").findall, "spaces")
    if settings.weights and (width := width_with_weights(sample, rows)):
        pairs = [row[:2] for row in rows]
        _check(sample, pairs, separator)
        _check_first_line(sample, rows, separator)
        notes = () if settings.input_format else evidence.check_names(pairs)
        reader = edges(sample, separator, width)
        return replace(reader, notes=notes + reader.notes)
    if (
        not settings.separator
        and separator != " "
        and (mixed := _with_lists(sample, separator, rows))
    ):
        return mixed
    colons = [row[0].endswith(":") for row in rows if len(row) > 1]
    quotes_all = is_all_quoted(sample.texts, separator)
    has_colons = (
        bool(colons) and all(colons) and settings.input_format != "edges" and not quotes_all
    )
    if has_colons:
        rows = [[row[0].removesuffix(":") or ":", *row[1:]] for row in rows]
    _check(sample, rows, separator)
    if not has_colons:
        _check_first_line(sample, rows, separator)
    format_ = (
        "adjacency" if has_colons else settings.input_format or _format(rows, sample.earlier_format)
    )
    notes = ()
    if not settings.input_format and not quotes_all:
        notes = evidence.check_names([row[:2] for row in rows] if format_ == "edges" else rows)
    if format_ == "edges":
        usual = Counter(map(len, rows)).most_common(1)[0][0]
        reader = edges(
            sample, separator, max(*map(len, rows) if _has_weights(rows) else [usual], 2)
        )
    else:
        if not settings.input_format:
            _check_repeated_pages(rows, separator)
        reader = _adjacency(sample, separator, has_colons)
    return replace(reader, notes=notes + reader.notes)


def _adjacency(sample: Sample, separator: str, has_colons: bool) -> Reader:
    split = sample.splitter(separator)

    def read_line(line: str) -> LinkRow:
        page, *links = split(line) or [""]
        return [page.removesuffix(":") if has_colons else page, *filter(None, links)]

    short_cut = None if has_colons else partial(read_plain, separator=separator, width=0)
    rows = sample.line_by_line(read_line, short_cut)
    description = f"adjacency, {separator_name(separator)}-separated"
    return Reader("adjacency", description, rows, least_overlap=0.5)


def _with_lists(sample: Sample, separator: str, rows: FieldRows) -> Reader | None:
    """Return a reader if each line is a page, a separator, and all its links between commas.

    Hadoop prints such lines, with a tab as the separator.
    """
    pages = {row[0] for row in rows}
    names = {name for row in rows for name in row[1:]} - pages

    def is_page(word: str) -> bool:
        return bool(word in pages or is_url(word) or word.isdigit())

    for sign in (" +", ", *"):
        lists = [words for name in names if len(words := re.split(sign, name)) > 1]
        # In mrjob's strings, some links may lead to pages that have no line of their own.
        enough = any if sign == " +" and _has_quoted_lists(sample.texts) else all
        known = sum(enough(map(is_page, words)) for words in lists)
        if (
            len(pages) < len(rows)
            or known <= len(lists) / 2
            or any(re.search(sign, p) for p in pages)
        ):
            continue
        if sign == " +" or any(len(row) > 2 for row in rows):
            way = f"add {options(separator='space')}" if sign == " +" else "put them in {braces}"
            if separator != "\t":  # That option would leave the first separator inside a name.
                way = f"put the line `page{separator}links` on top"
            raise RefusalError(
                f"is ambiguous: {' and '.join(min(lists)[:2])} may be separate links or one name; "
                f"for separate links {way}, and for one name add "
                f"{options(separator=separator_name(separator))}"
            )
        if len(lists) == len(names) and all(is_number(name) and name[:2] == "0," for name in names):
            raise RefusalError("holds scores with a decimal comma, not links; give a file of links")
        split = list_splitter([row[1] for row in rows if row[1:]], pages)
        return _page_and_list(sample, separator, split, "commas")
    return None


def _has_quoted_lists(texts: list[str]) -> bool:
    """mrjob prints a page and its links as two JSON strings, with a tab between them."""
    matches = [re.fullmatch(r'"(?:[^\s"\\]|\\.)+"\t"((?:[^\t"\\]|\\.)*)"', text) for text in texts]
    return all(matches) and any(match and " " in match[1] for match in matches)


def _page_and_list(
    sample: Sample, separator: str, split: Callable[[str], list[str]], signs: str
) -> Reader:
    quotes_all = is_all_quoted(sample.texts, separator)

    def read_line(line: str) -> LinkRow:
        if quotes_all:
            page, *lists = split_fields(line, separator, quotes_all) or [""]
            return [page, *(link for text in lists for link in split(text))]
        page, _, links = line.strip(PADDING).partition(separator)
        return [page.strip(PADDING), *split(links)]

    description = f"pages with their links between {signs}"
    return Reader("adjacency", description, sample.line_by_line(read_line), least_overlap=0.5)


def _separator(sample: Sample) -> str:
    if sample.settings.separator:
        return sample.separators
    separator = guess_separator(sample.texts)
    if separator == "\t":  # Hadoop prints a page, a tab, and then all its links between spaces.
        words = [
            w for row in rows_of(sample.texts, "\t") for f in row if " " in f for w in f.split()
        ]
        if words and all(is_number(word) or is_url(word) for word in words):
            return " "
    return separator


def _check(sample: Sample, rows: FieldRows, separator: str) -> None:
    settings = sample.settings
    if not settings.input_format:
        evidence.refuse_matrix(rows)
        if sum(1 for row in rows if row[1:] and re.fullmatch(ARROW, row[1])) > len(rows) / 2:
            raise RefusalError(
                "has a second column that is an arrow; remove it, or write `A -> B, C`"
            )
        evidence.refuse_counts(rows)
        if len(set(map(len, rows))) > 1 and not _has_weights(rows):
            # Refuse prose and code now, before a later message gives advice that suits only a list.
            evidence.check_names(rows)
    if separator == " " and not settings.separator:
        evidence.refuse_stray_commas(rows)
    if not settings.separator and not sample.is_whole and max(map(len, rows)) == 1:
        raise RefusalError(
            f"has no link in its first {len(rows):,} lines, so they show no separator; add "
            f"{option('separator')} if later lines have links. {WHAT_OPENS}"
        )


def _check_first_line(sample: Sample, rows: FieldRows, separator: str) -> None:
    def is_data(names: list[str]) -> bool:
        # If a job's parts had headers, the first part would have shown that.
        is_later_part = sample.earlier_format and sample.file.input.path.name.startswith("part-")
        return bool(is_later_part) or sample.recurs_later(names, separator)

    if sample.settings.header is None and sample.first_line == 1:
        evidence.check_first_line(rows, is_data)


def _check_repeated_pages(rows: FieldRows, separator: str) -> None:
    """Refuse the rows if several start with the same word, and that may be only part of a name.

    An adjacency list has one line for each page. Repeats suggest prose, or pairs of names that were
    torn apart at their spaces.
    """
    page, lines = Counter(row[0] for row in rows).most_common(1)[0]
    pages = {row[0] for row in rows}
    repeats = len(rows) - len(pages)
    if repeats > max(1, len(rows) // 4) and separator == " " and not is_number(page):
        raise RefusalError(
            f"is no adjacency list, as {lines} lines start with {page[:80]!r}, and names with "
            f"spaces cannot be told apart. {WHAT_OPENS}"
        )
    if not repeats or separator == "\t" or is_number(page) or is_url(page):
        return
    # If `New York` is torn apart, no line ends with `New`, and none starts with `York`.
    ends_a_line = any(row[-1] == page for row in rows)
    precedes_a_page = any(row[0] == page and row[1:] and row[1] in pages for row in rows)
    if not ends_a_line and not precedes_a_page:
        raise RefusalError(
            f"is ambiguous: {lines} lines start with {page[:80]!r}, which may be only part of a "
            f"name; put tabs between the names, or add {options(input_format='adjacency')} if "
            "it is a page"
        )


def _has_weights(rows: FieldRows) -> bool:
    extras = [field for row in rows for field in row[2:]]
    if not extras or not all(map(is_number, extras)):
        return False
    names = [name for row in rows for name in row[:2]]
    if all(map(str.isdigit, names)):
        return not all(map(str.isdigit, extras))
    if any(all(map(is_number, column)) for column in (names[0::2], names[1::2])):
        return False  # Only one of the two columns holds names.
    # Numbers after names that are words are weights, unless the same numbers also name pages.
    return not set(extras) & set(names) and not any(len(row) == 1 for row in rows)


def _format(rows: FieldRows, earlier_format: str | None) -> str:
    widths = Counter(map(len, rows))
    pages_repeat = len({row[0] for row in rows}) < len(rows)
    if _has_weights(rows):
        return "edges"
    if earlier_format == "adjacency":
        return "adjacency"
    if set(widths) == {2}:
        return "edges"
    usual, times = widths.most_common(1)[0]
    if len(widths) == 1 and usual > 2:
        # The first line is left out, as it may be a header.
        kinds = {
            all(is_number(name) for name in column[len(rows) > 2 :])
            for column in zip(*rows, strict=True)
        }
        has_odd_column = len(rows) > 2 and any(
            all(map(evidence.is_odd, column)) for column in zip(*rows[1:], strict=True)
        )
        if kinds != {False} or pages_repeat or has_odd_column:
            has_decimals = any(is_decimal(name) for row in rows for name in row)
            is_table = len(kinds) > 1 or pages_repeat or has_decimals or has_odd_column
            raise evidence.unknown_columns(rows, may_be_adjacency=not is_table)
    mostly_pairs = usual == 2 and times > len(rows) / 2
    only_first_differs = len(rows) > 2 and all(len(row) == 2 for row in rows[1:])
    first_is_stray = only_first_differs and not any(rows[0][0] in row for row in rows[1:])
    # Such files are edge lists with a faulty line, which reading will point out.
    is_faulty = (mostly_pairs and pages_repeat) or (first_is_stray and len(rows[0]) == 1)
    return "edges" if is_faulty else "adjacency"
