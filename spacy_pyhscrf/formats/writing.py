"""Records to a file, in the format that its name suggests."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TextIO

from .._util.atomic import binary_output, text_output
from ..errors import FileError, PyhscrfError, PyhscrfWarning
from . import conll, docbin, jsonl, kytea, plain, tables, tool_tasks
from .records import SCORES_KEY, OutputRecord, Record
from .sources import Location

_WRITERS: dict[str, Callable[[Iterable[OutputRecord], TextIO, Counter[str]], None]] = {
    "jsonl": jsonl.write,
    "conll": conll.write,
    "kytea": kytea.write_full,
    "kytea-bio": kytea.write_full_bio,
    "kytea-partial": kytea.write_partial,
    "tokenized": plain.write_tokenized,
    "csv": tables.write_entities,
    "prodigy": tool_tasks.write_prodigy,
    "doccano": tool_tasks.write_doccano,
    "label-studio": tool_tasks.write_label_studio,
}
OUTPUT_FORMATS = ("docbin", *_WRITERS)
_SUFFIXES = {
    **dict.fromkeys((".jsonl", ".ndjson", ".json"), "jsonl"),
    **dict.fromkeys((".conll", ".iob", ".bio", ".tsv"), "conll"),
    **dict.fromkeys((".kytea", ".full", ".iob2"), "kytea"),
    ".spacy": "docbin",
    ".part": "kytea-partial",
    ".tok": "tokenized",
    ".csv": "csv",
}


def output_format(path: Location, format: str | None = None) -> str:
    """The format that `write_records` will use. Call it early to refuse a bad name before any work."""
    if format is not None:
        format = "docbin" if format == "spacy" else format
        if format not in OUTPUT_FORMATS:
            raise PyhscrfError(f"Unknown output format {format!r}. Choose from {', '.join(OUTPUT_FORMATS)}.")
        return format
    suffix = ".jsonl" if os.fspath(path) == "-" else Path(os.fspath(path).lower().removesuffix(".gz")).suffix
    if suffix not in _SUFFIXES:
        raise FileError(
            path, "end the name in .jsonl, .spacy, .conll, .kytea or .csv, or name the output format"
        )
    return _SUFFIXES[suffix]


def write_records(
    records: Iterable[Record], path: Location, *, format: str | None = None, spans_key: str = SCORES_KEY
) -> int:
    """Write the records and count them. What the format cannot hold is counted in a `PyhscrfWarning`."""
    format, count = output_format(path, format), 0
    losses: Counter[str] = Counter()

    def counted() -> Iterator[Record]:
        nonlocal count
        for record in records:
            count += 1
            yield record

    if format == "docbin":
        with binary_output(path) as binary:
            docbin.write(counted(), binary, losses)
    else:
        with text_output(path) as file:
            _WRITERS[format]((OutputRecord.of(record, spans_key) for record in counted()), file, losses)
    for loss, times in (+losses).items():
        warnings.warn(f"{path}: {loss}: {times:,}.", PyhscrfWarning, stacklevel=2)
    return count
