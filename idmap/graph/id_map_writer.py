"""Write `idmap.tsv` and `idmap.sqlite`."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from itertools import compress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from idmap.errors import ConvertError
from idmap.line_files import read_chunks
from idmap.pages.lookup import ID_TO_URL, REDIRECT_TO_ID, SQLITE_FILE, TSV_FILE, URL_TO_ID
from wikisurf_core.arrays.types import Flags, Ids

# sqlitedict's own schema, filled a chunk at a time: its `update` sends each row through a queue,
# which is some twenty times slower. Values are JSON.
_CREATE = 'CREATE TABLE "{}" (key TEXT PRIMARY KEY, value BLOB)'
_ADD_URLS = f"INSERT INTO {URL_TO_ID} SELECT value, CAST(? + key AS TEXT) FROM json_each(?)"
_ADD_IDS = f"INSERT INTO {ID_TO_URL} SELECT ? + key, json_quote(value) FROM json_each(?)"
_ADD_REDIRECTS = f"INSERT INTO {REDIRECT_TO_ID} SELECT key, CAST(value AS TEXT) FROM json_each(?)"


_SAME_IN_JSON = bytes({*range(32, 127)} - {*b'"\\'})


class MapWriter:
    """It is meant to run in a thread, while another watches `keys_done` and may set `must_stop`."""

    def __init__(self, prefix: str, keys: Path, is_page: Flags, resolved: Ids) -> None:
        """The file `keys` is sorted. A key that is no page, yet has a docID, is a redirect."""
        self._prefix, self._keys = prefix.encode(), keys
        self._is_page, self._resolved = is_page, resolved
        self._digest = hashlib.sha256()
        self.keys_done, self.keys_in_all = 0, int(np.count_nonzero(resolved >= 0))
        self.must_stop = False

    def write(self, folder: Path) -> bytes:
        """Write both files, and return a digest of what was written."""
        path = folder / SQLITE_FILE
        try:
            with closing(sqlite3.connect(path)) as database, (folder / TSV_FILE).open("wb") as tsv:
                # The folder is not published until it is whole, so nothing is ever rolled back.
                database.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
                for table in (URL_TO_ID, ID_TO_URL, REDIRECT_TO_ID):
                    database.execute(_CREATE.format(table))
                self._add_pages(database, tsv)
                self._add_redirects(database)
                database.commit()
        except sqlite3.OperationalError as error:
            raise ConvertError(f"cannot write {path}: {error}; free some disk space") from error
        return self._digest.digest()

    def _add_pages(self, database: sqlite3.Connection, tsv: BinaryIO) -> None:
        for names, doc_ids in self._chunks(self._is_page):
            lines = b"".join(map(b"%d\t%b\n".__mod__, zip(doc_ids, names, strict=True)))
            tsv.write(lines)
            self._digest.update(lines)
            array = (b'["%b"]' % b'","'.join(_escaped(names))).decode()
            for statement in (_ADD_URLS, _ADD_IDS):
                database.execute(statement, (doc_ids[0], array))

    def _add_redirects(self, database: sqlite3.Connection) -> None:
        separator = b""
        for names, doc_ids in self._chunks(~self._is_page & (self._resolved >= 0)):
            pairs = zip(_escaped(names), doc_ids, strict=True)
            members = b", ".join(map(b'"%b": %d'.__mod__, pairs))
            database.execute(_ADD_REDIRECTS, (f"{{{members.decode()}}}",))
            self._digest.update(separator + members)
            separator = b", "

    def _chunks(self, is_wanted: Flags) -> Iterator[tuple[list[bytes], list[int]]]:
        """The whole names of some keys, and their docIDs."""
        first = 0
        for chunk in read_chunks(self._keys) if is_wanted.any() else ():
            if self.must_stop:
                return
            keys = chunk.split(b"\n")[:-1]
            span = slice(first, first + len(keys))
            first = span.stop
            if names := [self._prefix + key for key in compress(keys, is_wanted[span].tolist())]:
                yield names, self._resolved[span][is_wanted[span]].tolist()
                self.keys_done += len(names)


def _escaped(names: list[bytes]) -> list[bytes]:
    """As JSON has them between quotes. A wiki's URLs need no change."""
    if not b"".join(names).translate(None, _SAME_IN_JSON):
        return names
    # No name holds a line feed once it is escaped, so that can stand between them.
    array = json.dumps([name.decode() for name in names], separators=("\n", ""))
    return array.encode()[2:-2].split(b'"\n"')
