"""`hash url 2 hash hash`: Cornell's Web Lab links pages by hash, and names each in its own line."""

import re

from idmap.errors import BadLineError
from idmap.formats.batches import LinkRow
from idmap.formats.sample import Reader, Sample

_START = re.compile(r"[ \t\xa0]*[\w+/=-]+[ \t]+(?:\w+://|[\w-]+\.[a-zA-Z])\S*[ \t]+\d+(?:[ \t]|$)")


def recognise(sample: Sample) -> Reader | None:
    def read_line(line: str) -> LinkRow:
        fields = line.split()
        if len(fields) < 3 or fields[2] != str(len(fields) - 3):
            raise BadLineError("expected a hash, a URL, a number of links, and that many hashes")
        sample.file.rename(fields[0], fields[1])
        return [fields[0], *fields[3:]]

    if not sample.shows("weblab", _START.match):
        return None
    return Reader("weblab", "weblab", sample.line_by_line(read_line), states_direction=True)
