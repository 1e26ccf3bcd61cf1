"""Keep indexes in `cache/indexes/`, each named after the graph or ranking it belongs to.

They have a lock of their own, so that a reader can build one while a stage is running.
"""

import hashlib
import logging
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO

from pipeline.terminal import ProgressDisplay
from pipeline.workdir.folder import WorkFolder
from pipeline.workdir.meta import THE_GRAPH, Meta
from pipeline.workdir.own_files import clear_set_aside, clear_temporary, delete, matching
from reports import ReportError
from reports.indexes.store import Build, Index, Store
from wikisurf_core.arrays.array_file import arrays_in, mapped_bytes, write_arrays
from wikisurf_core.system.sharing import can_write_to, open_shared

log = logging.getLogger(__name__)

LAYOUT_VERSION = 1
UNFINISHED, SCRATCH = "index.partial", "scratch-"
SCRATCH_FILES = ("titles", "keys", "duckdb/duckdb_temp_*")
INDEX_FILES = f"{'[0-9a-f]' * 16}-*.index"


def indexes_of_graph(folder: WorkFolder, fingerprint: str) -> Store:
    return partial(_stored, folder, _key(fingerprint))


def indexes_of_ranking(folder: WorkFolder, ranking: Meta) -> Store:
    return partial(_stored, folder, _key(ranking.input[THE_GRAPH], ranking.made))


def temporary_index(name: str, build: Build) -> Index:
    with TemporaryFile() as file:
        _build(file, build, None)
        return _whole(arrays_in(mapped_bytes(file)))


def _key(*identity: object) -> str:
    return hashlib.sha256(repr((LAYOUT_VERSION, *identity)).encode()).hexdigest()[:16]


def _stored(folder: WorkFolder, key: str, name: str, build: Build) -> Index:
    path = folder.cache / "indexes" / f"{key}-{name}.index"
    if index := _read(path):
        return index
    from filelock import FileLock

    with suppress(OSError):
        folder.cache.mkdir(exist_ok=True)  # Not the work folder itself, if it has been deleted.
        path.parent.mkdir(exist_ok=True)
    if not can_write_to(path.parent):
        log.info(f"{folder.cache} cannot be written to, so the {name} index is temporary")
        return temporary_index(name, build)
    with FileLock(path.with_name(".lock")):
        if index := _read(path):  # Another process was building it.
            return index
        if path.exists():
            log.info(f"{path} is damaged, so it is built again")
        _clear_up(folder, path.parent)
        unfinished = path.with_name(UNFINISHED)
        try:
            with unfinished.open("w+b") as file:
                _build(file, build, path.parent)
            delete([path])
            unfinished.replace(path)
        finally:
            delete([unfinished])
        return _whole(_read(path))


def _read(path: Path) -> Index | None:
    try:
        with open_shared(path) as file:
            return arrays_in(mapped_bytes(file))
    except (FileNotFoundError, NotADirectoryError):
        return None


def _build(file: IO[bytes], build: Build, parent: Path | None) -> None:
    with (
        TemporaryDirectory(prefix=SCRATCH, dir=parent) as scratch,
        ProgressDisplay(may_compile=False) as progress,
    ):
        write_arrays(file, build(Path(scratch), progress))


def _whole(index: Index | None) -> Index:
    if not index:
        raise ReportError("an index does not read back as it was written; check the disk")
    return index


def _clear_up(folder: WorkFolder, indexes: Path) -> None:
    """Remove the indexes of graphs and rankings that are gone, and what a killed builder left."""
    keys = []
    for ranking in folder.rankings().values():
        keys += [_key(ranking.input[THE_GRAPH]), _key(ranking.input[THE_GRAPH], ranking.made)]
    for stage in (folder.graph, *folder.smaller_graphs()):
        if graph := stage.meta():
            keys.append(_key(graph.summary["fingerprint"]))
    clear_set_aside(indexes)
    delete(path for path in matching(indexes, [INDEX_FILES]) if path.name[:16] not in keys)
    for scratch in indexes.glob(f"{SCRATCH}*/"):
        clear_temporary(scratch, SCRATCH_FILES)
