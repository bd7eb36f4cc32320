"""Running kernels side by side.

A pool lives for one call only: one that is kept hangs after a fork and cannot be pickled. Callers cut their
work into pieces that do not depend on the number of threads, so neither does the result.

Calls may nest. The inner ones share the outermost's turns, so no more than `threads` are ever at work.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

Piece = TypeVar("Piece")
Result = TypeVar("Result")
Other = TypeVar("Other")

_NAME = "pyhscrf-worker"
_crew: "ContextVar[_Crew | None]" = ContextVar("crew", default=None)  # set while this thread has a turn


def thread_map(work: Callable[[Piece], Result], pieces: Iterable[Piece], threads: int) -> list[Result]:
    """Do `work` on each piece, and give the results in order."""
    if threads <= 1:
        return [work(piece) for piece in pieces]
    pieces = list(pieces)
    with _hired(threads) as (crew, pool):
        return list(pool.map(partial(crew.in_turn, work), pieces))


def together(main: Callable[[], Result], side: Callable[[], Other], threads: int) -> tuple[Result, Other]:
    """Do two different jobs. `main` stays on the calling thread, so it may report progress."""
    if threads <= 1:
        return main(), side()
    with _hired(threads) as (crew, pool):
        aside = pool.submit(crew.in_turn, side)
        return crew.in_turn(main), aside.result()


def any_at_work() -> bool:
    """Whether pieces that were running at an interrupt are running still."""
    return any(thread.name.startswith(_NAME) for thread in threading.enumerate())


class _Crew:
    def __init__(self, threads: int) -> None:
        self.turns, self.dismissed = threading.Semaphore(threads), False

    def in_turn(self, work: Callable[..., Result], *arguments: Any) -> Result:
        with self.turns:
            if self.dismissed:
                raise CancelledError
            token = _crew.set(self)
            try:
                return work(*arguments)
            finally:
                _crew.reset(token)


@contextmanager
def _hired(threads: int) -> Iterator[tuple[_Crew, ThreadPoolExecutor]]:
    outer = _crew.get()
    crew, pool = outer or _Crew(threads), ThreadPoolExecutor(threads, _NAME)
    if outer:
        crew.turns.release()  # The caller has no use for its turn while it waits.
    try:
        yield crew, pool
    except KeyboardInterrupt:
        crew.dismissed = True
        raise
    finally:
        pool.shutdown(wait=not crew.dismissed, cancel_futures=True)
        if outer and not crew.dismissed:
            crew.turns.acquire()
