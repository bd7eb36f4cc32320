"""Labelled sentences, and the JSONL file that holds them in the form that `train --annotations` reads."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import FileError, PyhscrfError

# `str.splitlines` cuts at these, and JSON does not escape them.
_LINE_BREAKS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


class EntitySpan(NamedTuple):
    """An entity: characters `start` to `end` of a sentence, counted in code points."""

    start: int
    end: int
    label: str


@dataclass(frozen=True)
class LabelledSentence:
    """A sentence with all of its entities. Every other character of it is outside an entity."""

    text: str
    spans: tuple[EntitySpan, ...] = ()
    fields: Mapping[str, Any] = field(default_factory=dict)  # `selection`, `document`, `offset`, any others
    skipped: bool = False  # If so, nothing is known of its entities, and it is not trained on.

    @classmethod
    def from_json(cls, item: Any) -> "LabelledSentence":
        if not isinstance(item, dict) or not isinstance(item.get("text"), str):
            raise PyhscrfError('A sentence must be an object with a "text".')
        fields = {key: value for key, value in item.items() if key not in ("text", "spans")}
        return cls(item["text"], checked_spans(item["text"], item.get("spans")), fields)

    def to_json(self) -> dict[str, Any]:
        # With its text, a span cannot be misread by a tool that counts characters in another way.
        spans = [span._asdict() | {"text": self.text[span.start : span.end]} for span in self.spans]
        return {"text": self.text, "spans": spans, **self.fields}

    @cached_property
    def line(self) -> bytes:
        line = json.dumps(self.to_json(), ensure_ascii=False).translate(_LINE_BREAKS)
        return f"{line}\n".encode(errors="backslashreplace")

    def relabelled(self, old: str, new: str | None) -> "LabelledSentence":
        """With the spans of one class in another, or without them if `new` is None."""
        if all(span.label != old for span in self.spans):
            return self
        labels = (new if span.label == old else span.label for span in self.spans)
        spans = (span._replace(label=label) for span, label in zip(self.spans, labels, strict=True) if label)
        return replace(self, spans=tuple(spans))


def checked_spans(text: str, items: Any) -> tuple[EntitySpan, ...]:
    """The spans in order, from their JSON. Each must lie in the text and overlap no other."""
    if not isinstance(items, list):
        raise PyhscrfError('A sentence needs a list of "spans", which may be empty.')
    spans: list[Any] = []
    for item in items:
        if not isinstance(item, dict) or [type(item.get(key)) for key in EntitySpan._fields] != [
            int,
            int,
            str,
        ]:
            raise PyhscrfError('A span needs a "start", an "end" and a "label".')
        span = EntitySpan(item["start"], item["end"], item["label"])
        covered, name = text[span.start : span.end], f"The span from {span.start} to {span.end}"
        if others := item.keys() - {*EntitySpan._fields, "text"}:
            raise PyhscrfError(f"{name} has the field {min(others)!r}, which would be lost.")
        if not (0 <= span.start < span.end <= len(text) and covered.strip() and span.label):
            raise PyhscrfError(f"{name} is empty, has no label, or does not lie in its sentence.")
        if item.get("text", covered) != covered:
            raise PyhscrfError(f"{name} should be {item['text']!r}, but the text there is {covered!r}.")
        if any(span.start < other.end and other.start < span.end for other in spans):
            raise PyhscrfError(f"{name} overlaps another.")
        spans.append(span)
    return tuple(sorted(spans))


def parse_sentences(path: Path, content: bytes) -> dict[str, LabelledSentence]:
    """The sentences by their text. The file is rewritten at each answer, so all of it must be understood."""
    sentences: dict[str, LabelledSentence] = {}
    for number, line in enumerate(content.splitlines(), 1):
        if not line.strip():
            continue
        try:
            sentence = LabelledSentence.from_json(json.loads(line))
            if sentences.setdefault(sentence.text, sentence) != sentence:
                raise PyhscrfError("An earlier line has the same text.")
        except ValueError as error:
            cause = error if isinstance(error, PyhscrfError) else "This is not a line of JSON in UTF-8."
            advice = "The file is left as it is. Correct it, or give it as --annotations and not --sentences."
            raise FileError(path, f"{cause} {advice}", number) from None
    return sentences


def format_sentences(sentences: Iterable[LabelledSentence]) -> bytes:
    return b"".join(sentence.line for sentence in sentences)
