"""The tables of `suggest` and `terms`. Each is a seed file once a person has filled it in or edited it."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..errors import FileError, PyhscrfError
from ..formats import read_table, write_table
from .inventory import InventoryRow
from .suggestions import Suggestion

_EXAMPLES = ["example 1", "example 2", "example 3"]
_QUESTION = ["term", "label", "proposed", "probability", "count"]
_TERMS_HEADER, _GROUPS_HEADER = [*_QUESTION, *_EXAMPLES], [*_QUESTION, "group", *_EXAMPLES]


def write_terms(suggestions: Iterable[Suggestion], path: Path) -> None:
    rows = (
        [entry.term, "", entry.proposed, round(entry.probability or 0.0, 2), entry.count, *_examples(entry)]
        for entry in suggestions
    )
    write_table(path, [_TERMS_HEADER, *rows])


def write_groups(groups: Iterable[Sequence[Suggestion]], path: Path) -> None:
    rows = (
        [entry.term, "", "", "", entry.count, number, *_examples(entry)]
        for number, group in enumerate(groups, 1)
        for entry in group
    )
    write_table(path, [_GROUPS_HEADER, *rows])


def write_inventory(inventory: Iterable[InventoryRow], path: Path) -> None:
    rows = (
        [*row[:3], " | ".join(row.spellings), row.mentions, row.documents, round(row.score, 2), row.example]
        for row in inventory
    )
    write_table(path, [InventoryRow._fields, *rows])


def holds_something(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def check_unanswered(path: Path) -> None:
    """Refuse to write over any file but a sheet of suggestions in which nobody has written."""
    if not holds_something(path):
        return
    try:
        with warnings.catch_warnings(action="error"):
            header, *rows = list(read_table(path)) or [[]]
    except (PyhscrfError, Warning):
        header, rows = [], []
    if header not in (_TERMS_HEADER, _GROUPS_HEADER):
        cause = "it is not an unanswered sheet of suggestions, and what it holds would be lost"
    elif any(row[1] or any(row[len(header) :]) for row in rows):
        cause = "it holds answers or notes, which would be lost"
    else:
        return
    raise FileError(path, f"{cause}. Give the new sheet another name")


def _examples(entry: Suggestion) -> list[str]:
    contexts = entry.contexts[::2] if len(entry.contexts) >= 5 else entry.contexts
    return [*map(str, contexts), "", ""][: len(_EXAMPLES)]
