"""Nested work keeps to its number of threads, and errors and interrupts reach the caller."""

import threading
import time

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from spacy_pyhscrf._util.threads import any_at_work, single_threaded_blas, thread_map, together


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_nested_work_uses_its_threads_and_no_more(threads):
    at_work, crowds, all_there = set(), [], threading.Barrier(threads, timeout=60)
    thread_map(lambda _: all_there.wait(), range(threads), threads)

    def square(number):
        at_work.add(threading.get_ident())
        time.sleep(0.002)
        crowds.append(len(at_work))
        at_work.remove(threading.get_ident())
        return number**2

    def squares(count=6):
        return thread_map(square, range(count), threads)

    rows, row = together(lambda: thread_map(squares, range(7), threads), squares, threads)
    assert rows == [[number**2 for number in range(count)] for count in range(7)] and row == rows[-1]
    assert max(crowds) <= threads
    assert not any_at_work()


def test_the_main_job_stays_on_the_calling_thread():
    main, side = together(threading.get_ident, threading.get_ident, 2)
    assert main == threading.get_ident() != side


def test_an_error_in_nested_work_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        together(list, lambda: thread_map(lambda number: 1 / number, [2, 1, 0, 1], 2), 2)
    assert not any_at_work()


def test_an_interrupt_waits_for_no_piece_and_starts_no_other():
    begun, released, started = threading.Event(), threading.Event(), []

    def piece(number):
        started.append(number)
        begun.set()
        released.wait(60)

    def interrupted():
        begun.wait(60)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        together(interrupted, lambda: thread_map(piece, range(50), 2), 2)
    assert any_at_work()
    released.set()
    while any_at_work():
        time.sleep(0.01)
    assert len(started) <= 2


def test_blas_stays_on_one_thread_until_the_last_overlapping_call_ends():
    def blas_threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    np.ones((2, 2)) @ np.ones((2, 2))
    with threadpool_limits(2):
        first, second = single_threaded_blas(), single_threaded_blas()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert blas_threads() == {1}
        second.__exit__(None, None, None)
        assert blas_threads() == {2}
