"""A wikitext crawl's records as numbers, so that converting need not parse their text.

The file is a zip archive. Its arrays are little-endian, and numbered as in `JoinedDump`. It notes
the CRC of each text file that it stands for, so it is never taken for records that have changed.
"""

import json
import shutil
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np

from crawler.wikitext.join import JoinedDump
from crawler.wikitext.scan import FACTS, facts_if_whole
from wikisurf_core.arrays.types import Bytes, Ids
from wikisurf_core.files.deflate import file_crc
from wikisurf_core.stages import Progress

SLUGS, OTHER_SLUGS, KINDS, TARGETS = "slugs", "other-slugs", "kinds", "targets"
LOST_TEXTS = "lost-texts"
"""This member has the numbers of the pages without a text. It is absent if there are none."""
LINKS = "links-"
"""The member `links-N` has a count of pages from page N on, their out-degrees, and their links."""


def add_pages(archive: zipfile.ZipFile, dump: JoinedDump) -> None:
    for name, numbers in ((SLUGS, (0, dump.pages)), (OTHER_SLUGS, (dump.pages, len(dump.spans)))):
        with archive.open(name, "w", force_zip64=True) as member:
            for lines in dump.slug_lines(*numbers):
                member.write(lines)
    archive.writestr(KINDS, dump.kinds.tobytes())
    archive.writestr(TARGETS, dump.redirect_targets.astype("<i4").tobytes())
    if len(dump.lost_texts):
        archive.writestr(LOST_TEXTS, dump.lost_texts.astype("<i4").tobytes())


def add_links(archive: zipfile.ZipFile, first: int, counts: Ids, targets: Ids) -> None:
    numbers = np.concatenate([[len(counts)], counts, targets], dtype="<i4")
    archive.writestr(f"{LINKS}{first}", numbers.tobytes())


def add_crcs(archive: zipfile.ZipFile, crcs: Mapping[str, int]) -> None:
    archive.writestr(FACTS, json.dumps({"crc32": crcs, "members": len(archive.namelist()) + 1}))


def stands_for(path: Path, files: list[Path], on_read: Callable[[int], None]) -> bool:
    """Whether the archive is whole, and was written together with exactly these files."""
    facts = facts_if_whole(path)
    if not facts:
        return False
    with zipfile.ZipFile(path) as archive:
        members = len(archive.namelist())
    crcs = {file.name: file_crc(file, on_read) for file in files}
    return bool(facts == {"crc32": crcs, "members": members})


class NumberedRecords:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.kinds: Bytes = np.frombuffer(archive.read(KINDS), np.uint8)

    def redirect_targets(self) -> Ids:
        return np.frombuffer(self._archive.read(TARGETS), "<i4")

    def lost_texts(self) -> Ids:
        has_some = LOST_TEXTS in self._archive.namelist()
        return np.frombuffer(self._archive.read(LOST_TEXTS) if has_some else b"", "<i4")

    def copy_slugs(self, pages: Path, others: Path) -> None:
        for name, path in ((SLUGS, pages), (OTHER_SLUGS, others)):
            with self._archive.open(name) as member, path.open("wb") as file:
                shutil.copyfileobj(member, file)

    def links(self, progress: Progress) -> Iterator[tuple[Ids, Ids]]:
        for name in self._archive.namelist():
            if name.startswith(LINKS):
                numbers = np.frombuffer(self._archive.read(name), "<i4")
                counts, targets = np.split(numbers[1:], numbers[:1])
                first = int(name.removeprefix(LINKS))
                yield np.arange(first, first + len(counts), dtype=np.int32).repeat(counts), targets
                progress("reading links", first + len(counts), len(self.kinds))
