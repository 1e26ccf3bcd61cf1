"""Numba refuses to start if it can save its compiled kernels nowhere."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path


def ensure_kernel_cache() -> None:
    """It tries the installation, then the user's cache. Failing both, compile anew each run."""
    installation = Path(__file__).resolve().parent.parent / "rank" / "__pycache__"
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "numba")  # noqa: PTH111
    if "NUMBA_CACHE_DIR" not in os.environ and not any(map(_can_write, (installation, user_cache))):
        # Not a fixed name under /tmp, nor the work folder: the cache is code that will be run.
        os.environ["NUMBA_CACHE_DIR"] = folder = tempfile.mkdtemp(prefix="wikisurf-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)


def _can_write(folder: Path) -> bool:
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    return existing.is_dir() and os.access(existing, os.W_OK)
