"""An open file that several threads read at once. Replacing it on disk does not affect them."""

import os
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from wikisurf_core.arrays.types import Bytes
from wikisurf_core.system.sharing import open_shared

BYTES_PER_READ = 1 << 20


class SharedFile:
    """Uses plain reads, as the pages of a memory mapping would count as this process's memory."""

    def __init__(self, path: Path) -> None:
        self.path, self._file, self._lock = path, open_shared(path), threading.Lock()
        self.size = os.fstat(self._file.fileno()).st_size

    def close(self) -> None:
        self._file.close()

    def read(self, start: int, end: int) -> Bytes:
        """Raises ValueError if the file does not hold that span."""
        if not 0 <= start <= end <= self.size:
            raise ValueError(f"{self.path.name} is cut off")
        data = np.empty(end - start, np.uint8)
        with self._lock:
            self._file.seek(start)
            self._file.readinto(data.data)
        return data

    def is_at_its_path(self) -> bool:
        with suppress(OSError):
            return os.path.samestat(os.fstat(self._file.fileno()), self.path.stat())
        return False

    def chunks(self) -> Iterator[Bytes]:
        for start in range(0, self.size, BYTES_PER_READ):
            yield self.read(start, min(start + BYTES_PER_READ, self.size))


def mapped_array(path: Path) -> NDArray[Any]:
    """Like `np.load` with `mmap_mode="r"`, which on Windows would keep writers from the file."""
    with open_shared(path) as file:
        np.lib.format.read_magic(file)
        shape, is_by_column, dtype = np.lib.format.read_array_header_1_0(file)
        if dtype.hasobject:
            raise ValueError(f"{path.name} holds no numbers")
        order: Literal["F", "C"] = "F" if is_by_column else "C"
        return np.asarray(np.memmap(file, dtype, "r", file.tell(), shape, order))
