"""Ctrl-C without a traceback. Importing this module covers the time until a command starts to run."""

import sys
from types import TracebackType


def was_interrupted(error: BaseException | None) -> bool:
    """An import that is interrupted may raise another error in place of `KeyboardInterrupt`."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or was_interrupted(error.__context__))


def _report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    if was_interrupted(error):
        print("Interrupted.", file=sys.stderr)
    else:
        _usual_report(kind, error, trace)


_usual_report = sys.excepthook
if sys.argv[1:2] == ["pyhscrf"]:  # spaCy imports the plugin for its own commands too.
    sys.excepthook = _report
