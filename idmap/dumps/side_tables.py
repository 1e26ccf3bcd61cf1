"""Choose among the tables that a dump run may have besides its links."""

import logging
from collections.abc import Sequence
from pathlib import Path

from idmap.dumps.sql_file import SqlFile
from idmap.errors import ConvertError
from wikisurf_core.wiki.dump_names import DumpName, parse_name, parse_siteinfo_name

log = logging.getLogger(__name__)

WAY_OUT = "give the one of the same run, or leave it out"


def table_of_run(
    paths: Sequence[Path], given: Sequence[Path], database: str | None, date: str | None
) -> SqlFile | None:
    """The one of the same wiki and run as the other files, as far as their names tell.

    The page ids of another wiki would stand for the wrong pages.
    """
    fitting = []
    for path in paths:
        name = parse_name(path)
        assert name
        problem = _mismatch(path, name, database, date)
        if not problem:
            fitting.append((path, name.table))
        elif path in given:
            raise ConvertError(f"{problem}; {WAY_OUT}")
        else:
            log.info(f"{problem}, so it is not read")
    return SqlFile(*fitting[0]) if fitting else None


def refuse_siteinfo_of_other_run(
    given: Sequence[Path], database: str | None, date: str | None
) -> None:
    for path in given:
        name = parse_siteinfo_name(path)
        if name and (problem := _mismatch(path, name, database, date)):
            raise ConvertError(f"{problem}; {WAY_OUT}")


def _mismatch(path: Path, name: DumpName, database: str | None, date: str | None) -> str | None:
    if database and name.database not in (None, database):
        return f"{path} is of {name.database}, but the other files are of {database}"
    if date and name.date not in (None, date):
        return f"{path} is of the run {name.date}, but the other files are of {date}"
    return None
