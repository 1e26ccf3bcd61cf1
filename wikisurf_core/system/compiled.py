"""Compile a kernel with Numba, and save the result for later runs."""

from collections.abc import Callable
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])


class _Cache(FunctionCache):
    """Numba's own cache raises on a file that a full disk or a power cut has left incomplete."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except (EOFError, UnpicklingError):
            self.flush()
            return None  # Numba then compiles the kernel, and saves it again.


def compiled(**options: Any) -> Callable[[Function], Function]:
    """A decorator that takes the options of `numba.njit`."""

    def decorate(function: Function) -> Function:
        kernel = njit(**options)(function)
        kernel._cache = _Cache(function)
        return cast(Function, kernel)

    return decorate
