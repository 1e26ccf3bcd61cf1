"""A crawl in a SQLite database."""

import gzip
import re
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.commands import graph, snapshot, write

LINKS = "CREATE TABLE links (from_id, to_id); INSERT INTO links VALUES (1, 2), (2, 1), (2, 3);"
PAGES = "CREATE TABLE {} ({}); INSERT INTO {} VALUES (1, 'A'), (2, 'B'), (3, 'C');"
NAMED = {"A": {"B"}, "B": {"A", "C"}, "C": set()}


def pages(table="pages", columns="id INTEGER, url"):
    return PAGES.format(table, columns, table)


def database(script, name="it's a crawl?.db"):
    with closing(sqlite3.connect(name)) as connection:
        connection.executescript(script)
    return Path(name)


@pytest.mark.parametrize(
    "script",
    [
        LINKS + pages(),
        re.sub(r"(\d)", r"'u\1'", LINKS + pages(columns="id, url")),
        LINKS + pages() + "ALTER TABLE links ADD twice AS (2 * to_id);",
        "PRAGMA journal_mode = WAL;" + LINKS + pages('"my ""pages"""', "page_id, Title"),
        LINKS + pages() + "CREATE TABLE users (id, name); INSERT INTO users VALUES (1, 'root');",
        "CREATE TABLE t (a, b); INSERT INTO t VALUES ('A', 'B'), ('B', 'A'), ('B', 'C');",
        "CREATE TABLE t (url, links, html); INSERT INTO t VALUES ('A', '[\"B\"]', NULL),"
        "('B', '[\"A\", \"C\"]', CAST(x'ff' AS TEXT));",
    ],
)
def test_the_one_table_of_links_is_read_and_nothing_is_written(wikisurf, script):
    Path("in").mkdir()
    path = database(script, "in/it's a crawl?.db")
    before = snapshot("in")
    for given in (path, write("packed", gzip.compress(path.read_bytes()))):
        wikisurf("convert", given)
        assert graph() == NAMED and snapshot("in") == before


def test_rows_that_a_running_crawler_has_only_logged_count(wikisurf):
    with closing(sqlite3.connect("crawl.db")) as crawler:
        crawler.executescript("PRAGMA journal_mode = WAL;" + LINKS + pages())
        wikisurf("run", "--input", "crawl.db")
        assert graph() == NAMED
        crawler.executescript("INSERT INTO links VALUES (3, 1)")
        wikisurf("run")
        assert graph()["C"] == {"A"}


@pytest.mark.parametrize(
    ("script", "told", "names"),
    [
        (LINKS, "shown by id", "123"),
        (LINKS + pages(columns="id, name"), "naming the pages from 'pages'", "ABC"),
        (
            LINKS + pages() + "DELETE FROM pages WHERE id = 3;" + pages("users", "id, name"),
            "no name in the table 'pages'",
            "3AB",
        ),
        (LINKS + pages("users", "id, name") + "DELETE FROM users WHERE id = 3", "by id", "123"),
        (LINKS + pages() + pages("others"), "shown by id", "123"),
        (LINKS + pages() + "DELETE FROM pages WHERE id = 3", "1 ids have no name", "3AB"),
    ],
)
def test_ids_without_one_name_are_told(wikisurf, script, told, names):
    assert told in wikisurf("convert", database(script)).err and set(graph()) == set(names)


@pytest.mark.parametrize("follows", [False, pytest.param(True, marks=pytest.mark.integration)])
def test_several_tables_of_links_are_listed_with_a_command_that_exports_one(wikisurf, follows):
    script = LINKS.replace("links", '"my links"') + "CREATE TABLE redirects (source, target);"
    told = wikisurf("convert", database(script), code=1).err
    assert "my links (from_id, to_id); redirects (source, target)" in told
    if follows:
        subprocess.run(re.search("`(sqlite3 .*)`", told)[1], shell=True, check=True)
        wikisurf("convert", "links.csv")
        assert graph() == {"1": {"2"}, "2": {"1", "3"}, "3": set()}


def test_a_cut_off_database_is_refused(wikisurf):
    cut = write("cut.db", database(LINKS + pages()).read_bytes()[:5000])
    assert "damaged or locked SQLite database" in wikisurf("convert", cut, code=1).err
