"""Let one process replace a file that another is reading. Only Windows needs help with that.

Windows renames an open file only if every program has opened it with leave to do so, which Python,
SQLite and Excel do not give. Even then, the file may keep its name after it has been deleted.
So our readers give that leave, and a writer first claims the files, and renames before it deletes.
"""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import BufferedReader
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

IS_WINDOWS = sys.platform == "win32"
SET_ASIDE = f".deleted-{'[0-9a-f]' * 16}"
"""A glob of the names that deleted files have until their last reader lets go."""
PATIENCE_SECONDS, SECONDS_BETWEEN_TRIES = 3, 0.01
"""A virus scanner or a command that reads holds a file for less time than this."""
_ADD_FILE, _DELETE, _READ = 0x2, 0x10000, 0x80000000
_SHARE_ALL, _OPEN_EXISTING, _FOLDERS_TOO = 7, 3, 0x02000000


def open_shared(path: Path) -> BufferedReader:
    """Open a file for reading, and leave others free to rename and delete it."""
    return os.fdopen(_opened(path, _READ), "rb") if IS_WINDOWS else path.open("rb")


def patiently(action: Callable[[], T]) -> T:
    """Try again for a few seconds while Windows says that another program has a file open."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return action()
        except PermissionError:
            if not IS_WINDOWS or time.monotonic() > deadline:
                raise
            time.sleep(SECONDS_BETWEEN_TRIES)


@contextmanager
def claimed(files: Iterable[Path]) -> Iterator[None]:
    """In the block, all these files can be deleted. A PermissionError names one that cannot."""

    def claim_all() -> ExitStack:
        with ExitStack() as claims:
            for path in files:
                with suppress(FileNotFoundError):
                    claims.callback(os.close, _opened(path, _DELETE))
            return claims.pop_all()

    files = list(files) if IS_WINDOWS else []
    with patiently(claim_all):
        yield


def delete_file(path: Path) -> None:
    """Its name is free at once, even if a reader from `open_shared` still has the file."""
    if not IS_WINDOWS:
        path.unlink(missing_ok=True)
        return
    aside = path.with_name(f".deleted-{os.urandom(8).hex()}")
    with suppress(FileNotFoundError):
        patiently(lambda: path.rename(aside))
        with suppress(PermissionError):  # It is mapped into memory. A later writer deletes it.
            aside.unlink()


def can_write_to(folder: Path) -> bool:
    """On Windows, `os.access` takes no notice of access control lists."""
    if not IS_WINDOWS:
        return os.access(folder, os.W_OK)
    try:
        os.close(_opened(folder, _ADD_FILE, _FOLDERS_TOO))
    except OSError:
        return False
    return True


def _opened(path: Path, access: int, flags: int = 0) -> int:
    if sys.platform != "win32":
        raise OSError("this call is only for Windows")
    import ctypes
    import msvcrt
    from ctypes.wintypes import DWORD, HANDLE, LPCWSTR, LPVOID

    create = ctypes.WinDLL("kernel32", use_last_error=True).CreateFileW
    create.argtypes, create.restype = (LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE), HANDLE
    handle = create(str(path), access, _SHARE_ALL, None, _OPEN_EXISTING, flags, None)
    if handle == HANDLE(-1).value:
        code = ctypes.get_last_error()
        raise OSError(None, ctypes.FormatError(code), str(path), code)
    return msvcrt.open_osfhandle(handle, os.O_RDONLY | os.O_NOINHERIT)
