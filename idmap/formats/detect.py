"""Tell a file's format from its first lines. Where two readings are likely, ask."""

import re
from collections.abc import Callable
from dataclasses import replace

from idmap.errors import BadLineError
from idmap.formats.detect_table import detect_table
from idmap.formats.headers import Line, find_header
from idmap.formats.layout import URL_START, Layout, is_url
from idmap.formats.numbered import looks_like_rank_input, looks_like_weblab
from idmap.formats.records import cut_record, is_quoted
from idmap.settings import SEPARATORS, ConvertSettings

# NetworkX writes an edge as `1 2 {}` or `1 2 {'weight': 3}`.
_NETWORKX_EDGE = re.compile(r"[^\s{]+[ \t][^\s{]+[ \t]\{(?:'(?:weight|\w+': '.*)\b.*)?\}").fullmatch
_QUOTED_LINKS = re.compile(r"""[{\[<]u?['"‘“].+['"’”][}\]>]|\t\{.*\}|\[[\d.]+, ?[{\[]""").search
_LIST_FIRST = re.compile(r"""\s*[{\[]\s*(['"{\[}\]]|$)""").match
_GRAPHVIZ_EDGE = re.compile(r"[^\t\[]+ -> [^\t\[]+ \[\w+ ?=").match
_ANY_WIDTH = 1 << 30


def detect(lines: list[Line], settings: ConvertSettings, earlier: Layout | None) -> Layout:
    """`lines` are neither blank nor comments. `earlier` is the layout of the previous file.

    Raises BadLineError, naming the option that settles it, if the file is ambiguous.
    """
    separators = SEPARATORS[settings.separator] if settings.separator else "\t;, "
    if re.fullmatch("sep=.", lines[0][1]) and len(lines) > 1:  # Excel's hint.
        lines = lines[1:]
    header = None if settings.header is False else find_header(lines, separators)
    skipped = header.index + 1 if header else int(bool(settings.header))
    texts = [text for _, text in lines[skipped:]]
    start = Layout(
        "edges",
        first_line=lines[skipped - 1][0] + 1 if skipped else lines[0][0],
        header=lines[skipped - 1][1] if skipped else None,
    )
    if settings.input_format in (None, "edges") and texts and all(map(_NETWORKX_EDGE, texts)):
        return replace(start, width=_ANY_WIDTH)
    if not settings.input_format and any(map(_GRAPHVIZ_EDGE, texts)):
        raise BadLineError("it looks like Graphviz; keep only the `A -> B` of each line")
    # Under a header, brackets in names are likelier than records, unless they hold quoted links.
    is_table = header and not any(_QUOTED_LINKS(text) for text in texts)
    match settings.input_format or (None if is_table else _marked_format(texts, earlier)):
        case "records":
            return _records(start, texts)
        case "rank-input" | "weblab" as format_:
            return replace(start, format=format_)
    lists = sum(1 for text in texts if _LIST_FIRST(text))
    if lists > len(texts) / 2 and not (settings.input_format or header):
        raise BadLineError(
            "its lines start with a list or a JSON object; write each as `page {'link','link'}`, "
            "or add --input-format if these are names"
        )
    return detect_table(start, lines[skipped:], header, settings, earlier)


def _marked_format(texts: list[str], earlier: Layout | None) -> str | None:
    """The formats that a line shows by itself."""
    with_links = [text for text in texts if re.search(r"[\s{\[<]", text.strip())]
    tests: dict[str, Callable[[str], object]] = {
        "rank-input": looks_like_rank_input,
        "records": cut_record,
        "weblab": looks_like_weblab,
    }
    if not with_links and earlier and earlier.format == "records":
        return "records"
    for format_, test in tests.items():
        matches = sum(1 for text in with_links if test(text))
        # A record without links may be a bare title, which has spaces but no tab.
        rivals = sum(1 for text in with_links if "\t" in text.strip() and not test(text))
        if matches and (
            2 * matches >= len(with_links) or (matches > 3 * rivals and _tabbed(texts))
        ):
            return format_
    return None


def _tabbed(texts: list[str]) -> bool:
    return any("\t{" in text for text in texts)


def _records(start: Layout, texts: list[str]) -> Layout:
    pages = [record[0] for record in map(cut_record, texts) if record]
    quotes_all = bool(pages) and all(map(is_quoted, pages))
    if pages and all(is_url(page[1:] if quotes_all else page) for page in pages):
        lone_name = rf"{URL_START}\S+"
    else:
        lone_name = r"[^\t]+" if any("\t" in text for text in texts) else r"\S+"
    return replace(start, format="records", quotes_all=quotes_all, lone_name=lone_name)
