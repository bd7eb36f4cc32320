"""Documents as JSON objects: our own JSONL, and the exports of Prodigy, doccano and Label Studio."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, TextIO

from ..corpus.annotations import SpanAnnotation
from . import label_studio, tables
from .decoding import compose, without_surrogates
from .offsets import StatedSpan, is_counted_alike, place
from .records import OutputRecord, Passage, without_implied
from .sources import Source
from .structured import json_values

_SPAN_KEYS = ("spans", "entities", "label", "labels", "annotations", "ents")
_BINARY_VIEWS = ("ner", "classification")  # Prodigy's yes-or-no questions, which judge one span and no more


def read(source: Source, column: str | None, annotated: bool) -> Iterator[Passage]:
    for line, value in json_values(source):
        is_array = isinstance(value, list) and not _is_training_pair(value)
        for number, item in enumerate(value if is_array else [value], 1):
            try:
                yield _passage(item, column, annotated)
            except ValueError as error:
                if is_array:
                    raise source.error(f"item {number}: {error}") from None
                raise source.error(str(error), line) from None


def read_table(source: Source, column: str | None) -> Iterator[Passage]:
    """A table that may hold JSON spans in a cell, as Label Studio exports it."""
    for number, row in enumerate(tables.read(source, column), 1):
        try:
            cells = {key: row.fields[key] for key in _SPAN_KEYS if key in row.fields}
            spans = {
                key: json.loads(cell) for key, cell in cells.items() if re.match(r'\[\s*(\{\s*"|\]$)', cell)
            }
            yield _passage(row.fields | spans | {"text": row.content}, None, annotated=True)
        except (ValueError, RecursionError) as error:
            raise source.error(f"row {number}: {error}") from None


def _is_training_pair(value: Any) -> bool:
    """`["text", {"entities": [...]}]`, as in spaCy's examples."""
    return isinstance(value, list) and [type(part) for part in value] == [str, dict]


def _passage(item: Any, column: str | None, annotated: bool) -> Passage:
    if isinstance(item, str):
        return Passage(item)
    if _is_training_pair(item):
        item = item[1] | {"text": item[0]}
    if not isinstance(item, dict):
        raise ValueError('is not an object such as {"text": "..."}')
    claims: list[StatedSpan] | None = None
    if label_studio.is_task(item, column):
        fields = {key: item[key] for key in ("id",) if key in item} | item["data"]
        text = _take_text(fields, column or label_studio.text_key(item))
        claims, complete = label_studio.claims_of(item) if annotated else (None, False)
    else:
        fields = dict(item)
        text = _take_text(fields, column)
        claims, complete = _take_claims(fields) if annotated else (None, False)
    if claims is None:
        fields.pop("spans", None)  # New spans will take their place.
        return Passage(text, fields=fields)
    scores = {claim.annotation: claim.score for claim in claims if claim.score is not None}
    return Passage(text, place(text, claims), complete, fields, scores)


def _take_text(fields: dict[str, Any], column: str | None) -> str:
    names = {key.strip().lower(): key for key in fields}
    if "text" in fields and not column:
        key = "text"
    else:
        wanted = [column.lower()] if column else [*tables.TEXT_NAMES, "data"]
        key = column if column in fields else next((names[name] for name in wanted if name in names), "")
    if not key:
        have = ", ".join(list(fields)[:12]) or "none"
        raise ValueError(
            f"has no field {column or 'text'!r} (its fields: {have}); name the text's with --column"
        )
    text = fields.pop(key)
    if isinstance(text, list | dict):
        raise ValueError(f"the field {key!r} is not text")
    return "" if text is None else str(text)


def _span_key(fields: dict[str, Any]) -> str | None:
    """The field that holds the spans. A list of strings is the categories of the whole text."""
    lists = [key for key in _SPAN_KEYS if isinstance(fields.get(key), list)]
    spans = [key for key in lists if key == "spans" or not all(isinstance(item, str) for item in fields[key])]
    return next(iter(spans or [key for key in lists if not fields[key]]), None)


def _take_claims(fields: dict[str, Any]) -> tuple[list[StatedSpan] | None, bool]:
    """The object's spans, and whether they are all that its text holds."""
    key = _span_key(fields)
    answer = fields.pop("answer") if fields.get("answer") in ("accept", "reject", "ignore") else None
    if not key and not answer:  # Label Studio's short exports leave out an empty list of spans.
        return ([], True) if fields.get("annotation_id") else (None, False)
    claims = [_claim(span) for span in fields.pop(key)] if key else []
    view, unmarked, _ = (fields.pop(name, None) for name in ("_view_id", "unmarked", "tokens"))
    if answer == "reject" and len(claims) == 1 and view in (None, *_BINARY_VIEWS):
        return [claims[0]._replace(annotation=replace(claims[0].annotation, negated=True))], False
    if answer in ("reject", "ignore"):  # Something is wrong with these spans, but nobody said what.
        return [claim for claim in claims if claim.annotation.negated], False
    return claims, unmarked != "unknown" and view not in _BINARY_VIEWS


def _claim(span: Any) -> StatedSpan:
    if isinstance(span, list) and len(span) >= 3:
        span = dict(zip(("start", "end", "label"), span, strict=False))
    if isinstance(span, dict) and isinstance(span.get("span"), list):
        span = dict(zip(("start", "end"), span["span"], strict=False)) | span
    if not isinstance(span, dict):
        raise ValueError(f"{str(span)[:60]} is not a span with a start, an end and a label")
    start, end = (label_studio.offset(span.get(key, span.get(f"{key}_offset"))) for key in ("start", "end"))
    label = next((span[key] for key in ("label", "labels", "type") if key in span), None)
    names = [name for name in (label if isinstance(label, list) else [label]) if type(name) in (str, int)]
    labels = tuple(compose(without_surrogates(str(name).strip())) for name in names)
    if not labels or not all(labels):
        raise ValueError(f"the span from {start} to {end} has no label")
    soft, exact = span.get("soft") is True, span.get("exact") is not False
    # Prodigy's `source` names the model that proposed a span. Once accepted, it is a person's.
    source = without_surrogates(str(span.get("source", "seed"))) if soft else "annotation"
    annotation = SpanAnnotation(start, end, labels, source, not soft, exact, span.get("answer") == "reject")
    surface, score = span.get("text"), span.get("score")
    return StatedSpan(
        annotation,
        surface if isinstance(surface, str) else None,
        score=score if _is_probability(score) else None,
    )


def _is_probability(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value <= 1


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
