"""Dumps as a real MariaDB writes them."""

import subprocess

import pytest

from tests.support.commands import graph, write
from tests.support.converting import converted
from tests.support.mariadb import mariadb

pytestmark = pytest.mark.integration

TITLES = [
    "It's",
    '"Heroes"',
    "Back\\slash\\",
    "104-2,3,(6),(7),11",
    "'),('",
    "\\'",
    "NULL",
    "007",
    "Łódź;東京",
    "100%",
]
SCHEMA = """
CREATE DATABASE wiki CHARACTER SET binary; USE wiki;
CREATE TABLE page (page_id INT PRIMARY KEY, page_namespace INT, page_title VARBINARY(255),
    page_is_redirect TINYINT DEFAULT 0, page_random DOUBLE DEFAULT 1e-20, page_lang VARBINARY(35));
CREATE TABLE redirect (rd_from INT, rd_namespace INT, rd_title VARBINARY(255), rd_interwiki BLOB);
CREATE TABLE linktarget (lt_id BIGINT PRIMARY KEY, lt_namespace INT, lt_title VARBINARY(255));
CREATE TABLE pagelinks (pl_from INT, pl_target_id BIGINT, pl_from_namespace INT, KEY (pl_from));
"""


@pytest.fixture(scope="module")
def connection():
    with mariadb(_statements()) as options:
        yield options


def _statements():
    statements = SCHEMA
    for id_, title in enumerate(TITLES, 1):
        statements += f"""
            INSERT INTO page (page_id, page_namespace, page_title)
            VALUES ({id_}, 0, 0x{title.encode().hex()});
            INSERT INTO linktarget VALUES ({id_ + 50}, 0, 0x{title.encode().hex()});
            INSERT INTO pagelinks VALUES ({id_ % len(TITLES) + 1}, {id_ + 50}, 0);"""
    return statements


@pytest.mark.parametrize(
    "style", ["--extended-insert", "--skip-extended-insert", "--complete-insert"]
)
def test_awkward_titles_read_back_whole(connection, style):
    for table in ("page", "redirect", "linktarget", "pagelinks"):
        dump = subprocess.check_output(["mariadb-dump", *connection, style, "wiki", table])
        write(f"dumps/enwiki-20260901-{table}.sql", dump)
    converted(["dumps"])
    assert graph("graph") == {title: {TITLES[n - 1]} for n, title in enumerate(TITLES)}
