"""Every reply of the site, in one sqlitedict table, so that one commit saves it all.

The state is a cache of replies, not a queue: to resume, the walk starts again and finds its
earlier replies here. So there is no saved frontier that could disagree with the saved pages.
"""

import json
import logging
import signal
import sqlite3
import threading
import time
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlitedict import SqliteDict

from crawler.errors import CrawlError
from crawler.store.file_names import STATE_FILE
from crawler.store.outcomes import (
    Boxes,
    Outcome,
    OutcomeKind,
    Outcomes,
    outcome_from_json,
    outcome_to_json,
)
from wikisurf_core.system.background import prefetched

TABLE = "state"
COMMIT_SECONDS = 0.5
ROWS_PER_QUERY = 2000
# Enough for the keys of a million pages, which a resumed crawl looks up in random order.
CACHE_KIB = 100_000
# Key prefixes: what fetching a title gave, what a look-up gave, a page id's title, the boxes of a
# sampled page, and the rest.
FETCHED, LOOKED_UP, PAGE_ID, BOXES, NOTE = "fetched:", "looked-up:", "id:", "boxes:", "note:"
OUTDATED = "outdated:"
"""The prefix of a page that a refresh found changed, kept until it has been fetched again."""
REFRESHING = "pages before refresh"
"""The note that is set while a refresh is unfinished."""
HAS_PAGE_PROPS = "has page props"
"""The note that is true if the wiki was asked for the `PageProps` of every saved page."""
SHOWS_NO_CATEGORIES = "shows no categories"
"""The note that is true if some pages' HTML had no categories, so that they had to be asked for."""
# Only a page with props has a second list in its row.
_IS_RECORDABLE = f"""(value NOT LIKE '["{OutcomeKind.PAGE}"%' OR value LIKE '%]]')"""
_HAS_FAILED = f"""value LIKE '["{OutcomeKind.FAILED}"%'"""

# sqlitedict logs a traceback for each error that it also raises.
logging.getLogger("sqlitedict").setLevel(logging.CRITICAL)


class CrawlState:
    """The saved replies and notes of one crawl.

    Reads use a plain SQLite connection, because sqlitedict passes each query through a thread.
    """

    def __init__(self, table: SqliteDict, reader: sqlite3.Connection) -> None:
        self._table, self._reader = table, reader
        self._unsaved: dict[str, Any] = {}
        self._saved_at = time.monotonic()

    def outcomes(self, slugs: Iterable[str], section: str = FETCHED) -> Outcomes:
        found = self._read([section + slug for slug in slugs])
        return {key.removeprefix(section): outcome_from_json(value) for key, value in found.items()}

    def record(self, outcomes: Outcomes, section: str = FETCHED, pages: int | None = None) -> None:
        """`pages` is the new number of saved pages, which must be in the same commit as they."""
        if pages is not None:
            self._unsaved[NOTE + "pages"] = pages
        for slug, outcome in outcomes.items():
            self._unsaved[section + slug] = outcome_to_json(outcome)
            if outcome.boxes is not None:
                self._unsaved[BOXES + slug] = outcome.boxes
        self._save_if_due()

    def forget(self, outcomes: Outcomes) -> None:
        """Remove what fetching these titles gave, so that the next walk asks for them again."""
        pages = {slug: o.page_id for slug, o in outcomes.items() if o.kind == OutcomeKind.PAGE}
        ids = [id_ for id_, slug in self.slugs_by_page_id(pages.values()).items() if slug in pages]
        keys = [section + slug for slug in outcomes for section in (FETCHED, BOXES)]
        keys += [f"{PAGE_ID}{id_}" for id_ in ids]
        count = {"pages": (self.note("pages") or 0) - len(pages)}
        self._delete("key IN (SELECT value FROM json_each(?))", [json.dumps(keys)], count)

    def forget_all(self, sections: Sequence[str], notes: dict[str, Any]) -> None:
        """Remove every key with one of these prefixes, and set the notes in the same commit."""
        bounds = [bound for section in sections for bound in (section, f"{section}\x7f")]
        self._delete(" OR ".join(["key >= ? AND key < ?"] * len(sections)), bounds, notes)

    def forget_outdated(self) -> None:
        """Remove the earlier versions of pages, except of those that could not be fetched again."""
        outdated = set(self._slugs(OUTDATED))
        failed = self._slugs(FETCHED, _HAS_FAILED) if outdated else ()
        kept = json.dumps([OUTDATED + slug for slug in failed if slug in outdated])
        condition = "key > ? AND key < ? AND key NOT IN (SELECT value FROM json_each(?))"
        self._delete(condition, [OUTDATED, f"{OUTDATED}\x7f", kept], {})

    def slugs_by_page_id(self, ids: Iterable[int]) -> dict[int, str]:
        found = self._read([f"{PAGE_ID}{id_}" for id_ in ids if id_])
        return {int(key.removeprefix(PAGE_ID)): slug for key, slug in found.items()}

    def set_page_id(self, page_id: int, slug: str) -> None:
        self._unsaved[f"{PAGE_ID}{page_id}"] = slug

    def note(self, name: str) -> Any:
        return self._read([NOTE + name]).get(NOTE + name)

    def set_note(self, name: str, value: object) -> None:
        self._unsaved[NOTE + name] = value
        self._save_if_due()

    @property
    def holds_a_crawl(self) -> bool:
        """Whether there are saved pages, or a refresh that may have removed all to refetch them."""
        return bool(self.note("pages") or self.note(REFRESHING))

    def all_outcomes(
        self, after: str = "", read_ahead: bool = False
    ) -> Iterator[tuple[str, Outcome]]:
        """The outcome of every title that was fetched, in order of slug."""
        rows = self._scan(FETCHED, after, read_ahead=read_ahead)
        return ((slug, outcome_from_json(row)) for slug, row in rows)

    def boxes(self) -> Iterator[tuple[str, Boxes]]:
        return self._scan(BOXES)

    def recordable_look_ups(self) -> Iterator[tuple[str, Outcome]]:
        """The look-ups that found a redirect, a missing page or a page's props, ordered by slug."""
        rows = self._scan(LOOKED_UP, condition=_IS_RECORDABLE, read_ahead=True)
        return ((slug, outcome_from_json(row)) for slug, row in rows)

    def recordable_slugs(self) -> Iterator[str]:
        """The slugs of `recordable_look_ups`, in no order, and without their outcomes."""
        # Reading the table from end to end is quicker than jumping to each row from the index.
        return self._slugs(LOOKED_UP, _IS_RECORDABLE, f"{TABLE} NOT INDEXED")

    def pages_without_categories(self, among: Container[str]) -> Iterator[tuple[str, str, Outcome]]:
        """The pages among these whose categories are unknown, each with its section and slug."""
        # Only known categories end a row with `true`.
        condition = f"""value LIKE '["{OutcomeKind.PAGE}"%' AND value NOT LIKE '%true]]'"""
        for section in (FETCHED, OUTDATED):
            for slug, row in self._scan(section, condition=condition):
                if slug in among and (section == FETCHED or self._has_failed(slug)):
                    yield section, slug, outcome_from_json(row)

    def _has_failed(self, slug: str) -> bool:
        return any(now.kind == OutcomeKind.FAILED for now in self.outcomes([slug]).values())

    def slugs(self) -> Iterator[str]:
        """Every title that was fetched, in no order, and without the cost of reading its links."""
        return self._slugs(FETCHED)

    def save(self) -> None:
        self._saved_at = time.monotonic()
        if self._unsaved:
            with _uninterrupted():
                self._table.update(self._unsaved)
                self._commit()
            # Cleared only after the commit: if the write fails, the next save must repeat it all.
            self._unsaved = {}

    def clear(self) -> None:
        self._delete("TRUE", [], {})

    def _delete(self, condition: str, values: list[str], notes: dict[str, Any]) -> None:
        """Delete the rows that meet an SQL condition, and set the notes in the same commit.

        The row of a fetched page is first moved under the prefix OUTDATED. It survives there unless
        the condition matches its new key too.
        """
        self.save()
        is_page = f"""key LIKE '{FETCHED}%' AND value LIKE '["{OutcomeKind.PAGE}"%'"""
        renamed = f"key = '{OUTDATED}' || substr(key, {len(FETCHED) + 1})"
        with _uninterrupted():
            run = self._table.conn.select_one
            run(
                f"UPDATE OR REPLACE {TABLE} SET {renamed} WHERE ({condition}) AND {is_page}", values
            )
            run(f"DELETE FROM {TABLE} WHERE {condition}", values)
            self._table.update({NOTE + name: value for name, value in notes.items()})
            self._commit()

    def _slugs(self, section: str, condition: str = "TRUE", table: str = TABLE) -> Iterator[str]:
        self.save()
        query = f"SELECT key FROM {table} WHERE key > ? AND key < ? AND {condition}"
        keys = self._reader.execute(query, (section, f"{section}\x7f"))
        return (key.removeprefix(section) for (key,) in keys)

    def _scan(
        self, section: str, after: str = "", condition: str = "TRUE", read_ahead: bool = False
    ) -> Iterator[tuple[str, Any]]:
        """`read_ahead` lets SQLite work in a thread. It is for a scan that runs to its end."""
        self.save()

        def parts(reader: sqlite3.Connection) -> Iterator[str]:
            key, end = section + after, f"{section}\x7f"
            next_part = f"key > ? AND key < ? AND {condition} ORDER BY key LIMIT ?"
            while key:
                text, key = _select(reader, next_part, key, end, ROWS_PER_QUERY)
                yield text

        def parts_for_thread() -> Iterator[str]:
            with closing(sqlite3.connect(self._table.filename, check_same_thread=False)) as reader:
                yield from parts(reader)

        for text in prefetched(parts_for_thread()) if read_ahead else parts(self._reader):
            rows = json.loads(text)
            for key in sorted(rows):
                yield key.removeprefix(section), rows[key]

    def _commit(self) -> None:
        # sqlitedict's own commit() waits for ever if the disk is full, whereas a COMMIT statement
        # raises. The SELECT before it makes sqlitedict raise any error from the queued writes.
        self._table.conn.select_one("SELECT 1")
        self._table.conn.select_one("COMMIT")

    def _save_if_due(self) -> None:
        if time.monotonic() - self._saved_at >= COMMIT_SECONDS:
            self.save()

    def _read(self, keys: list[str]) -> dict[str, Any]:
        if not keys:
            return {}
        is_asked = "key IN (SELECT value FROM json_each(?))"
        found: dict[str, Any] = json.loads(_select(self._reader, is_asked, json.dumps(keys))[0])
        return found | {key: self._unsaved[key] for key in keys if key in self._unsaved}


def _select(reader: sqlite3.Connection, condition: str, *values: object) -> tuple[str, str]:
    """The rows that meet an SQL condition, and the last of their keys, or "" if there are none.

    SQLite joins the rows into one JSON object, which is far quicker to parse than many.
    """
    rows = f"SELECT key, value FROM {TABLE} WHERE {condition}"
    query = f"SELECT group_concat(json_quote(key) || ':' || value), max(key) FROM ({rows})"
    [(members, last)] = reader.execute(query, values)
    return f"{{{members or ''}}}", last or ""


@contextmanager
def open_state(folder: Path) -> Iterator[CrawlState]:
    """What was recorded in the block is saved, even if an exception ends it."""
    path = folder / STATE_FILE
    with _explained_errors(path), closing(sqlite3.connect(path)) as reader:
        # An error while sqlitedict connects would come from its thread, with a traceback.
        reader.executescript(
            f"PRAGMA journal_mode = WAL; PRAGMA cache_size = -{CACHE_KIB}; "
            f"CREATE TABLE IF NOT EXISTS {TABLE} (key TEXT PRIMARY KEY, value BLOB)"
        )
        table = SqliteDict(
            str(path),
            TABLE,
            journal_mode="WAL",
            outer_stack=False,
            encode=json.dumps,
            decode=json.loads,
        )
        state = CrawlState(table, reader)
        try:
            # sqlitedict turns syncing off, with which a power cut can corrupt the file.
            with _uninterrupted():
                table.conn.select_one("PRAGMA synchronous = FULL")
            yield state
        finally:
            try:
                state.save()
            finally:
                with _uninterrupted():
                    table.close()


def saved_count(folder: Path, note: str) -> int:
    """Read a note that holds a count. Safe while the crawl runs."""
    path = folder / STATE_FILE
    if not path.exists():
        return 0
    with _explained_errors(path), closing(sqlite3.connect(path)) as database:
        if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
            return 0
        query = f"SELECT value FROM {TABLE} WHERE key = ?"
        row = database.execute(query, (NOTE + note,)).fetchone()
        return int(json.loads(row[0]) or 0) if row else 0


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends.

    sqlitedict queues each statement for its thread. An interrupt inside the queue's code can lose
    that thread's wake-up call, and then both threads wait for ever.
    """
    is_main = threading.current_thread() is threading.main_thread()
    stops = [signal.SIGINT, signal.SIGTERM] if is_main else []
    stops = [stop for stop in stops if callable(signal.getsignal(stop))]
    held: list[int] = []
    handlers = [signal.signal(stop, lambda number, _: held.append(number)) for stop in stops]
    try:
        yield
    finally:
        for stop, handler in zip(stops, handlers, strict=True):
            signal.signal(stop, handler)
        if held:
            signal.raise_signal(held[0])


@contextmanager
def _explained_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise CrawlError(
            f"cannot write {path}: {error}; free some disk space or check the permissions, "
            "then run the same command to resume"
        ) from error
    except (sqlite3.DatabaseError, json.JSONDecodeError) as error:
        raise CrawlError(
            f"{path} is damaged ({error}); delete it, and the crawl goes on from records.txt"
        ) from error
