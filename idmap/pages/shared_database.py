"""A SQLite file that stays the same for its reader, and yet may be replaced by a writer."""

import os
import re
import sqlite3
import tempfile
import weakref
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from idmap.pages.shared_file import SharedFile
from wikisurf_core.system.sharing import IS_WINDOWS


def sqlite_address(path: Path) -> str:
    """SQLite wants the server of a network share in the path, and not as the URI's host."""
    return re.sub("^file://(?!/)", "file:////", path.as_uri())


def _connect(path: Path) -> sqlite3.Connection:
    # The tables are sqlitedict's, but it cannot open a file on a read-only disk.
    return sqlite3.connect(f"{sqlite_address(path)}?immutable=1", uri=True, check_same_thread=False)


class _OpenDatabase:
    """Queries must not overlap."""

    def __init__(self, path: Path) -> None:
        self._connection = _connect(path.resolve())

    def rows(self, query: str, parameters: tuple[object, ...]) -> list[Any]:
        return self._connection.execute(query, parameters).fetchall()

    def close(self) -> None:
        self._connection.close()


class _DatabaseOnWindows:
    """There, a file that SQLite has open cannot be replaced. So it is open only during a query.

    Once it has been replaced, queries go to a temporary copy, made through a handle that is kept.
    """

    def __init__(self, path: Path) -> None:
        self._file = SharedFile(path.resolve())
        self._copy: sqlite3.Connection | None = None

    def rows(self, query: str, parameters: tuple[object, ...]) -> list[Any]:
        if not self._copy and (original := self._original()):
            with closing(original):
                return original.execute(query, parameters).fetchall()
        self._copy = self._copy or self._copied()
        return self._copy.execute(query, parameters).fetchall()

    def close(self) -> None:
        self._file.close()
        if self._copy:
            self._discard_copy()

    def _original(self) -> sqlite3.Connection | None:
        """None if the file has been replaced, or if a writer has claimed it."""
        with suppress(sqlite3.OperationalError):
            connection = _connect(self._file.path)
            if self._file.is_at_its_path():  # Only now: while it is open, it cannot be swapped.
                return connection
            connection.close()
        return None

    def _copied(self) -> sqlite3.Connection:
        descriptor, name = tempfile.mkstemp(prefix="wikisurf-idmap-")
        connections: list[sqlite3.Connection] = []
        self._discard_copy = weakref.finalize(self, _discard, Path(name), connections)
        with os.fdopen(descriptor, "wb") as copy:
            copy.writelines(chunk.data for chunk in self._file.chunks())
        connections.append(_connect(Path(name)))
        return connections[0]


def _discard(copy: Path, connections: list[sqlite3.Connection]) -> None:
    for connection in connections:
        connection.close()
    copy.unlink(missing_ok=True)


def shared_database(path: Path) -> _OpenDatabase | _DatabaseOnWindows:
    return _DatabaseOnWindows(path) if IS_WINDOWS else _OpenDatabase(path)
