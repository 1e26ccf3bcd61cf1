"""An open file that several threads read at once. Replacing it on disk does not affect them."""

import os
import threading
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from crawler.text.arrays import Bytes

BYTES_PER_READ = 1 << 20


class SharedFile:
    """Uses plain reads, as the pages of a memory mapping would count as this process's memory."""

    def __init__(self, path: Path) -> None:
        self.path, self._file, self._lock = path, path.open("rb"), threading.Lock()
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

    def chunks(self) -> Iterator[Bytes]:
        for start in range(0, self.size, BYTES_PER_READ):
            yield self.read(start, min(start + BYTES_PER_READ, self.size))
