"""`1 name` for each page, and below them `1 2` for each link. A first line may count both."""

import re
from itertools import takewhile

from idmap.errors import BadLineError, RefusalError
from idmap.formats.batches import LinkRow
from idmap.formats.fields import PADDING, is_number
from idmap.formats.link_file import Rows
from idmap.formats.sample import Reader, Sample

_NAMED = re.compile(r"(\d{1,18})[ \t]+(\S.*)")
_PAIR = re.compile(r"(\d{1,18})[ \t]+(\d{1,18})")


def recognise(sample: Sample) -> Reader | None:
    texts = [text.strip(PADDING) for text in sample.texts]
    counts = _PAIR.fullmatch(texts[0]) if texts else None
    body = texts[1:] if counts else texts
    named = list(
        takewhile(
            lambda match: match and not is_number(match[2][:20].split()[0]),
            map(_NAMED.fullmatch, body),
        )
    )
    ids = [int(match[1]) for match in named if match]
    is_numbered = len(ids) > 1 and ids[0] <= 1 and ids == list(range(ids[0], ids[0] + len(ids)))
    # In a long file, the sample may end before the links begin.
    has_links = (
        _PAIR.fullmatch(body[-1]) if sample.is_whole and body else counts or len(ids) < len(body)
    )
    if sample.settings.input_format or not (is_numbered and has_links):
        return None
    last = ids[0] + int(counts[1]) - 1 if counts else ids[-1]
    next_id, links = ids[0], 0

    def read_line(line: str) -> LinkRow:
        nonlocal next_id, links
        if next_id <= last:
            match, next_id = _NAMED.fullmatch(line.strip(PADDING)), next_id + 1
            if not match or int(match[1]) != next_id - 1:
                raise BadLineError(f"expected the number {next_id - 1} and a name")
            sample.file.rename(str(int(match[1])), match[2])
            return [str(int(match[1]))]
        pair, links = _PAIR.fullmatch(line.strip(PADDING)), links + 1
        if not pair or not all(ids[0] <= int(id_) <= last for id_ in pair.groups()):
            raise BadLineError(f"expected two numbers from {ids[0]} to {last}")
        return [str(int(id_)) for id_ in pair.groups()]

    def rows() -> Rows:
        below = sample.below(sample.lines[0]) if counts else sample
        yield from below.line_by_line(read_line, has_free_names=False)()
        if counts and links != int(counts[2]):
            raise RefusalError(f"announces {counts[2]} links, but has {links}; download it again")

    return Reader("edges", "a table of names above numbered links", rows)
