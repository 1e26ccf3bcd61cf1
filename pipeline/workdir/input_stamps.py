"""The fingerprints of the files that a graph is made from.

As in git's index, a file whose inode and times are as noted is not read. Any other is known by its
checksum, so that a copy of the same file still counts as unchanged.
"""

import time
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from idmap import ConvertError, ConvertSettings
from idmap.inputs import is_stream, plan_input
from pipeline.workdir.checksums import whole_checksum
from pipeline.workdir.meta import Meta
from rank.settings import CLOCK_TICK_SECONDS


class Stamp(NamedTuple):
    path: str
    size: int
    modified: int
    inode: int = 0
    status_changed: int | None = None
    """Unlike `modified`, this time cannot be set back. None if the file was too new to go by it."""
    checksum: str = ""

    @property
    def fingerprint(self) -> str:
        return f"{self.size} {self.checksum}"


class InputState(NamedTuple):
    stamps: list[Stamp]
    """Those of files that are gone stay as they were noted, because the graph outlives them."""
    gone: list[str]
    """The given paths whose files have been deleted or moved."""


def fingerprints(stamps: Iterable[Stamp]) -> dict[str, str]:
    return {stamp.path: stamp.fingerprint for stamp in stamps}


def stamps_of(files: Iterable[Path], graph: Path) -> list[Stamp]:
    """Call it before the files are read, so that a change during the reading shows later."""
    return [_with_checksum(_status(path)) for path in _watched(files, graph)]


def input_state(meta: Meta, graph: Path) -> InputState:
    """The files of a graph as they are today. `graph` is its folder."""
    noted = {entry[0]: Stamp(*entry) for entry in meta.stamps}
    paths = [path for path in meta.chosen["input"] if not is_descriptor(path)]
    names = meta.settings["names"]
    gone = [path for path in (*paths, names) if path and not Path(path).exists()]
    settings = ConvertSettings(names=names, by=meta.settings["by"])
    try:
        files = plan_input([path for path in paths if path not in gone], settings).all_files
    except ConvertError:  # Nothing remains, or a folder has been emptied.
        files, gone = list(map(Path, noted)), gone or paths
    today = {str(path): _renewed(noted.get(str(path)), path) for path in _watched(files, graph)}
    return InputState(list((noted | today if gone else today).values()), gone)


def is_descriptor(path: str) -> bool:
    """Whether the path means an open file of the command that gives it, and none of a later one."""
    return path in ("-", "/dev/stdin") or path.startswith(("/dev/fd/", "/proc/self/fd/"))


def is_inside(path: Path, folder: Path) -> bool:
    return path.is_relative_to(folder.resolve())


def _watched(files: Iterable[Path], graph: Path) -> list[Path]:
    """A graph that is its own input replaces those files, which is no change of its input."""
    return [p for p in files if not is_stream(p) and p.is_file() and not is_inside(p, graph)]


def _renewed(noted: Stamp | None, path: Path) -> Stamp:
    now = _status(path)
    if not noted or now.size != noted.size:
        return now  # It is known to differ, so its checksum is not worth reading it for.
    if now.status_changed and now._replace(checksum=noted.checksum) == noted:
        return noted
    return _with_checksum(now)


def _with_checksum(stamp: Stamp) -> Stamp:
    if stamp.status_changed:
        return stamp._replace(checksum=_checksum_of_settled_file(stamp))
    return stamp._replace(checksum=whole_checksum(Path(stamp.path)))


@lru_cache(maxsize=4096)
def _checksum_of_settled_file(stamp: Stamp) -> str:
    """One command asks several times whether its graph is up to date."""
    return whole_checksum(Path(stamp.path))


def _status(path: Path) -> Stamp:
    status = path.stat()
    is_settled = max(status.st_ctime, status.st_mtime) < time.time() - CLOCK_TICK_SECONDS
    changed = status.st_ctime_ns if is_settled else None
    return Stamp(str(path), status.st_size, status.st_mtime_ns, status.st_ino, changed)
