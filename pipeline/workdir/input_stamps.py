"""Tell whether a graph's input has changed, from what `meta.json` notes of each of its files.

As in git's index, a file whose inode and times are as noted is not read. Any other is compared by
its checksum, so that a copy of the same file still counts as unchanged.
"""

import time
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from idmap import ConvertError, ConvertSettings
from idmap.inputs import is_stream, plan_input
from pipeline.workdir.checksums import whole_checksum
from pipeline.workdir.meta import Meta
from rank.settings import CLOCK_TICK_SECONDS


class Stamp(NamedTuple):
    """Releases up to 1.1.0 noted only the first three fields."""

    path: str
    size: int
    modified: int
    inode: int | None = None
    status_changed: int | None = None
    """Unlike `modified`, this time cannot be set back. None if the file was too new to go by it."""
    checksum: str | None = None


class InputState(NamedTuple):
    change: str | None
    """Why the graph must be built again, if it must."""
    stamps: Sequence[Stamp] = ()
    """If there is no change: the stamps, with today's inodes and times."""
    gone: Sequence[str] = ()
    """The given paths whose files have been deleted or moved. The graph outlives them."""


def stamps_of(files: Iterable[Path], graph: Path) -> list[Stamp]:
    """Call it before the files are read, so that a change during the reading shows later."""
    return [
        _status(path)._replace(checksum=whole_checksum(path)) for path in _watched(files, graph)
    ]


def input_state(meta: Meta, graph: Path) -> InputState:
    """For a graph that was made from files. `graph` is its folder."""
    stamps = (Stamp(*entry[: len(Stamp._fields)]) for entry in meta.input or ())
    noted = {stamp.path: stamp for stamp in stamps if not is_inside(Path(stamp.path), graph)}
    files, gone = _files_today(meta, noted)
    has_checksums = any(stamp.checksum for stamp in noted.values())
    for path in (files := _watched(files, graph)):
        if stamp := noted.get(str(path)):
            if not (renewed := _if_unchanged(stamp, path)):
                return InputState(f"{path} has changed")
            noted[stamp.path] = renewed
        # Earlier releases did not note the files beside the input, so their age must decide.
        elif has_checksums or _last_change(path) > datetime.fromisoformat(meta.made).timestamp():
            return InputState(f"{path} is new")
    if not gone and (left := noted.keys() - set(map(str, files))):
        return InputState(f"{min(left)} is gone")
    return InputState(None, list(noted.values()), gone)


def is_inside(path: Path, folder: Path) -> bool:
    return path.is_relative_to(folder.resolve())


def _files_today(meta: Meta, noted: Iterable[str]) -> tuple[list[Path], list[str]]:
    """What converting would read of the given paths that remain, and the paths that do not."""
    paths, names = meta.chosen["input"], meta.settings["names"]
    gone = [p for p in (*paths, names) if p not in (None, "-") and not Path(p).exists()]
    settings = ConvertSettings(names=names, by=meta.settings["by"])
    try:
        return plan_input([p for p in paths if p not in gone], settings).all_files, gone
    except ConvertError:  # Nothing remains, or a folder has been emptied.
        return list(map(Path, noted)), gone or paths


def _watched(files: Iterable[Path], graph: Path) -> list[Path]:
    """A graph that is its own input replaces those files, which is no change of its input."""
    return [p for p in files if not is_stream(p) and p.is_file() and not is_inside(p, graph)]


def _if_unchanged(stamp: Stamp, path: Path) -> Stamp | None:
    now = _status(path)._replace(checksum=stamp.checksum)
    if not stamp.checksum:
        return stamp if (now.size, now.modified) == (stamp.size, stamp.modified) else None
    if now == stamp and stamp.status_changed:
        return stamp
    return now if now.size == stamp.size and whole_checksum(path) == stamp.checksum else None


def _status(path: Path) -> Stamp:
    status = path.stat()
    is_settled = _last_change(path) < time.time() - CLOCK_TICK_SECONDS
    changed = status.st_ctime_ns if is_settled else None
    return Stamp(str(path), status.st_size, status.st_mtime_ns, status.st_ino, changed)


def _last_change(path: Path) -> float:
    status = path.stat()
    return max(status.st_ctime, status.st_mtime)
