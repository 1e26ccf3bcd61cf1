"""Parquet, read through DuckDB a batch of rows at a time."""

import glob
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import duckdb

from idmap.database import connected
from idmap.errors import RefusalError
from idmap.formats.link_file import LinkFile
from idmap.formats.sample import SAMPLE_LINES, Reader, Sample
from idmap.formats.tables.table import Table

ROWS_PER_FETCH = 50_000


def recognise(sample: Sample) -> Reader | None:
    if not sample.file.head.startswith(b"PAR1") or b"\0" not in sample.file.head:
        return None
    rows = _rows(sample.file)
    header, examples = next(rows), list(islice(rows, SAMPLE_LINES))
    table = Table(sample.file, header, examples)
    return table.reader("Parquet", lambda: table.links(enumerate(chain(examples, rows), 1)))


def _rows(file: LinkFile) -> Iterator[Any]:
    """The header, and then each row."""
    query, name = (
        "SELECT {} FROM read_parquet(?, hive_partitioning = false)",
        glob.escape(str(file.on_disk())),
    )
    try:
        with connected(file.scratch, file.settings.memory_bytes // 2) as connection:
            columns = connection.execute(f"DESCRIBE {query.format('*')}", [name]).fetchall()
            yield [column[0] for column in columns]
            # Times are read as text, as Python would need further packages for some of their types.
            # No time is a page's name, so nothing is lost.
            cells = (f"#{n}{'::VARCHAR' * ('TIME' in c[1])}" for n, c in enumerate(columns, 1))
            result = connection.execute(query.format(", ".join(cells)), [name])
            while rows := result.fetchmany(ROWS_PER_FETCH):
                yield from rows
    except duckdb.Error as error:
        cause = str(error).splitlines()[0][:200]
        raise RefusalError(
            f"is not readable Parquet ({cause}); download or write it again"
        ) from error
