"""Running kernels side by side.

A pool lives for one call only: one that is kept hangs after a fork and cannot be pickled. Callers cut their
work into pieces that do not depend on the number of threads, so neither does the result.

Calls may nest. The inner ones share the outermost's slots, so no more than `threads` are ever at work.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

Piece = TypeVar("Piece")
Result = TypeVar("Result")
Other = TypeVar("Other")

_NAME = "pyhscrf-worker"
_slots: "ContextVar[_Slots | None]" = ContextVar("slots", default=None)  # set while this thread holds a slot


def thread_map(work: Callable[[Piece], Result], pieces: Iterable[Piece], threads: int) -> list[Result]:
    """Do `work` on each piece, and give the results in order."""
    if threads <= 1:
        return [work(piece) for piece in pieces]
    pieces = list(pieces)
    with _pool(threads) as (slots, pool):
        return list(pool.map(partial(slots.run, work), pieces))


def together(main: Callable[[], Result], side: Callable[[], Other], threads: int) -> tuple[Result, Other]:
    """Do two different jobs. `main` stays on the calling thread, so it may report progress."""
    if threads <= 1:
        return main(), side()
    with _pool(threads) as (slots, pool):
        aside = pool.submit(slots.run, side)
        return slots.run(main), aside.result()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS to one thread, because its sums depend on how many it has.

    The limit is process-wide, so overlapping calls share it: the last to end puts back what the first found.
    """
    with _blas.lock:
        # Each call sets the limit again, since a library with a BLAS of its own may have been loaded since.
        _blas.limits.enter_context(threadpool_limits(1, "blas"))
        _blas.users += 1
    try:
        yield
    finally:
        with _blas.lock:
            _blas.users -= 1
            if not _blas.users:
                _blas.limits.close()


def any_at_work() -> bool:
    """Whether pieces that were running at an interrupt are running still."""
    return any(thread.name.startswith(_NAME) for thread in threading.enumerate())


class _BlasLimit:
    """The calls that are keeping BLAS to one thread, and how to undo what they did."""

    def __init__(self) -> None:
        self.lock, self.users, self.limits = threading.Lock(), 0, ExitStack()


_blas = _BlasLimit()


class _Slots:
    """The limit on threads at work, which nested pools share."""

    def __init__(self, threads: int) -> None:
        self.free, self.interrupted = threading.Semaphore(threads), False

    def run(self, work: Callable[..., Result], *arguments: Any) -> Result:
        with self.free:
            if self.interrupted:
                raise CancelledError
            token = _slots.set(self)
            try:
                return work(*arguments)
            finally:
                _slots.reset(token)


@contextmanager
def _pool(threads: int) -> Iterator[tuple[_Slots, ThreadPoolExecutor]]:
    outer = _slots.get()
    slots, pool = outer or _Slots(threads), ThreadPoolExecutor(threads, _NAME)
    if outer:
        slots.free.release()  # The caller has no use for its slot while it waits.
    try:
        yield slots, pool
    except KeyboardInterrupt:
        slots.interrupted = True
        raise
    finally:
        pool.shutdown(wait=not slots.interrupted, cancel_futures=True)
        if outer and not slots.interrupted:
            slots.free.acquire()
