"""Write `idmap.tsv` and `idmap.sqlite`."""

import hashlib
import json
import sqlite3
import threading
from contextlib import closing
from itertools import compress
from pathlib import Path
from tempfile import TemporaryFile

from crawler.text.arrays import Flags, Ids
from idmap.errors import ConvertError
from idmap.line_files import read_names
from idmap.pages.lookup import ID_TO_URL, REDIRECT_TO_ID, SQLITE_FILE, TSV_FILE, URL_TO_ID

# sqlitedict's own schema, filled a chunk at a time: its `update` sends each row through a queue,
# which is some twenty times slower. Values are JSON.
_CREATE = 'CREATE TABLE "{}" (key TEXT PRIMARY KEY, value BLOB)'
_ADD_URLS = f"INSERT INTO {URL_TO_ID} SELECT value, CAST(? + key AS TEXT) FROM json_each(?)"
_ADD_IDS = f"INSERT INTO {ID_TO_URL} SELECT ? + key, json_quote(value) FROM json_each(?)"
_ADD_REDIRECTS = f"INSERT INTO {REDIRECT_TO_ID} SELECT key, CAST(value AS TEXT) FROM json_each(?)"


def write_map(
    folder: Path, prefix: str, keys: Path, is_page: Flags, resolved: Ids, stop: threading.Event
) -> bytes:
    """Write both files of the ID map, and return a digest of what was written.

    The file `keys` must be sorted. A key that is no page, yet resolves to a docID, is a redirect.
    """
    path, digest, pages = folder / SQLITE_FILE, hashlib.sha256(), 0
    try:
        with (
            closing(sqlite3.connect(path)) as database,
            (folder / TSV_FILE).open("wb") as tsv,
            TemporaryFile(dir=keys.parent) as all_redirects,
        ):
            # The folder is not published until it is whole, so there is nothing to roll back to.
            database.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
            for table in (URL_TO_ID, ID_TO_URL, REDIRECT_TO_ID):
                database.execute(_CREATE.format(table))
            for first, chunk in read_names(keys):
                if stop.is_set():
                    break
                span = slice(first, first + len(chunk))
                names = [prefix + key for key in compress(chunk, is_page[span].tolist())]
                lines = "".join([f"{id_}\t{name}\n" for id_, name in enumerate(names, pages)])
                tsv.write(lines.encode())
                for statement in (_ADD_URLS, _ADD_IDS):
                    database.execute(statement, (pages, json.dumps(names, ensure_ascii=False)))
                pages += len(names)
                is_alias = ~is_page[span] & (resolved[span] >= 0)
                aliases = (prefix + key for key in compress(chunk, is_alias.tolist()))
                targets = resolved[span][is_alias].tolist()
                redirects = json.dumps(dict(zip(aliases, targets, strict=True)))
                database.execute(_ADD_REDIRECTS, (redirects,))
                digest.update(lines.encode())
                if targets:
                    all_redirects.write(b", " * bool(all_redirects.tell()))
                    all_redirects.write(redirects[1:-1].encode())
            database.commit()
            # The digest takes all pages before all redirects, so it does not depend on chunk sizes.
            all_redirects.seek(0)
            while text := all_redirects.read(1 << 20):
                digest.update(text)
    except sqlite3.OperationalError as error:
        raise ConvertError(f"cannot write {path}: {error}; free some disk space") from error
    return digest.digest()
