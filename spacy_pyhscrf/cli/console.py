"""What a command shows while it works."""

import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .._util.progress import ProgressBar, say


@contextmanager
def progress_bar() -> Iterator[ProgressBar]:
    bar = ProgressBar()
    try:
        yield bar
    finally:
        bar.close()


@contextmanager
def announce_compilation() -> Iterator[None]:
    """Explain the wait, once, if a kernel is not in numba's cache."""
    from numba.core import event

    class Announcer(event.Listener):
        """Prints a line when numba first starts to compile."""

        announced = False

        def on_start(self, _: event.Event) -> None:
            if not self.announced:
                self.announced = True
                say("Compiling for this machine. It takes some seconds, on the first run only.")

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield


def table(header: Sequence[str], rows: Sequence[Sequence[str]], align: str) -> str:
    """Columns of text. `align` has an `l` or an `r` for each."""
    lines = [header, *rows]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]

    def pad(cell: str, width: int, side: str) -> str:
        gap = " " * (width - _width(cell))
        return cell + gap if side == "l" else gap + cell

    return "\n".join("  ".join(map(pad, line, widths, align)).rstrip() for line in lines)


def _width(text: str) -> int:
    """Columns on a terminal, where a Japanese character takes two."""
    return len(text) + sum(unicodedata.east_asian_width(character) in "WF" for character in text)
