"""The line in which a reader says what it read. It is logged, and the commands show it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

reading_log = logging.getLogger("spacy_pyhscrf.reading")


class _Forwarder(logging.Handler):
    """Passes each line to a function."""

    def __init__(self, show: Callable[[str], object]) -> None:
        super().__init__()
        self.show = show

    def emit(self, record: logging.LogRecord) -> None:
        self.show(record.getMessage())


@contextmanager
def reading_shown(show: Callable[[str], object]) -> Iterator[None]:
    """Call `show` with each line that is logged in the block."""
    handler, level = _Forwarder(show), reading_log.level
    reading_log.addHandler(handler)
    reading_log.setLevel(logging.INFO)
    try:
        yield
    finally:
        reading_log.removeHandler(handler)
        reading_log.setLevel(level)
