"""A SQLite database with one table of links. Pages that are ids are named from another table."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, islice
from pathlib import Path
from typing import Any

from idmap.errors import BadLineError, RefusalError
from idmap.formats.link_file import LinkFile, Rows
from idmap.formats.sample import SAMPLE_LINES, Reader, Sample
from idmap.formats.tables.cells import name_of
from idmap.formats.tables.columns import candidates, named_columns, plain_names
from idmap.formats.tables.table import Table
from idmap.pages.shared_database import sqlite_address
from wikisurf_core.system.shell import command_line
from wikisurf_core.system.spelling import option

log = logging.getLogger(__name__)

VAGUE_COLUMNS = ("name", "label")
NAME_COLUMNS = ("url", "pageurl", "title", "pagetitle", *VAGUE_COLUMNS)
"""The likeliest first."""
Schema = dict[str, list[str]]
"""Each table's columns."""


def recognise(sample: Sample) -> Reader | None:
    file = sample.file
    if not file.head.startswith(b"SQLite format 3\0"):
        return None
    path = file.on_disk()
    tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*'"
    columns = "SELECT name FROM pragma_table_xinfo(?)"  # Generated columns are included.
    schema = {
        name: [column for (column,) in _query(path, columns, name)]
        for (name,) in _query(path, f"{tables} AND rootpage")  # A virtual table has no root page.
    }
    name = _table_of_links(file, schema)
    cells = _query(path, f"SELECT * FROM {_quoted(name)}")
    examples = list(islice(cells, SAMPLE_LINES))
    table = Table(file, schema[name], examples)
    ends = [schema[name][column] for column in (table.source, table.target)]
    has_ids = all(end.lower().endswith("id") for end in ends) or all(
        str(row[table.source]).isdecimal() for row in examples
    )
    naming = _naming(file, path, schema, name, ends) if has_ids and not file.settings.names else ""

    def rows() -> Rows:
        yield from table.links(enumerate(chain(examples, cells), 1))
        for id_, page in _query(path, naming) if naming else ():
            file.position = 0, repr((id_, page))
            try:
                file.rename(name_of(id_), name_of(page))
            except BadLineError as error:
                file.bad_line(error)

    return table.reader(f"the SQLite table {name!r}", rows)


def _table_of_links(file: LinkFile, schema: Schema) -> str:
    wanted = set(plain_names(named_columns(file.settings)))
    found = [
        name
        for name, columns in schema.items()
        if (wanted <= set(plain_names(columns)) if wanted else candidates(columns))
    ]
    if len(found) == 1 or len(schema) == 1:
        return (found or list(schema))[0]
    if not schema:
        raise RefusalError("is a SQLite database without tables; give a file of links")
    listed = "; ".join(f"{name} ({', '.join(schema[name])})" for name in islice(schema, 60))
    query = f"SELECT * FROM {_quoted((found or list(schema))[0])}"
    export = command_line(["sqlite3", "-readonly", "-header", "-csv", str(file.input.path), query])
    raise RefusalError(
        f"is a SQLite database in which {len(found) or 'no'} tables look like links. It has: "
        f"{listed}. Export the one that you mean, as with `{export} > links.csv`, and give that"
    )


def _naming(file: LinkFile, path: Path, schema: Schema, links: str, ends: list[str]) -> str:
    """A query for each id's name, from the other table that fits the links' ids best."""
    ids = " UNION ".join(f"SELECT {_quoted(end)} AS id FROM {_quoted(links)}" for end in ends)
    ((count,),) = _query(path, f"SELECT count(id) FROM ({ids})")
    found = []
    for table, columns in schema.items():
        plain = plain_names(columns)
        keys = [name for name in ("id", "pageid", "nodeid", "urlid", "docid") if name in plain]
        names = [name for name in NAME_COLUMNS if name in plain]
        if table != links and keys and names:
            key, name = (_quoted(columns[plain.index(some[0])]) for some in (keys, names))
            named = f"FROM {_quoted(table)} WHERE {key} IS NOT NULL AND {name} != ''"
            unknown = f"SELECT count(id) FROM ({ids}) WHERE id NOT IN (SELECT {key} {named})"
            ((missing,),) = _query(path, unknown)
            # A table of users or of categories has small ids and names too, but no URLs or titles.
            # So mere names count only if every id has one.
            is_vague = names[0] in VAGUE_COLUMNS
            fits = missing == 0 if is_vague else 2 * missing < count
            if fits:
                found.append(((is_vague, missing), table, f"SELECT {key}, {name} {named}"))
    found.sort()
    if not found or (found[1:] and found[0][0] == found[1][0]):
        file.note(
            "pages are shown by id, as no one table has their URLs or titles; "
            f"see {option('names')}"
        )
        return ""
    (_, missing), table, query = found[0]
    log.info(f"naming the pages from {table!r}")
    if missing:
        file.note(f"{missing:,} ids have no name in the table {table!r}, and are shown as ids")
    return query


def _query(path: Path, query: str, *parameters: object) -> Iterator[Any]:
    """Yield the rows. SQLite makes no file beside the database, unless that is in use."""
    # Without a log of recent changes beside it, SQLite need not create one in order to read.
    is_in_use = any(Path(f"{path}-{kind}").exists() for kind in ("wal", "journal"))
    address = f"{sqlite_address(path)}?{'mode=ro' if is_in_use else 'immutable=1'}"
    try:
        with closing(sqlite3.connect(address, uri=True, check_same_thread=False)) as database:
            # A crawl's HTML may be in any encoding, and only the names must be UTF-8.
            database.text_factory = lambda text: text.decode(errors="surrogateescape")
            yield from database.execute(query, parameters)
    except sqlite3.Error as error:
        raise RefusalError(
            f"is a damaged or locked SQLite database ({error}); close the program that writes "
            "it, or copy it again"
        ) from error


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
