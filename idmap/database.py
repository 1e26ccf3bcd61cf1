"""The one place that opens DuckDB, which spills to disk when its work outgrows memory."""

import glob
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

from idmap.errors import ConvertError
from idmap.line_files import create, read_chunks
from wikisurf_core.arrays.types import Bytes, Ids
from wikisurf_core.stages import Progress
from wikisurf_core.system.compiled import compiled
from wikisurf_core.system.spelling import option

ROWS_PER_FETCH = 100_000
MEMORY_PER_THREAD = 250 * 10**6
SECONDS_BETWEEN_REPORTS = 0.5

_TAB, _NEWLINE, _ZERO = b"\t\n0"
_TABLE = """read_csv(?, delim='\t', quote='', escape='', header=false, auto_detect=false,
    hive_partitioning=false, compression='none', new_line='\\n', strict_mode=false,
    max_line_size=262144, buffer_size=4194304, columns={{'id': '{}', 'name': 'VARCHAR'}})"""
_NUMBERED, _KEYED = _TABLE.format("BIGINT"), _TABLE.format("VARCHAR")
_AS_TABLE = """(FORMAT csv, delim '\t', quote '', escape '', header false, compression 'none',
    new_line '\\n', use_tmp_file false)"""


class Database:
    """Sorts and joins names. Its tables are scratch files of `id<TAB>name` lines."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, progress: Progress) -> None:
        self._connection, self._progress = connection, progress

    def number(self, names: Path, distinct: Path, numbers: Ids) -> int:
        """Write the distinct names in byte order, and set `numbers[id]` to each name's line."""
        size = max(names.stat().st_size, 1)

        def report(done_bytes: int) -> None:
            """DuckDB writes the sorted table, and it is then read: each is half of the work."""
            self._progress("sorting names", len(numbers) * done_bytes // (2 * size), len(numbers))

        target = str(distinct.resolve()).replace("'", "''")
        query = f"COPY (SELECT id, name FROM {_NUMBERED} ORDER BY name) TO '{target}' {_AS_TABLE}"
        self._execute(query, [names], lambda: report(_size_so_far(distinct)))
        count, last, done = 0, np.empty(0, np.uint8), size
        # The names replace the table in its own file. Being shorter, they stay behind the reader.
        with distinct.open("r+b") as file:
            for chunk in read_chunks(distinct):
                lines, last, count = _distinct(np.frombuffer(chunk, np.uint8), last, count, numbers)
                file.write(lines.data)
                done += len(chunk)
                report(done)
            file.truncate()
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
            for rows in self._rows("renaming pages", query, numbered, renames):
                for key, name, other in rows:
                    if name != other:
                        raise ConvertError(
                            f"the key {key} stands for both {name} and {other}; "
                            "convert only files that number their pages alike"
                        )
                    nameless = nameless if name else key
                    file.write(f"{name or key}\n")
        numbered.unlink()
        return nameless

    def shared_name(self, renames: Path) -> str | None:
        """A name that several keys have, if there is one."""
        query = f"SELECT name FROM {_KEYED} GROUP BY name HAVING min(id) < max(id) LIMIT 1"
        return next((rows[0][0] for rows in self._rows("checking names", query, renames)), None)

    def _rows(self, task: str, query: str, *files: Path) -> Iterator[list[tuple[Any, ...]]]:
        done = 0
        self._execute(query, files, lambda: self._progress(task, 0, None))
        while rows := self._connection.fetchmany(ROWS_PER_FETCH):
            yield rows
            done += len(rows)
            self._progress(task, done, None)

    def _execute(self, query: str, files: Sequence[Path], report: Callable[[], None]) -> None:
        """Run the query in a thread, so that this one can report while it waits."""
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(self._connection.execute, query, _literal(*files))
            try:
                while wait([running], SECONDS_BETWEEN_REPORTS).not_done:
                    report()
            finally:
                while not running.done():  # Ctrl-C must not wait for the query to finish.
                    self._connection.interrupt()
                    wait([running], SECONDS_BETWEEN_REPORTS)
            running.result()


def with_ids(names: Path, numbered: Path) -> None:
    """Copy a file with one name a line to `id<TAB>name` lines, where the id is the line's index."""
    first = 0
    with numbered.open("wb") as file:
        for chunk in read_chunks(names):
            file.write(id_lines(chunk, first).data)
            first += chunk.count(b"\n")


def id_lines(lines: bytes, first: int) -> Bytes:
    """The lines as rows of a table, with ids from `first` on. An empty one only uses up its id."""
    count = lines.count(b"\n")
    digits = len(str(first + count))
    rows = np.empty(len(lines) + count * (digits + 1), np.uint8)
    return rows[: _add_ids(np.frombuffer(lines, np.uint8), first, digits, rows)]


@compiled(nogil=True)
def _add_ids(text: Bytes, id_: int, digits: int, rows: Bytes) -> int:
    used = at = 0
    while at < len(text):
        if text[at] != _NEWLINE:
            rest = np.uint32(id_)
            for place in range(used + digits - 1, used - 1, -1):
                rows[place], rest = _ZERO + rest % np.uint32(10), np.uint32(rest // np.uint32(10))
            rows[used + digits] = _TAB
            used += digits + 1
            while text[np.uint64(at)] != _NEWLINE:
                rows[np.uint64(used)] = text[np.uint64(at)]
                at, used = at + 1, used + 1
            rows[used] = _NEWLINE
            used += 1
        at, id_ = at + 1, id_ + 1
    return used


@compiled(nogil=True)
def _distinct(rows: Bytes, last: Bytes, count: int, numbers: Ids) -> tuple[Bytes, Bytes, int]:
    """Number the names in sorted rows, which follow `count` names that end with the line `last`.

    Returns the lines of the new names, the last line, and the new count.
    """
    lines, at = np.empty(len(last) + len(rows), np.uint8), 0
    lines[: len(last)] = last
    start, used = 0, len(last)
    while at < len(rows):
        id_ = 0
        while rows[at] != _TAB:
            id_, at = id_ * 10 + rows[at] - _ZERO, at + 1
        size, byte, difference = 0, _TAB, int(used == 0)
        while byte != _NEWLINE:
            byte = lines[np.uint64(used + size)] = rows[np.uint64(at + 1 + size)]
            difference |= byte ^ lines[np.uint64(start + size)]
            size += 1
        if difference:
            start, used, count = used, used + size, count + 1
        if not 0 <= id_ < len(numbers):
            raise IndexError("a row's id is out of range")
        numbers[id_] = count - 1
        at += 1 + size
    return lines[len(last) : used], lines[start:used], count


def _size_so_far(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0


def _literal(*files: Path) -> list[str]:
    return [glob.escape(str(file.resolve())) for file in files]


@contextmanager
def open_database(scratch: Path, memory: int, progress: Progress) -> Iterator[Database]:
    try:
        with connected(scratch, memory, preserve_insertion_order=False) as connection:
            (cores,) = connection.execute("SELECT current_setting('threads')").fetchall()[0]
            connection.execute(f"SET threads = {max(1, min(cores, memory // MEMORY_PER_THREAD))}")
            yield Database(connection, progress)
    except (duckdb.OutOfMemoryException, duckdb.IOException) as error:
        cause = str(error).splitlines()[0]
        raise ConvertError(f"{cause}; free some disk space, or raise {option('memory')}") from error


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
