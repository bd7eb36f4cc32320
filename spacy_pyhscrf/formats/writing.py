"""Records to a file, in the format that its name suggests."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

from .._util.atomic import Location, as_text, binary_output
from ..errors import FileError, PyhscrfError, PyhscrfWarning
from . import conll, docbin, jsonl, kytea, plain, table_writing, tool_tasks
from .records import SCORES_KEY, OutputRecord, Record
from .table_writing import TABLE_SUFFIXES

_WRITERS: dict[str, Callable[[Iterable[OutputRecord], TextIO, Counter[str]], None]] = {
    "jsonl": jsonl.write,
    "conll": conll.write,
    "kytea": kytea.write_full,
    "kytea-bio": kytea.write_full_bio,
    "kytea-partial": kytea.write_partial,
    "tokenized": plain.write_tokenized,
    "prodigy": tool_tasks.write_prodigy,
    "doccano": tool_tasks.write_doccano,
    "label-studio": tool_tasks.write_label_studio,
}
OUTPUT_FORMATS = ("docbin", *_WRITERS, *TABLE_SUFFIXES.values())
ROWS = ("entities", "documents")  # what a table has a row for
_SUFFIXES = {
    **TABLE_SUFFIXES,
    **dict.fromkeys((".jsonl", ".ndjson", ".json"), "jsonl"),
    **dict.fromkeys((".conll", ".iob", ".bio", ".tsv"), "conll"),
    **dict.fromkeys((".kytea", ".full", ".iob2"), "kytea"),
    ".spacy": "docbin",
    ".part": "kytea-partial",
    ".tok": "tokenized",
}


def output_format(path: Location, format: str | None = None, rows: str | None = None) -> str:
    """The format that `write_records` will use. Call it early to refuse a bad name before any work.

    To say what the `rows` are is to ask for a table: then `-` is CSV, and `.tsv` is not CoNLL.
    """
    if rows not in (None, *ROWS):
        raise PyhscrfError(f"A table's rows are {' or '.join(ROWS)}, not {rows!r}.")
    if format is None and os.fspath(path) == "-":
        format = "csv" if rows else "jsonl"
    elif format is None:
        suffix = Path(os.fspath(path).lower().removesuffix(".gz")).suffix
        if (format := (_SUFFIXES | TABLE_SUFFIXES if rows else _SUFFIXES).get(suffix)) is None:
            names = ".jsonl, .spacy, .conll, .kytea, .csv, .xlsx or .parquet"
            raise FileError(path, f"end the name in {names}, or name the output format")
    format = "docbin" if format == "spacy" else format
    if format not in OUTPUT_FORMATS:
        raise PyhscrfError(f"Unknown output format {format!r}. Choose from {', '.join(OUTPUT_FORMATS)}.")
    if rows and format not in TABLE_SUFFIXES.values() and (rows, format) != ("documents", "jsonl"):
        raise PyhscrfError(f"--rows is for tables: {', '.join(TABLE_SUFFIXES)}. The output is {format}.")
    table_writing.check_library(format)
    return format


def write_records(
    records: Iterable[Record],
    path: Location,
    *,
    format: str | None = None,
    spans_key: str = SCORES_KEY,
    rows: str | None = None,
    classes: Sequence[str] = (),
    with_ids: bool = False,
    within: Path | None = None,
) -> int:
    """Write the records and count them. What the format cannot hold is counted in a `PyhscrfWarning`.

    A table gets columns for the `classes`, and for ids if `with_ids`, even if no record has any.
    `within` is as in `atomic_file`.
    """
    format, count = output_format(path, format, rows), 0
    losses: Counter[str] = Counter()

    def counted() -> Iterator[Record]:
        nonlocal count
        for record in records:
            count += 1
            yield record

    prepared = (OutputRecord.of(record, spans_key) for record in counted())
    with binary_output(path, within) as file:
        if format == "docbin":
            docbin.write(counted(), file, losses)
        elif format in _WRITERS:
            with as_text(file) as text:
                _WRITERS[format](prepared, text, losses)
        elif rows == "documents":
            table_writing.write_documents(prepared, file, format, losses, with_ids, classes)
        else:
            table_writing.write_entities(prepared, file, format, losses, with_ids)
    for loss, times in (+losses).items():
        warnings.warn(f"{path}: {loss}: {times:,}.", PyhscrfWarning, stacklevel=2)
    return count
