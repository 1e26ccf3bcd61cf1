"""Read a dump of one table: columns by name, rows through the scanner, and the closing line."""

import re
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from idmap.dumps.scanner import END, MALFORMED, NULL, SKIP, scan_rows
from idmap.errors import ConvertError
from idmap.formats.wiki_exports import whole_backup
from idmap.input_reading import Reading
from wikisurf_core.arrays.types import Bytes, Ints
from wikisurf_core.files.input_file import InputFile
from wikisurf_core.system.background import prefetched

CHUNK_BYTES = 4 << 20
LONGEST_ROW_BYTES = HEAD_BYTES = 1 << 20

# A statement starts a line, or follows the one before it on the same line.
_INSERT = re.compile(
    rb"(?:^|(?<=;))[ \t]*(?:INSERT|REPLACE)[ A-Z]* INTO `(\w+)` (?:\(([^)]*)\) )?VALUES",
    re.MULTILINE,
)
_COMPLETED = re.compile(rb"-- Dump completed(?: on +(\d{4}-\d\d-\d\d).*)?\s*\Z")


class SqlFile:
    def __init__(self, path: Path, table: str) -> None:
        self.path, self._table = path, table
        self.completed: str | None = None
        """The day on which the dump ended, known once it is read."""
        with Reading([], lambda *progress: None).open(InputFile(path)) as stream:
            start = stream.read(HEAD_BYTES)
        if kind := whole_backup(start):
            raise ConvertError(f"{path} {kind}")
        head = start.decode(errors="replace")
        create = re.search(
            rf"CREATE TABLE (?:IF NOT EXISTS )?`{table}` \((.*?)\n\)", head, re.DOTALL
        )
        if not create:
            raise ConvertError(f"{path} does not define the table `{table}`; download it again")
        self.columns: list[str] = re.findall(r"^\s*`(\w+)`", create[1], re.MULTILINE)

    def require(self, *columns: str) -> None:
        for column in columns:
            if column not in self.columns:
                raise ConvertError(
                    f"{self.path} has no column {column}, only {', '.join(self.columns)}; "
                    "if the dumps have a new layout, upgrade wikisurf or use an older dump"
                )

    def rows(self, reading: Reading, wanted: Mapping[str, int]) -> Iterator[tuple[Bytes, Ints]]:
        """Yield batches of rows: the raw text, and an array with a column for each wanted name.

        A column that the table lacks is all NULL. The next batch overwrites the array.
        """
        kinds = np.array([wanted.get(column, SKIP) for column in self.columns])
        slots = np.array([list(wanted).index(c) if c in wanted else 0 for c in self.columns])
        values = np.full((CHUNK_BYTES // 8 + 1, len(wanted)), NULL)
        rest, in_statement = b"", False
        with reading.open(InputFile(self.path)) as stream:
            for chunk in prefetched(iter(partial(stream.read, CHUNK_BYTES), b"")):
                data, at, count = b"".join((rest, chunk, b"\0")), 0, 0
                text = np.frombuffer(data, np.uint8)
                while True:
                    if not in_statement:
                        insert = _INSERT.search(data, at)
                        if not insert:
                            break
                        at = self._after(insert)
                    status, at, count = scan_rows(text, at, kinds, slots, values, count)
                    in_statement = status != END
                    if count == len(values):
                        yield text, values
                        count = 0
                    elif status == MALFORMED or (
                        in_statement and len(data) - at > LONGEST_ROW_BYTES
                    ):
                        raise self._malformed(data[at : at + 120])
                    elif in_statement:  # The rest of this row is in the next chunk.
                        break
                yield text, values[:count]
                rest = data[at:-1] if in_statement else data[at:-1][-HEAD_BYTES:]
        ending = None if in_statement else _COMPLETED.search(rest)
        if not ending:
            raise ConvertError(
                f"{self.path} is cut off: it does not end in `-- Dump completed`; download it again"
            )
        self.completed = ending[1].decode() if ending[1] else None

    def _after(self, insert: re.Match[bytes]) -> int:
        listed = (
            re.findall(r"\w+", insert[2].decode(errors="replace")) if insert[2] else self.columns
        )
        if insert[1].decode() != self._table or listed != self.columns:
            raise self._malformed(insert[0])
        return insert.end()

    def _malformed(self, text: bytes) -> ConvertError:
        shown = text.rstrip(b"\0").decode(errors="replace")
        return ConvertError(
            f"{self.path}: {shown!r} is no row of the {len(self.columns)} columns of "
            f"`{self._table}`; download the file again"
        )
