"""Notice when Numba compiles a kernel that is not in its cache, which makes a first run slow."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import ClassVar

from numba.core import event


class _Listener(event.Listener):
    has_told: ClassVar[bool] = False

    def __init__(self, tell: Callable[[], None]) -> None:
        self._tell = tell

    def on_start(self, started: event.Event) -> None:
        if not _Listener.has_told:
            _Listener.has_told = True
            self._tell()

    def on_end(self, ended: event.Event) -> None:
        """Only the start is of interest."""


def on_first_compiling(tell: Callable[[], None]) -> AbstractContextManager[object]:
    """In the block, `tell` is called if this process compiles for the first time."""
    listening: AbstractContextManager[object] = event.install_listener(
        "numba:compile", _Listener(tell)
    )
    return listening
