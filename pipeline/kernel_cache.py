"""Numba refuses to start if it can save its compiled kernels nowhere."""

import atexit
import os
import tempfile
from contextlib import suppress
from pathlib import Path

from wikisurf_core.system.sharing import IS_WINDOWS, can_write_to

PREFIX = "wikisurf-kernels-"


def ensure_kernel_cache() -> None:
    """If Numba can write neither beside the code nor to the user's cache, use a temporary one."""
    installation = Path(__file__).resolve().parent.parent / "rank/blocks/__pycache__"
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "numba")  # noqa: PTH111
    if "NUMBA_CACHE_DIR" in os.environ or _can_write(installation):
        return
    if IS_WINDOWS:
        user_cache = Path(os.environ.get("LOCALAPPDATA") or user_cache, "numba", "Cache")
    if not _can_write(user_cache):
        # The cache holds code that will be run, so its folder must be one that nobody else made.
        os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix=f"{PREFIX}{os.getpid()}-")
        atexit.register(_clear_temporary_caches)
    elif IS_WINDOWS:  # Numba's own test of a protected folder would not end there.
        os.environ["NUMBA_CACHE_DIR"] = str(user_cache)


def _clear_temporary_caches() -> None:
    """Remove this process's cache, and those of processes that were killed."""
    import psutil

    from pipeline.workdir.own_files import clear_temporary

    for folder in Path(tempfile.gettempdir()).glob(f"{PREFIX}*-*/"):
        owner = folder.name.removeprefix(PREFIX).partition("-")[0]
        if owner.isdecimal() and (int(owner) == os.getpid() or not psutil.pid_exists(int(owner))):
            with suppress(OSError):  # It may be another user's.
                clear_temporary(folder, ["*/*.nb[ic]*"])


def _can_write(folder: Path) -> bool:
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    return existing.is_dir() and can_write_to(existing)
