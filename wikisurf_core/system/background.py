"""Overlap work on other cores. It pays for code that releases the GIL: I/O, NumPy, Numba."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

THREADS = 2
# One thread parses the XML that the others unpack, and it keeps up with about this many.
MOST_THREADS = 16


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, MOST_THREADS)


def prefetched(items: Iterable[T]) -> Iterator[T]:
    """Yield the same items, but make the next in a thread while the caller works on this one."""
    iterator = iter(items)

    def take() -> list[T]:
        return next(([item] for item in iterator), [])

    # The context says how a message from that thread is to name the caller's files and folder.
    pool, context = ThreadPoolExecutor(1), copy_context()
    try:
        coming = pool.submit(context.run, take)
        while taken := coming.result():
            coming = pool.submit(context.run, take)
            yield taken[0]
    finally:
        # The thread may be waiting for standard input, which must not hold up Ctrl-C.
        pool.shutdown(wait=False)


def in_parallel(
    function: Callable[[T], R], items: Iterable[T], threads: int = THREADS
) -> Iterator[R]:
    """Like `Executor.map`, but never more than a few results ahead of the caller."""
    running: deque[Future[R]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            running.append(pool.submit(function, item))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
