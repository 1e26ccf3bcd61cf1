"""Temporary folders for mrjob, made where the next run finds them if this one is killed."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline.workdir.own_files import clear_temporary, delete, matching, remove_if_empty
from rank.settings import SCRATCH_FOLDER, usable_for_jobs
from rank.stage import UNFINISHED_CHECKPOINTS
from wikisurf_core.system.sharing import IS_WINDOWS

_NUMBER = "[0-9]" * 5
# What our runners and mrjob write below a job's folder.
JOB_FILES = tuple(
    f"**/{pattern}"
    for pattern in (
        "wikisurf_*.zip",
        "wikisurf_driver.py",
        "wikisurf_spark.*/**/*",
        "state.npz",
        "state.partial",
        "share-[0-9]",
        "sorted-input",
        "blocks/slots",
        f"blocks/block-{_NUMBER}",
        f"part-{_NUMBER}",
        f".part-{_NUMBER}.crc",
        "_SUCCESS",
        "._SUCCESS.crc",
        f"{_NUMBER}/input",
        f"{_NUMBER}/output",
        f"{_NUMBER}/stderr",
        "*_job.*/**/*_job.py",
        "*_job.*/**/setup-wrapper.sh",
        "*_job.*/**/mrjob.zip",
        "*_job.*/**/script.zip",
    )
)
STREAMS = "streams"
"""The folder in the cache for copies of the streams that a command must read twice."""


@contextmanager
def job_folder(cache: Path, on_cluster: bool) -> Iterator[Path]:
    """A folder for all of a step's jobs. Each runner makes its own temporary folder inside it."""
    parent = usable_for_jobs((cache / SCRATCH_FOLDER).resolve(), on_cluster)
    # mrjob nests its folders so deeply that a path could pass Windows' limit of 260 characters.
    if IS_WINDOWS:
        parent = Path(tempfile.gettempdir())
    parent.mkdir(parents=True, exist_ok=True)
    try:
        yield Path(tempfile.mkdtemp(prefix=_prefix(cache), dir=parent))
    finally:
        clear_scratch(cache)


def clear_scratch(cache: Path) -> None:
    """Call it only with the work folder's lock, which shows that no job is running."""
    scratch = cache / SCRATCH_FOLDER
    folders = list(scratch.glob("wikisurf-*/"))
    folders += Path(tempfile.gettempdir()).glob(f"{_prefix(cache)}*/")
    for folder in folders:
        if not folder.is_symlink() and os.access(folder, os.W_OK):
            clear_temporary(folder, JOB_FILES)
    clear_temporary(cache / STREAMS, ["stream-[0-9]*"])
    delete(matching(cache, [UNFINISHED_CHECKPOINTS]))
    remove_if_empty(scratch)
    remove_if_empty(cache)


def _prefix(cache: Path) -> str:
    """In the system's temporary folder, this prefix marks the jobs of one work folder."""
    return f"wikisurf-{hashlib.sha256(os.fsencode(cache.resolve())).hexdigest()[:16]}-"
