"""What all kinds of table share: a cell as text, and the guard against formulas."""

import datetime
import json
import re
from importlib.util import find_spec
from typing import Any

from ..errors import PyhscrfError
from .decoding import compose, without_surrogates

RawRow = tuple[int, list[Any]]  # a line or row number, and the cells as the file has them
Row = tuple[int, list[str]]  # the same as tidy text

SEPARATOR = " | "  # between several terms in one cell
_FORMULA = re.compile(r"'*(\s*[=+\-@＝＋－＠]|[\t\r\n])")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def cell_text(value: Any) -> str:
    """The value as a spreadsheet would show it."""
    if isinstance(value, str):
        return without_surrogates(value)
    if value is None or (isinstance(value, float) and value != value):
        return ""
    if isinstance(value, bytes):
        return value.decode("utf-8", "backslashreplace")
    if isinstance(value, list | dict):
        return without_surrogates(json.dumps(value, ensure_ascii=False, default=str))
    return str(value).removesuffix(" 00:00:00") if isinstance(value, datetime.datetime) else str(value)


def tidy_cell(value: Any) -> str:
    return compose((value if isinstance(value, str) else cell_text(value)).strip())


def guard_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text


def unguard_cell(text: str) -> str:
    """The inverse of `guard_cell`. A cell that has lost its apostrophe in a spreadsheet stays as it is."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def require(package: str, purpose: str) -> None:
    if find_spec(package) is None:
        raise PyhscrfError(f'{purpose} needs {package}: run `pip install "spacy-pyhscrf[tables]"`.')
