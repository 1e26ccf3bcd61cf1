"""What a kill leaves of the crawl's state is what was last committed."""

import shutil
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from sqlitedict import SqliteDict, SqliteMultithread

from crawler.store.contents import CrawlContents
from crawler.store.outcomes import Outcome, OutcomeKind
from crawler.store.state import FETCHED, REFRESHING, TABLE, CrawlState, open_state, saved_count
from tests.support.commands import records, write
from tests.support.graphs import linked_pages
from tests.support.moments import after_each_kill

HERE, PAGE = Path(), {"A": Outcome(OutcomeKind.PAGE, "B")}


@pytest.fixture
def commits(monkeypatch):
    """The work folders that a kill after each commit would leave, if every change were due."""

    def commit_and_copy(state, commit=CrawlState._commit):
        commit(state)
        copies.append(shutil.copytree("data", f"killed-{len(copies)}"))

    copies = []
    monkeypatch.setattr("crawler.store.state.COMMIT_SECONDS", 0)
    monkeypatch.setattr(CrawlState, "_commit", commit_and_copy)
    return copies


def test_pages_are_saved_while_the_crawl_runs(wikisurf, wiki, commits):
    wikisurf("crawl", "--site", wiki(linked_pages(3)).site)
    assert {saved_count(Path(copy, "crawl"), "pages") for copy in commits} >= {1, 3}


def test_the_count_of_pages_is_saved_with_the_pages(wikisurf, wiki, commits):
    wikisurf("crawl", "--site", wiki(linked_pages(3)).site)
    for crawl in (Path(copy, "crawl") for copy in commits):
        with closing(sqlite3.connect(crawl / "state.sqlite")) as state:
            rows = state.execute(f"SELECT key FROM {TABLE} WHERE key GLOB '{FETCHED}*'").fetchall()
        assert saved_count(crawl, "pages") == len(rows)


def test_a_kill_while_the_state_is_rebuilt_from_the_records_loses_no_page(wikisurf, wiki, commits):
    server = wiki(linked_pages(3))
    wikisurf("crawl", "--site", server.site)
    Path("data/crawl/state.sqlite").unlink()
    earlier, server.log = len(commits), []
    wikisurf("crawl")
    first = next(copy for copy in commits[earlier:] if saved_count(Path(copy, "crawl"), "pages"))
    wikisurf("crawl", "--dir", first)
    assert len(records(f"{first}/crawl")) == 3 and server.fetched == []


def test_a_refresh_forgets_the_pages_and_notes_that_it_did_in_one_commit(commits):
    with open_state(write("data/crawl/notes.txt", "").parent) as state:
        state.record(PAGE)
        state.set_note("pages", 1)
        earlier = len(commits)
        state.forget_all([FETCHED], {"pages": 0, REFRESHING: 1})
        assert state.holds_a_crawl
    (copy,) = commits[earlier:]
    assert CrawlContents(Path(copy, "crawl")).saved == (1, 0, 0, True)


def test_a_reader_does_not_hold_up_the_crawl():
    with open_state(HERE) as state, closing(sqlite3.connect("state.sqlite")) as reader:
        reader.executescript("BEGIN; SELECT * FROM state")
        state.set_note("pages", 1)
        state.save()
        assert saved_count(HERE, "pages") == 1


def test_a_state_that_was_killed_before_it_had_a_table_holds_no_page():
    write("state.sqlite", "")
    assert CrawlContents(HERE).saved.pages == 0


def test_what_a_stopped_save_did_not_write_is_saved_at_the_end(monkeypatch):
    def stop_once(table, values):
        monkeypatch.setattr(SqliteDict, "update", update)
        raise KeyboardInterrupt

    update = SqliteDict.update
    monkeypatch.setattr(SqliteDict, "update", stop_once)
    with pytest.raises(KeyboardInterrupt), open_state(HERE) as state:
        state.set_note("pages", 7)
        state.save()
    assert saved_count(HERE, "pages") == 7


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("statement", ["PRAGMA", "DELETE", "--close--"])
def test_ctrl_c_waits_until_a_statement_is_queued(monkeypatch, request, statement, stop):
    """Inside the queue's code, it could leave both threads waiting for ever."""

    def interrupted(connection, sql, *rest, execute=SqliteMultithread.execute, **options):
        if is_hit := sql.startswith(statement) and not reached:
            reached.append(False)
            signal.raise_signal(stop)
        execute(connection, sql, *rest, **options)
        if is_hit:
            reached.append(True)

    # A shell starts background jobs with Ctrl-C ignored.
    handler, reached = signal.signal(stop, signal.default_int_handler), []
    request.addfinalizer(lambda: signal.signal(stop, handler))
    monkeypatch.setattr(SqliteMultithread, "execute", interrupted)
    with pytest.raises(KeyboardInterrupt), open_state(HERE) as state:
        state.clear()
    assert reached == [False, True]


def test_a_kill_never_leaves_half_a_file_of_records(wikisurf, wiki):
    wikisurf("crawl", "--site", wiki(linked_pages(3)).site)
    expected = records()
    for _ in after_each_kill(lambda: wikisurf("crawl")):
        assert records() == expected


@pytest.mark.parametrize("rows", [0, 1, 3, 7])
@pytest.mark.parametrize("read_ahead", [False, True])
def test_a_scan_in_parts_gives_each_row_once_and_in_order(monkeypatch, rows, read_ahead):
    monkeypatch.setattr("crawler.store.state.ROWS_PER_QUERY", 3)
    slugs = ["~", "%C3%A9", "Z", "A_(b)", "A", "A_b", "%22A%22"][:rows]
    pages = {slug: Outcome(OutcomeKind.PAGE, slug) for slug in slugs}
    with open_state(HERE) as state:
        state.record(pages)
        state.set_note("pages", rows)
        assert list(state.all_outcomes(read_ahead=read_ahead)) == sorted(pages.items())
