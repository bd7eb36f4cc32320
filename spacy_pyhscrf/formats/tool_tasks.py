"""Tasks for annotation tools, with the entities as suggestions for a person to correct."""

from collections import Counter
from collections.abc import Iterable
from itertools import accumulate
from typing import Any, TextIO

from ..corpus.annotations import SpanAnnotation
from .doc_annotations import is_entity, is_outside
from .jsonl import dump
from .offsets import utf16
from .records import OutputRecord

_ANNOTATION_KEYS = ("text", "spans", "tokens", "label", "entities", "unmarked", "answer")


def _entities(record: OutputRecord, losses: Counter[str]) -> list[SpanAnnotation]:
    """The entities that a tool can show: one class each, and no overlaps."""
    shown: list[SpanAnnotation] = []
    for span in sorted(record.annotations, key=lambda span: (span.start, -span.end)):
        if is_entity(span) and (not shown or shown[-1].end <= span.start):
            shown.append(span)
        elif not is_outside(span):
            losses["spans left out because they overlap another or are not one entity of one class"] += 1
    return shown


def write_prodigy(records: Iterable[OutputRecord], file: TextIO, losses: Counter[str]) -> None:
    for record in records:
        entities = _entities(record, losses)
        # Prodigy refuses a span that does not fit the tokens, so they are cut to fit.
        ends = {at for span in entities for at in (span.start, span.end)}
        tokens: list[dict[str, Any]] = []
        for token in record.doc:
            start, stop = token.idx, token.idx + len(token)
            for end in [*(at for at in range(start + 1, stop) if at in ends), stop]:
                spaced = end == stop and bool(token.whitespace_)
                text = record.text[start:end]
                tokens.append({"text": text, "start": start, "end": end, "id": len(tokens), "ws": spaced})
                start = end
        first, last = ({token[side]: token["id"] for token in tokens} for side in ("start", "end"))
        spans = [
            {"start": a.start, "end": a.end, "token_start": first[a.start], "token_end": last[a.end]}
            | {"label": a.labels[0], "text": record.text[a.start : a.end]}
            | _score(record, a)
            | ({"id": a.id} if a.id else {})
            for a in entities
            if a.start in first and a.end in last
        ]
        task = record.fields_except(*_ANNOTATION_KEYS) | {
            "text": record.text,
            "tokens": tokens,
            "spans": spans,
        }
        file.write(dump(task) + "\n")


def write_doccano(records: Iterable[OutputRecord], file: TextIO, losses: Counter[str]) -> None:
    for record in records:
        entities = _entities(record, losses)
        losses["ids left out because doccano has no place for them"] += sum(bool(a.id) for a in entities)
        units = list(accumulate(map(utf16, record.text), initial=0))  # doccano counts as JavaScript does.
        spans = [[units[a.start], units[a.end], a.labels[0]] for a in entities]
        file.write(
            dump(record.fields_except(*_ANNOTATION_KEYS) | {"text": record.text, "label": spans}) + "\n"
        )


def write_label_studio(records: Iterable[OutputRecord], file: TextIO, losses: Counter[str]) -> None:
    """For the named entity template: `<Labels name="label">` on `<Text name="text" value="$text">`."""
    file.write("[")
    for i, record in enumerate(records):
        result = [
            {"id": f"{i}-{j}", "from_name": "label", "to_name": "text", "type": "labels"}
            | {
                "value": {
                    "start": a.start,
                    "end": a.end,
                    "text": record.text[a.start : a.end],
                    "labels": a.labels,
                }
            }
            | _score(record, a)
            | ({"meta": {"text": [a.id]}} if a.id else {})
            for j, a in enumerate(_entities(record, losses))
        ]
        data = record.fields_except(*_ANNOTATION_KEYS) | {"text": record.text}
        task = {"data": data, "predictions": [{"model_version": "pyhscrf", "result": result}]}
        file.write(("," if i else "") + "\n" + dump(task))
    file.write("\n]\n")


def _score(record: OutputRecord, span: SpanAnnotation) -> dict[str, Any]:
    return {"score": round(record.scores[span], 4)} if span in record.scores else {}
