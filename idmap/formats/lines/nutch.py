"""Apache Nutch's link database as `nutch readlinkdb -dump` prints it: a page, then its in-links."""

import re

from idmap.errors import BadLineError
from idmap.formats.batches import LinkRow
from idmap.formats.sample import Reader, Sample

_PAGE = re.compile(r"(\S+)\s+Inlinks:\s*")
_IN_LINK = re.compile(r"\s*fromUrl: (\S+) anchor:.*")


def recognise(sample: Sample) -> Reader | None:
    if not sample.shows("nutch", lambda text: _PAGE.fullmatch(text) or _IN_LINK.fullmatch(text)):
        return None
    page = ""

    def read_line(line: str) -> LinkRow:
        nonlocal page
        if page and (link := _IN_LINK.fullmatch(line)):
            return [link[1], page]
        heading = _PAGE.fullmatch(line)
        if not heading:
            page = "" if "Inlinks:" in line else page  # Its links must not go to the page before.
            raise BadLineError("expected `URL Inlinks:`, or below that `fromUrl: URL anchor: text`")
        page = heading[1]
        return [page]

    rows = sample.line_by_line(read_line, has_free_names=False)
    return Reader("edges", "Nutch's link database", rows, states_direction=True)
