"""Tasks for annotation tools, with the entities as suggestions for a person to correct."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, TextIO

from ..corpus.annotations import SpanAnnotation
from .doc_annotations import is_entity, is_outside
from .jsonl import dump
from .records import Annotated

_ANNOTATION_KEYS = ("text", "spans", "tokens", "label", "entities", "unmarked", "answer")


def _entities(record: Annotated, losses: Counter[str]) -> list[SpanAnnotation]:
    """The entities that a tool can show: one class each, and no overlaps."""
    shown: list[SpanAnnotation] = []
    for mark in sorted(record.marks, key=lambda mark: (mark.start, -mark.end)):
        if is_entity(mark) and (not shown or shown[-1].end <= mark.start):
            shown.append(mark)
        elif not is_outside(mark):
            losses["marks left out because they overlap another or are not one entity of one class"] += 1
    return shown


def write_prodigy(records: Iterable[Annotated], file: TextIO, losses: Counter[str]) -> None:
    for record in records:
        entities = _entities(record, losses)
        # Prodigy refuses a span that does not fit the tokens, so they are cut to fit.
        ends = {at for mark in entities for at in (mark.start, mark.end)}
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
            {"start": m.start, "end": m.end, "token_start": first[m.start], "token_end": last[m.end]}
            | {"label": m.labels[0], "text": record.text[m.start : m.end]}
            | _score(record, m)
            for m in entities
            if m.start in first and m.end in last
        ]
        task = record.fields_except(*_ANNOTATION_KEYS) | {
            "text": record.text,
            "tokens": tokens,
            "spans": spans,
        }
        file.write(dump(task) + "\n")


def write_doccano(records: Iterable[Annotated], file: TextIO, losses: Counter[str]) -> None:
    for record in records:
        spans = [[mark.start, mark.end, mark.labels[0]] for mark in _entities(record, losses)]
        file.write(
            dump(record.fields_except(*_ANNOTATION_KEYS) | {"text": record.text, "label": spans}) + "\n"
        )


def write_label_studio(records: Iterable[Annotated], file: TextIO, losses: Counter[str]) -> None:
    """For the named entity template: `<Labels name="label">` on `<Text name="text" value="$text">`."""
    file.write("[")
    for i, record in enumerate(records):
        result = [
            {"id": f"{i}-{j}", "from_name": "label", "to_name": "text", "type": "labels"}
            | {
                "value": {
                    "start": m.start,
                    "end": m.end,
                    "text": record.text[m.start : m.end],
                    "labels": m.labels,
                }
            }
            | _score(record, m)
            for j, m in enumerate(_entities(record, losses))
        ]
        data = record.fields_except(*_ANNOTATION_KEYS) | {"text": record.text}
        task = {"data": data, "predictions": [{"model_version": "pyhscrf", "result": result}]}
        file.write(("," if i else "") + "\n" + dump(task))
    file.write("\n]\n")


def _score(record: Annotated, mark: SpanAnnotation) -> dict[str, Any]:
    return {"score": round(record.scores[mark], 4)} if mark in record.scores else {}
