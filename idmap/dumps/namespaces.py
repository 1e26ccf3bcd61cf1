"""Name the namespaces of SQL dumps, which give them only by number."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from idmap.dumps.scanner import INTEGER
from idmap.dumps.sql_file import SqlFile
from idmap.input_reading import Reading
from idmap.inputs import namespaces_file_of
from idmap.settings import ConvertSettings
from wikisurf_core.wiki.dumped_siteinfo import read_siteinfo
from wikisurf_core.wiki.rules import Wiki

log = logging.getLogger(__name__)


def with_all_namespaces(
    wiki: Wiki, pages: SqlFile, names_file: Path | None, settings: ConvertSettings
) -> tuple[Wiki, bool]:
    """Add the namespaces that only this wiki has, as far as `--namespaces` asks for them.

    Also return whether a name had to be made up for any of those.
    """
    if names_file:
        return _with_names_from(names_file, wiki), False
    numbers = {int(name) for name in settings.namespaces if name.strip().isdecimal()}
    wants_all = "all" in (name.strip().lower() for name in settings.namespaces)
    if not wants_all and numbers <= wiki.namespaces.keys():
        return wiki, False
    unnamed = sorted(_used_namespaces(pages) - wiki.namespaces.keys())
    shown = [id_ for id_ in unnamed if wants_all or id_ in numbers]
    if shown:
        log.info(
            f"the dumps do not name namespace {', '.join(map(str, shown))}, so titles start like "
            f"NS{shown[0]}: and their URLs lead nowhere; for the real names, put the run's "
            f"{namespaces_file_of(pages.path).name} beside them"
        )
    return replace(wiki, namespaces=wiki.namespaces | {id_: f"NS{id_}" for id_ in unnamed}), bool(
        shown
    )


def _with_names_from(path: Path, wiki: Wiki) -> Wiki:
    return replace(wiki, **read_siteinfo(path).rules)


def _used_namespaces(pages: SqlFile) -> set[int]:
    rows = pages.rows(Reading([], lambda *progress: None), {"page_namespace": INTEGER})
    return {id_ for _, values in rows for id_ in np.unique(values).tolist() if id_ >= 0}
