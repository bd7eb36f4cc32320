"""Files of objects: JSON and JSON Lines, and tables, whose rows are read in the same way."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, TextIO

from ..corpus.annotations import SpanAnnotation
from . import text_tables
from .cells import cell_text
from .objects import ObjectReader, is_training_pair
from .offsets import is_counted_alike
from .records import OutputRecord, Passage, without_implied
from .sources import Source
from .structured import json_values, parsed_cell
from .word_lists import WORD_NAMES


def read(source: Source, annotated: bool) -> Iterator[Passage]:
    reader = ObjectReader(source.options, annotated)
    for line, value in json_values(source):
        if isinstance(value, dict) and value.keys() == {"classes", "annotations"} and value["annotations"]:
            value = value["annotations"]  # training pairs, under the list of their classes
        is_array = isinstance(value, list) and not is_training_pair(value)
        for number, item in enumerate(value if is_array else [value], 1):
            try:
                yield reader.passage(item, source.tag_names)
            except ValueError as error:
                if is_array:
                    raise source.error(f"item {number}: {error}") from None
                raise source.error(str(error), line) from None
    if reader.text_field not in (None, "text"):
        source.choices.append(f"field {reader.text_field!r}")
    _finish(source, reader)


def read_table(source: Source, annotated: bool) -> Iterator[Passage]:
    """A cell may hold a list of spans, as JSON or as pandas writes it, or in Parquet a list of words."""
    reader = ObjectReader(source.options, annotated)
    for row in text_tables.named_rows(source, keep_spaces=annotated):
        plain, text = text_tables.passage_of(source, row), row.cells[row.text_column]
        text = parsed_cell(text) if row.text_column.lower() in WORD_NAMES else text
        if not annotated and not isinstance(text, list):
            yield plain
            continue
        cells = {name: parsed_cell(cell) if annotated else cell for name, cell in plain.fields.items()}
        cells[row.text_column] = (
            text if isinstance(text, list) else cell_text(text)
        )  # Offsets count its spaces.
        try:
            passage = reader.passage(cells, source.tag_names, row.text_column)
        except ValueError as error:
            raise source.error(str(error), row.line) from None
        if isinstance(passage.content, str) and not passage.annotations:
            passage.content = plain.content
        passage.row, passage.may_be_unvisited = plain.row, False
        yield passage
    _finish(source, reader)


def _finish(source: Source, reader: ObjectReader) -> None:
    try:
        reader.finish(source.warn)
    except ValueError as error:
        raise source.error(str(error)) from None


def dump(item: dict[str, Any]) -> str:
    return json.dumps(item, ensure_ascii=False, default=str).translate(_LINE_BREAKS)


_LINE_BREAKS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}  # `str.splitlines` cuts at these.


def write(records: Iterable[OutputRecord], file: TextIO, losses: Counter[str]) -> None:
    for record in records:
        annotations, complete = without_implied(record.text, record.annotations)
        quoted = not is_counted_alike(record.text)
        spans = [_span(annotation, record, quoted) for annotation in annotations]
        item = record.fields_except("text", "spans", "unmarked") | {"text": record.text, "spans": spans}
        file.write(dump(item if complete else item | {"unmarked": "unknown"}) + "\n")


def _span(annotation: SpanAnnotation, record: OutputRecord, quoted: bool) -> dict[str, Any]:
    label = annotation.labels[0] if len(annotation.labels) == 1 else list(annotation.labels)
    span: dict[str, Any] = {"start": annotation.start, "end": annotation.end, "label": label}
    if annotation.id:
        span["id"] = annotation.id
    if annotation in record.scores:
        span["score"] = round(record.scores[annotation], 4)
    if quoted:
        span["text"] = record.text[annotation.start : annotation.end]
    if not annotation.hard:
        span |= {"soft": True, "source": annotation.source}
    if not annotation.exact:
        span["exact"] = False
    if annotation.negated:
        span["answer"] = "reject"
    return span
