"""Parquet, which DuckDB writes from the JSON list."""

import glob
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TextIO

import duckdb

from idmap.database import connected
from reports.errors import ReportError
from reports.settings import NUMBER_FIELDS
from wikisurf_core.files import deflate
from wikisurf_core.system.spelling import options

TYPES = {
    **{field: "BIGINT" if kind is int else "DOUBLE" for field, kind in NUMBER_FIELDS.items()},
    "categories": "VARCHAR[]",
}
MEMORY = 400 * 10**6


def write_parquet(
    write_json: Callable[[TextIO], None], fields: Sequence[str], stream: TextIO
) -> None:
    if stream.isatty() or not hasattr(stream, "buffer"):
        raise ReportError(
            f"Parquet is not text; write it to a file, as with {options(output='top.parquet')}"
        )
    columns = {field: TYPES.get(field, "VARCHAR") for field in fields}
    with TemporaryDirectory(prefix="wikisurf-parquet-") as folder:
        rows, parquet = Path(folder, "rows.json.gz"), Path(folder, "rows.parquet")
        with deflate.gzip().open(rows, "wt", 1, encoding="utf-8") as file:
            write_json(file)
        try:
            with connected(Path(folder), MEMORY, threads=2) as database:
                table = database.read_json(glob.escape(str(rows)), columns=columns, format="array")
                table.write_parquet(str(parquet))
        except duckdb.IOException as error:
            raise ReportError(f"{error}; free some space there, or set TMPDIR") from error
        stream.flush()
        with parquet.open("rb") as written:
            shutil.copyfileobj(written, stream.buffer)
