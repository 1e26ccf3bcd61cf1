"""Name numbered pages: from the `--names` file, or from the ID map beside rank-input."""

import logging
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from idmap.errors import BadLineError, ConvertError
from idmap.formats.batches import checked_name
from idmap.formats.fields import PADDING, split_fields
from idmap.formats.link_file import Line, is_ignored, lines_of
from idmap.input_reading import Reading
from idmap.line_files import read_names
from wikisurf_core.files.decoding import utf8_chunks
from wikisurf_core.files.input_file import InputFile
from wikisurf_core.stages import Progress
from wikisurf_core.system.spelling import file_name

log = logging.getLogger(__name__)

LINES_LOOKED_AT = 1000
_NUMBERED = re.compile(r"""\s*"?(\d+)"?([\t,;]| +)(.*\S.*)""")


def copy_id_map(path: Path, renames: TextIO, progress: Progress) -> None:
    log.info(f"naming the pages from {file_name(path)}")
    lines = _lines(path, progress)
    pairs = (re.split("[ \t]+", text.lstrip(PADDING), maxsplit=1) for _, text in lines)
    renames.writelines(f"{p[0]}\t{p[1].strip(PADDING)}\n" for p in pairs if len(p) == 2)


def copy_names(
    path: Path, encoding: str | None, keys: Path, renames: TextIO, progress: Progress
) -> None:
    """The file has `id name` lines, or one name a line. `keys` has the numbers that are in use."""
    log.info(f"naming the pages from {file_name(path)}")
    read_lines = partial(_lines, path, progress, encoding, has_option=True)
    lines = read_lines()
    first = list(islice(lines, LINES_LOOKED_AT))
    data = [text for _, text in first if not is_ignored(text)]
    ids = [match[1] for match in map(_NUMBERED.fullmatch, data[len(data) > 1 :]) if match]
    has_ids = len(set(ids)) == len(data[len(data) > 1 :])
    start = 0 if has_ids else _first_number(path, keys, read_lines())
    for number, text in chain(first, lines):
        try:
            if not has_ids:
                name = text.strip(PADDING)
                renames.write(f"{number - 1 + start}\t{checked_name(name)}\n" if name else "")
            elif match := _NUMBERED.fullmatch(text):
                is_spaced = match[2].isspace() and match[2] != "\t"
                fields = split_fields(match[3], "\t" if is_spaced else match[2]) or [""]
                renames.write(f"{match[1]}\t{checked_name(fields[0])}\n")
            elif not is_ignored(text) and text != data[0]:  # The first line may be a header.
                raise BadLineError("expected a number and a name")
        except BadLineError as error:
            raise ConvertError(
                f"{file_name(path)}:{number}: {error}: {text[:120]!r}; mend the line"
            ) from error


def _first_number(path: Path, keys: Path, lines: Iterator[Line]) -> int:
    used = {"0", str(max((number for number, text in lines if text.strip()), default=0))}
    found = {name for _, names in read_names(keys) for name in used.intersection(names)}
    if not found:
        raise ConvertError(
            f"{file_name(path)} is ambiguous: its lines may be counted from 0 or from 1, as the "
            "links use neither its first nor its last number; put each number before its name"
        )
    return 0 if "0" in found else 1


def _lines(
    path: Path, progress: Progress, encoding: str | None = None, has_option: bool = False
) -> Iterator[Line]:
    file = InputFile(path)
    with Reading([path], progress).open(file) as stream:
        for chunk in utf8_chunks(stream, file.name, encoding, has_option):
            yield from lines_of(*chunk)
