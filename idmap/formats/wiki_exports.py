"""Name the exports of a wiki that wikisurf does not read, and the way to one that it does.

They are told by their bytes: a SQL backup holds binary data, and Enterprise's JSON comes in a tar.
"""

import re

from idmap.errors import RefusalError
from idmap.formats.link_file import WHAT_OPENS
from idmap.formats.sample import Sample
from wikisurf_core.system.spelling import command
from wikisurf_core.wiki.dump_names import site_of

# Tables are dumped in the order of their names, and the first can be large.
SQL_BYTES_SEARCHED = 64 << 20

_SQL_BACKUP = re.compile(
    rb"(?:(?:--.*|/\*.*|\r?)\n){0,9}?(?:-- (?:(?:MySQL|MariaDB|PostgreSQL database) dump"
    rb"|phpMyAdmin SQL Dump|Adminer \d)|/\*!\d{5} SET |PRAGMA foreign_keys=OFF;"
    rb"|(?:DROP|CREATE) TABLE (?:IF (?:NOT )?EXISTS )?`)"
)
_TABLE = re.compile(rb"\nCREATE TABLE [^(\n]*\((?=((?s:.){0,1000}))")
_FIRST_IN_A_BACKUP = rb"\b(?:actor_user|ar_namespace|af_pattern)\b"
_OF_MEDIAWIKI = _FIRST_IN_A_BACKUP + rb"|\b(?:(?:page|pl|rd)_namespace|(?:cl|el|pl)_from)\b"
_TO_XML = (
    "run MediaWiki's `php maintenance/dumpBackup.php --current > wiki.xml` on the wiki, or on one "
    "restored from this file, and give wiki.xml"
)
_OF_ENTERPRISE = (
    rb'"(?:in_language|is_part_of)": ?\{[^{}]*"identifier"',
    rb'"(?:article_body|main_entity|date_modified)":',
)


def refuse(sample: Sample) -> None:
    if sample.settings.input_format:
        return
    # Without its zero bytes, the ASCII of UTF-16 reads as itself.
    head = sample.file.head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    if _SQL_BACKUP.match(head):
        with sample.file.binary() as stream:
            text = stream.read(SQL_BYTES_SEARCHED).replace(b"\0", b"")
        raise RefusalError(whole_backup(text) or _other_sql(text))
    is_json = head.lstrip().startswith((b"{", b"[")) and not sample.settings.names_columns
    is_tar = sample.file.head.startswith(b"ustar", 257)
    if (is_json or is_tar) and all(re.search(key, head) for key in _OF_ENTERPRISE):
        named = re.search(rb'"is_part_of": ?\{[^{}]*"identifier": ?"(\w+)"', head)
        site = site_of(named[1].decode()) if named else None
        raise RefusalError(
            "is Wikimedia Enterprise's JSON, which wikisurf does not read; rank the wiki from its "
            f"dump, with {command('run', source='wikitext', site=site or 'SITE')}"
        )


def whole_backup(text: bytes) -> str | None:
    """Words to follow a file's name, if its start shows a backup of a whole MediaWiki database."""
    tables = _TABLE.findall(b"\n" + text)
    if re.search(_OF_MEDIAWIKI if tables[1:] else _FIRST_IN_A_BACKUP, b" ".join(tables)):
        return f"is a SQL backup of a whole MediaWiki database; {_TO_XML}"
    return None


def _other_sql(text: bytes) -> str:
    columns = b" ".join(_TABLE.findall(b"\n" + text))
    if re.search(rb"\b(?:page|pl|rd|lt|pp|cl)_(?:namespace|from|page)\b", columns):
        return (
            "is a SQL dump with an unknown name; give the dumps their usual names, such as "
            "enwiki-20260901-page.sql.gz"
        )
    return f"is a SQL dump of a database. If that is a wiki's, {_TO_XML}. {WHAT_OPENS}"
