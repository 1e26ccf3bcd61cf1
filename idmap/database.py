"""The one place that opens DuckDB, which spills to disk when its work outgrows memory."""

import glob
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

from crawler.text.arrays import Ids
from idmap.errors import ConvertError
from idmap.line_files import create, read_names

ROWS_PER_FETCH = 100_000
MEMORY_PER_THREAD = 250 * 10**6

_TABLE = """read_csv(?, delim='\t', quote='', escape='', header=false, auto_detect=false,
    hive_partitioning=false, compression='none', new_line='\\n', strict_mode=false,
    max_line_size=262144, buffer_size=4194304, columns={{'id': '{}', 'name': 'VARCHAR'}})"""
_NUMBERED, _KEYED = _TABLE.format("BIGINT"), _TABLE.format("VARCHAR")


class Database:
    """Sorts and joins names. Its tables are scratch files of `id<TAB>name` lines."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection

    def number(self, names: Path, distinct: Path, numbers: Ids) -> int:
        """Write the distinct names in byte order, and set `numbers[id]` to each name's line."""
        count, last = 0, None
        with create(distinct) as file:
            for rows in self._rows(f"SELECT id, name FROM {_NUMBERED} ORDER BY name", names):
                sorted_names = np.array([last, *(row[1] for row in rows)], object)
                is_new = sorted_names[1:] != sorted_names[:-1]
                numbers[[row[0] for row in rows]] = count - 1 + np.cumsum(is_new)
                file.write("\n".join([*sorted_names[1:][is_new].tolist(), ""]))
                count, last = count + int(is_new.sum()), rows[-1][1]
        return count

    def join(self, left: Path, right: Path) -> tuple[Any, Any]:
        """The ids on both sides of every pair of rows with the same name."""
        query = f"SELECT a.id AS a, b.id AS b FROM {_NUMBERED} a JOIN {_NUMBERED} b USING (name)"
        columns = self._connection.execute(query, _literal(left, right)).fetchnumpy()
        return columns["a"], columns["b"]

    def rename(self, names: Path, renames: Path) -> str | None:
        """Replace each key in the file `names`, which has one a line, with its name in `renames`.

        A key that has no name stays as it is. Return one such key, or None.
        """
        numbered, nameless = names.with_suffix(".numbered"), None
        with_ids(names, numbered)
        query = f"""
            SELECT keys.name, min(renames.name), max(renames.name)
            FROM {_NUMBERED} keys LEFT JOIN {_KEYED} renames ON keys.name = renames.id
            GROUP BY keys.id, keys.name ORDER BY keys.id"""
        with create(names) as file:
            for rows in self._rows(query, numbered, renames):
                for key, name, other in rows:
                    if name != other:
                        raise ConvertError(
                            f"the key {key} stands for both {name} and {other}; "
                            "convert only files that number their pages alike"
                        )
                    nameless = nameless if name else key
                    file.write(f"{name or key}\n")
        return nameless

    def shared_name(self, renames: Path) -> str | None:
        """A name that several keys have, if there is one."""
        query = f"SELECT name FROM {_KEYED} GROUP BY name HAVING min(id) < max(id) LIMIT 1"
        return next((rows[0][0] for rows in self._rows(query, renames)), None)

    def _rows(self, query: str, *files: Path) -> Iterator[list[tuple[Any, ...]]]:
        result = self._connection.execute(query, _literal(*files))
        while rows := result.fetchmany(ROWS_PER_FETCH):
            yield rows


def with_ids(names: Path, numbered: Path) -> None:
    """Copy a file with one name a line to `id<TAB>name` lines, where the id is the line's index."""
    with create(numbered) as file:
        for first, lines in read_names(names):
            file.write("".join([f"{id_}\t{name}\n" for id_, name in enumerate(lines, first)]))


def _literal(*files: Path) -> list[str]:
    return [glob.escape(str(file.resolve())) for file in files]


@contextmanager
def open_database(scratch: Path, memory: int) -> Iterator[Database]:
    try:
        with connected(scratch, memory, preserve_insertion_order=False) as connection:
            (cores,) = connection.execute("SELECT current_setting('threads')").fetchall()[0]
            connection.execute(f"SET threads = {max(1, min(cores, memory // MEMORY_PER_THREAD))}")
            yield Database(connection)
    except (duckdb.OutOfMemoryException, duckdb.IOException) as error:
        cause = str(error).splitlines()[0]
        raise ConvertError(f"{cause}; free some disk space, or raise --memory") from error


@contextmanager
def connected(
    scratch: Path, memory: int | None = None, **config: Any
) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection that prints nothing, downloads nothing, and spills into `scratch`."""
    config |= {"temp_directory": str(scratch / "duckdb"), "autoinstall_known_extensions": False}
    config |= {"memory_limit": f"{memory}B"} if memory else {}
    try:
        with duckdb.connect(config=config) as connection:
            # In a notebook without ipywidgets the bar is off, and DuckDB refuses to set it.
            if connection.execute("SELECT current_setting('enable_progress_bar')").fetchall()[0][0]:
                connection.execute("SET enable_progress_bar = false")
            yield connection
    except (RuntimeError, duckdb.InterruptException) as error:
        if "interrupt" in str(error).lower():  # This is how DuckDB reports Ctrl-C.
            raise KeyboardInterrupt from error
        raise
