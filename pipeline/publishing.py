"""Replace a stage's folder without ever losing the earlier result."""

import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from crawler.crawl_files import DUMP_FILES, STATE_FILE
from crawler.whole_file import UNFINISHED_FILES
from idmap.lookup import SQLITE_FILE
from pipeline.errors import PipelineError
from pipeline.meta import META_FILE, Meta
from pipeline.stamps import file_stamps
from rank.stage import SCORES_FILE

NEW, OLD = ".new", ".old"
OUR_FILES = (META_FILE, STATE_FILE, DUMP_FILES, SQLITE_FILE, SCORES_FILE, "top.json")

IsReplacement = Callable[[Path], bool]
"""Whether a folder has come far enough for the one that was set aside to be discarded."""


def publish(target: Path, build: Callable[[Path], Meta]) -> Meta:
    """Build a folder under another name, and put it in place only when it is whole."""
    refuse_foreign(target)
    new, started = _beside(target, NEW), time.monotonic()
    new.mkdir(parents=True)
    try:
        meta = build(new)
        files = file_stamps(new, known=meta.files)
        meta = replace(meta, files=files, seconds=round(time.monotonic() - started, 3))
        meta.write(new)
        with set_aside(target):
            new.rename(target)
    finally:
        shutil.rmtree(new, ignore_errors=True)
        with suppress(OSError):
            if target.parent.name in ("ranks", "reports"):
                target.parent.rmdir()
    return meta


@contextmanager
def set_aside(target: Path, is_replacement: IsReplacement = Path.exists) -> Iterator[None]:
    """Move a folder out of the way. It comes back unless the block puts another in its place."""
    if target.exists():
        target.rename(_beside(target, OLD))
    try:
        yield
    finally:
        _restore_or_discard(target, is_replacement)


def refuse_foreign(target: Path) -> None:
    """`data` is a common name, and a `graph` in it may be someone's own."""
    files = [path for path in target.glob("*") if not path.match(UNFINISHED_FILES)]
    if files and not any(path.match(pattern) for path in files for pattern in OUR_FILES):
        raise PipelineError(f"{target} holds files that are not wikisurf's; use another --dir")


def interrupted_in(parent: Path) -> set[Path]:
    """The folders that a killed run was publishing."""
    beside = (path for suffix in (NEW, OLD) for path in parent.glob(f".*{suffix}"))
    return {path.with_name(path.stem[1:]) for path in beside}


def clear_leftovers(target: Path, is_replacement: IsReplacement = Path.exists) -> None:
    """Finish or undo what a killed run was doing to a folder."""
    shutil.rmtree(_beside(target, NEW), ignore_errors=True)
    _restore_or_discard(target, is_replacement)
    for path in target.glob(UNFINISHED_FILES):
        path.unlink()


def _restore_or_discard(target: Path, is_replacement: IsReplacement) -> None:
    old = _beside(target, OLD)
    if old.exists() and not is_replacement(target):
        shutil.rmtree(target, ignore_errors=True)
    if old.exists() and not target.exists():
        old.rename(target)
    shutil.rmtree(old, ignore_errors=True)


def _beside(target: Path, suffix: str) -> Path:
    return target.with_name(f".{target.name}{suffix}")
