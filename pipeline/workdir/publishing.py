"""Replace a stage's results without losing the earlier ones, and recover after a kill.

The stage's folder itself is never moved, as it may hold a user's files, be a link to another disk,
or be a mount point. Only wikisurf's own files move, between it and hidden folders inside it:

    .new-*      a result that is being built; once it has its meta.json, it is moved into place
    .old-*      all of an earlier result, set aside until another has replaced it
    .moving-*   files on their way to or from .old-*, which belong back in the stage's folder
"""

import logging
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from pipeline.workdir.checksums import checksums_of
from pipeline.workdir.meta import META_FILE, Meta, read_meta
from pipeline.workdir.own_files import (
    clear_set_aside,
    clear_temporary,
    delete,
    matching,
    remove_if_empty,
    replaceable,
)
from pipeline.workdir.stage_folders import StageFolder
from wikisurf_core.files.atomic_write import unfinished_name
from wikisurf_core.system.sharing import IS_WINDOWS, patiently

log = logging.getLogger(__name__)

NEW, OLD, MOVING = ".new-", ".old-", ".moving-"


def publish(
    stage: StageFolder, build: Callable[[Path], Meta], later: Iterable[StageFolder] = ()
) -> Meta:
    """Build a result in a hidden folder, and put it in place only when it is whole.

    `later` are the stages that this command will then replace too. None may be stopped halfway by
    a file that another program holds.
    """
    stage.refuse_files_in_the_way()
    refuse_held_files([stage, *later])
    started = time.monotonic()
    with created(stage.path), ExitStack() as claims:
        new = Path(tempfile.mkdtemp(prefix=NEW, dir=stage.path))
        try:
            meta = build(new)
            files = checksums_of(new, matching(new, stage.results), known=meta.files)
            meta = replace(meta, files=files, seconds=round(time.monotonic() - started, 3))
            stage.refuse_files_in_the_way()  # Building may have taken hours.
            claims.enter_context(replaceable(stage.own_files()))
            meta.write(new)
        finally:
            _finish_or_discard(stage, new)
    stage.just_checksummed = meta.files
    return meta


def refuse_held_files(stages: Iterable[StageFolder]) -> None:
    with replaceable(path for stage in stages for path in stage.own_files()):
        pass


@contextmanager
def set_aside(stage: StageFolder) -> Iterator[None]:
    """Move a result out of the way. It comes back unless the block puts another in its place."""
    try:
        if files := stage.own_files():
            refuse_held_files([stage])
            moving = Path(tempfile.mkdtemp(prefix=MOVING, dir=stage.path))
            for path in files:
                _move(path, moving / path.relative_to(stage.path))
            for subfolder in {path.parent for path in files} - {stage.path}:
                remove_if_empty(subfolder)
            _renamed(moving, MOVING, OLD)
        yield
    finally:
        recover(stage)


@contextmanager
def created(folder: Path) -> Iterator[None]:
    """Make a folder and its parents. Those that the block leaves empty are removed again."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        for path in missing:
            remove_if_empty(path)


def recover(stage: StageFolder) -> None:
    """Finish or undo what a killed run was doing to a folder."""
    clear_set_aside(stage.path)
    for new in stage.path.glob(f"{NEW}*/"):
        _finish_or_discard(stage, new)
    delete(matching(stage.path, map(unfinished_name, (META_FILE, *stage.results))))
    for old in list(stage.path.glob(f"{OLD}*/")):
        unwanted = type(stage)(old) if stage.is_complete() else stage
        delete(unwanted.own_files())
        _renamed(old, OLD, MOVING)
    for moving in stage.path.glob(f"{MOVING}*/"):
        _move_back(moving, stage.path)


def is_being_swapped(stage: StageFolder) -> bool:
    """Whether a whole new result is on its way into place, so that the files may be of both."""
    return any(stage.path.glob(f"{NEW}*/{META_FILE}"))


def _finish_or_discard(stage: StageFolder, new: Path) -> None:
    """After a kill at any point, calling this again ends the same way."""
    if meta := read_meta(new):
        replaced = {stage.path / name for name in (*meta.files, META_FILE)}
        delete(path for path in stage.own_files() if path not in replaced)
        # Without a meta.json, no reader takes a mix of old and new files for a result.
        delete([stage.path / META_FILE])
        for path in matching(new, (*stage.results, META_FILE)):
            _move(path, stage.path / path.relative_to(new))
    clear_temporary(new, (*stage.results, *stage.scratch, unfinished_name(META_FILE)))


def _move_back(moving: Path, folder: Path) -> None:
    for path in matching(moving, ["**/*"]):
        place = folder / path.relative_to(moving)
        if os.path.lexists(place):
            log.warning(f"{path} stays where it is, because {place} exists too")
        else:
            _move(path, place)
    clear_temporary(moving, ())


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    # If a subfolder is on another disk, the file is copied. That must not write into the old
    # one, which a ranking may share as a hard link.
    delete([target])
    if IS_WINDOWS:  # There, `shutil.move` would copy a file that a reader holds for a moment.
        with suppress(OSError):
            patiently(lambda: source.rename(target))
            return
    shutil.move(source, target)


def _renamed(folder: Path, old_prefix: str, new_prefix: str) -> None:
    folder.rename(folder.with_name(new_prefix + folder.name.removeprefix(old_prefix)))
