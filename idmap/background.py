"""Overlap work on a second core. It pays for code that releases the GIL: I/O, NumPy, Numba."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

THREADS = 2


def prefetched(items: Iterable[T]) -> Iterator[T]:
    """Yield the same items, but make the next in a thread while the caller works on this one."""
    iterator = iter(items)

    def take() -> list[T]:
        return next(([item] for item in iterator), [])

    pool = ThreadPoolExecutor(1)
    try:
        coming = pool.submit(take)
        while taken := coming.result():
            coming = pool.submit(take)
            yield taken[0]
    finally:
        # The thread may be waiting for standard input, which must not hold up Ctrl-C.
        pool.shutdown(wait=False)


def in_parallel(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Like `Executor.map`, but never more than a few results ahead of the caller."""
    running: deque[Future[R]] = deque()
    with ThreadPoolExecutor(THREADS) as pool:
        for item in items:
            running.append(pool.submit(function, item))
            if len(running) > THREADS:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
