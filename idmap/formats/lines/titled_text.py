"""`<title>A</title>…[[B]]…`: an article a line, as MapReduce courses hand out Wikipedia."""

import html
import re

from idmap.errors import BadLineError
from idmap.formats.batches import LinkRow
from idmap.formats.fields import PADDING
from idmap.formats.sample import Reader, Sample

_TITLE = re.compile(r"\s*(?:<page>\s*)?<title>([^<]*)</title>")
_TARGET = re.compile(r"\[\[([^\[\]|#\t]+)(?:[|#][^\[\]]*)?\]\]")


def recognise(sample: Sample) -> Reader | None:
    if not sample.shows("titled-text", _TITLE.match):
        return None
    return Reader(
        "adjacency",
        "articles with [[links]], one a line",
        sample.line_by_line(_read_line),
        states_direction=True,
    )


def _read_line(line: str) -> LinkRow:
    title = _TITLE.match(line)
    if not title:
        raise BadLineError("expected `<title>A</title>` and the article's text")
    names = (html.unescape(name).strip(PADDING) for name in _TARGET.findall(line, title.end()))
    return [html.unescape(title[1]).strip(PADDING), *filter(None, names)]
