"""Writing tables as CSV, TSV, a workbook or Parquet: any rows, a row an entity, or a row a document."""

import csv
import os
import pickle
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any, BinaryIO

from .._util.atomic import Location, as_text, binary_output
from ..corpus.annotations import SpanAnnotation
from . import parquet, workbooks
from .cells import SEPARATOR, cell_text, guard_cell, require
from .doc_annotations import is_entity, is_outside
from .records import OutputRecord

TABLE_SUFFIXES = {".csv": "csv", ".tsv": "tsv", ".xlsx": "xlsx", ".parquet": "parquet"}
_BATCH_ROWS = 5000
_AN_ENTITY = {"document": 1, "start": 0, "end": 0, "entity": "", "label": "", "score": 1.0}

Batch = parquet.Batch
# A column's name, and whether it is ours and not the input's. The two may have a name in common.
Column = tuple[str, bool]


def check_library(format: str) -> None:
    """Refuse a format whose package is missing, before any work is done."""
    if package := {"xlsx": "openpyxl", "parquet": "pyarrow"}.get(format):
        require(package, f"Writing {format}")


def write_table(path: Location, rows: Iterable[Sequence[Any]]) -> None:
    """Write rows, the header first, in the format that the name says, or else as CSV. Text stays text."""
    format = TABLE_SUFFIXES.get(Path(os.fspath(path).lower().removesuffix(".gz")).suffix, "csv")
    check_library(format)
    names, *body = rows
    # Parquet wants one type in a column, so a blank cell must not count as text.
    body = [[None if cell == "" else cell for cell in row] + [None] * (len(names) - len(row)) for row in body]
    with binary_output(path) as file:
        _write(file, format, names, lambda: [body] * bool(body))


def _write(file: BinaryIO, format: str, names: Sequence[str], batches: Any, example: Batch = ()) -> None:
    rows = chain([names], chain.from_iterable(batches()))
    if format == "parquet":
        parquet.write(file, names, batches, example)
    elif format == "xlsx":
        workbooks.write(file, rows)
    else:
        with as_text(file) as text:
            text.write("\ufeff")  # Without it, Excel does not take the file for UTF-8.
            writer = csv.writer(text, delimiter="\t" if format == "tsv" else ",")
            writer.writerows([guard_cell(cell_text(cell)) for cell in row] for row in rows)


class _Spool:
    """Rows that wait on disk until all their columns are known."""

    def __init__(self, file: IO[bytes], rows: Iterable[Mapping[Column, Any]]) -> None:
        self.file, self.count, rows = file, 0, iter(rows)
        while batch := list(islice(rows, _BATCH_ROWS)):
            pickle.dump(batch, file)
            self.count += 1

    def batches(self, columns: Sequence[Column]) -> Iterator[Batch]:
        self.file.seek(0)
        for _ in range(self.count):
            yield [list(map(row.get, columns)) for row in pickle.load(self.file)]


def write_entities(
    records: Iterable[OutputRecord], file: BinaryIO, format: str, losses: Counter[str], with_ids: bool
) -> None:
    """A row for each entity, after its document's fields."""
    fields: dict[str, Any] = {}  # each with a value that shows its type

    def rows() -> Iterator[dict[Column, Any]]:
        nonlocal with_ids
        for number, record in enumerate(records, 1):
            fields.update((name, value) for name, value in record.fields.items() if fields.get(name) is None)
            for span in _entities(record, losses):
                score = round(record.scores[span], 4) if span in record.scores else None
                values = (
                    number,
                    span.start,
                    span.end,
                    record.text[span.start : span.end],
                    span.labels[0],
                    score,
                )
                with_ids |= bool(span.id)
                yield _row(record.fields, dict(zip(_AN_ENTITY, values, strict=True), id=span.id or None))

    with tempfile.TemporaryFile() as scratch:
        spool = _Spool(scratch, rows())
        example = _row(fields, _AN_ENTITY | ({"id": ""} if with_ids else {}))
        names = [*(f"input_{name}" if name in _AN_ENTITY else name for name in fields), *_AN_ENTITY]
        names += ["concept_id" if "id" in fields else "id"] * with_ids
        _write(file, format, names, lambda: spool.batches(list(example)), [list(example.values())])


def write_documents(
    records: Iterable[OutputRecord],
    file: BinaryIO,
    format: str,
    losses: Counter[str],
    with_ids: bool,
    classes: Sequence[str],
) -> None:
    """Each document's own row, and then a column for each class, which lists its entities in their order."""
    theirs, labels = dict[str, None](), dict.fromkeys(classes)

    def rows() -> Iterator[dict[Column, Any]]:
        nonlocal with_ids
        for record in records:
            row = record.row or record.fields_except("text") | {"text": record.text}
            by_class, found = defaultdict(list), {}
            for span in _entities(record, losses):
                by_class[span.labels[0]].append(span)
            for label, spans in by_class.items():
                found[label] = SEPARATOR.join(record.text[span.start : span.end] for span in spans)
                if any(span.id for span in spans):
                    found[f"{label}_id"], with_ids = SEPARATOR.join(span.id for span in spans), True
            theirs.update(dict.fromkeys(row))
            labels.update(dict.fromkeys(by_class))
            yield _row(row, found)

    with tempfile.TemporaryFile() as scratch:
        spool = _Spool(scratch, rows())
        ours = [name for label in labels for name in [label, f"{label}_id"][: 1 + with_ids]]
        names, columns = list(theirs), list(_row(theirs, dict.fromkeys(ours)))
        for name in ours:
            while name in names:
                name += "_tagged"
            names.append(name)
        _write(file, format, names, lambda: spool.batches(columns))


def _row(theirs: Mapping[str, Any], ours: Mapping[str, Any]) -> dict[Column, Any]:
    row = {(name, False): value for name, value in theirs.items()}
    return row | {(name, True): value for name, value in ours.items()}


def _entities(record: OutputRecord, losses: Counter[str]) -> Iterator[SpanAnnotation]:
    for span in record.annotations:
        if is_entity(span):
            yield span
        elif not is_outside(span):
            losses["spans left out because they are not one entity of one class"] += 1
