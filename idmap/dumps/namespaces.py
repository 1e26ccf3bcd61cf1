"""Name the namespaces of SQL dumps, which give them only by number."""

import json
import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from crawler.text.input_file import InputFile
from crawler.wiki.rules import Wiki
from crawler.wiki.siteinfo import MALFORMED, namespace_rules
from idmap.dumps.scanner import INTEGER
from idmap.dumps.sql_file import SqlFile
from idmap.errors import ConvertError
from idmap.input_reading import Reading
from idmap.inputs import namespaces_file_of
from idmap.settings import ConvertSettings

log = logging.getLogger(__name__)

LARGEST_NAMES_FILE = 16 << 20


def with_all_namespaces(
    wiki: Wiki, pages: SqlFile, names_file: Path | None, settings: ConvertSettings
) -> Wiki:
    """Add the namespaces that only this wiki has, as far as `--namespaces` asks for them."""
    if names_file:
        return _with_names_from(names_file, wiki)
    numbers = {int(name) for name in settings.namespaces if name.strip().isdecimal()}
    wants_all = "all" in (name.strip().lower() for name in settings.namespaces)
    if not wants_all and numbers <= wiki.namespaces.keys():
        return wiki
    unnamed = sorted(_used_namespaces(pages) - wiki.namespaces.keys())
    shown = [id_ for id_ in unnamed if wants_all or id_ in numbers]
    if shown:
        log.warning(
            f"the dumps do not name namespace {', '.join(map(str, shown))}, so titles start like "
            f"NS{shown[0]}: and their URLs lead nowhere; for the real names, put the run's "
            f"{namespaces_file_of(pages.path).name} beside them"
        )
    return replace(wiki, namespaces=wiki.namespaces | {id_: f"NS{id_}" for id_ in unnamed})


def _with_names_from(path: Path, wiki: Wiki) -> Wiki:
    with Reading([], lambda *progress: None).open(InputFile(path)) as stream:
        text = stream.read(LARGEST_NAMES_FILE)
    try:
        return replace(wiki, **namespace_rules(json.loads(text)["query"]))
    except (*MALFORMED, RecursionError) as error:
        raise ConvertError(
            f"{path} does not list namespaces; download it again, or move it away"
        ) from error


def _used_namespaces(pages: SqlFile) -> set[int]:
    rows = pages.rows(Reading([], lambda *progress: None), {"page_namespace": INTEGER})
    return {id_ for _, values in rows for id_ in np.unique(values).tolist() if id_ >= 0}
