"""The `spacy pyhscrf` group, and how its commands end when something goes wrong.

spaCy imports this package for every one of its commands, so a command imports what it needs when it runs.
"""

import atexit
import functools
import gc
import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import typer
from typer.core import TyperCommand

from .._util.progress import say
from .._util.reading_log import reading_shown
from .._util.threads import any_at_work
from ..errors import PyhscrfError, PyhscrfWarning
from .interrupts import was_interrupted

Command = TypeVar("Command", bound=Callable[..., None])

app = typer.Typer(
    help="Learn named entities from a few seed terms and unlabelled text.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


class _Command(TyperCommand):
    """Warns of an option that takes one value and is given several, as in `--sheet 2024 --sheet 2025`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = [argument.partition("=")[0] for argument in args]
        for option in self.params:
            if not option.multiple and sum(map(given.count, option.opts)) > 1 and option.opts[0][0] == "-":
                say(f"Warning: {option.opts[0]} takes one value, so only the last one counts.")
        return super().parse_args(ctx, args)


def command(name: str) -> Callable[[Command], Command]:
    """Register a subcommand. Bad input ends it with a message and exit code 1, and no traceback."""

    def register(function: Command) -> Command:
        @functools.wraps(function)
        def run(*args: Any, **kwargs: Any) -> None:
            # The user's terms may not fit the console's encoding.
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(errors="backslashreplace")
            # Python would go through the libraries' objects again and again, and once more on its way out.
            gc.freeze()
            atexit.register(gc.freeze)
            with plain_messages():
                function(*args, **kwargs)
                sys.stdout.flush()

        app.command(name, cls=_Command, no_args_is_help=True)(run)
        return function

    return register


@contextmanager
def plain_messages() -> Iterator[None]:
    """Show what was read, warnings, and errors in the input, as a line each. An error ends the command."""
    with _plain_errors(), _plain_warnings(), reading_shown(say):
        yield


def explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # As after `| head`. Python flushes once more on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(141) from None
    except MemoryError:
        say("Error: there is not enough memory. For training, a lower --max-words needs less.")
        raise typer.Exit(1) from None
    except (PyhscrfError, OSError) as error:
        say(f"Error: {explain(error)}")
        raise typer.Exit(1) from None
    except (KeyboardInterrupt, ImportError, RuntimeError, SystemError) as error:
        if not was_interrupted(error) or isinstance(error, typer.Exit):
            raise
        say("Interrupted.")
        if any_at_work():  # Python would wait for them, and on a large text a piece takes seconds.
            sys.stdout.flush()
            os._exit(130)
        raise typer.Exit(130) from None


@contextmanager
def _plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("default", PyhscrfWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
        yield
