"""Documents as objects with named fields: a line of JSONL, a table's row, or a dict in Python."""

import ast
import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..corpus.annotations import SpanAnnotation
from . import label_studio, tags
from .decoding import without_surrogates
from .json_spans import NO_OFFSET, looks_like_spans, stated_spans
from .offsets import StatedSpan, cuts_word, fits, occurrences, place, utf16
from .records import UNSPACED, Passage, Words
from .sources import ReadOptions
from .text_tables import TEXT_NAMES, WORD_NAMES

_SPAN_KEYS = ("spans", "entities", "label", "labels", "annotations", "ents", "annotation", "ner")
_ONLY_SPANS = ("spans", "entities", "ents")  # The others may hold the categories of the whole text.
_TAG_KEYS = ("ner_tags", "tags", "labels", "ner", "bio_tags", "label")
_MANUAL_VIEWS = (None, "ner_manual", "spans_manual", "blocks", "relations")  # Prodigy's, for all entities
_BINARY_VIEWS = (None, "ner", "spans", "classification")  # its yes-or-no questions about one span


def is_training_pair(value: Any) -> bool:
    """`["text", {"entities": [...]}]`, as in spaCy's examples."""
    return isinstance(value, list) and [type(part) for part in value] == [str, dict]


class ObjectReader:
    """Turns one file's objects into passages, and counts what can only be judged over all of them."""

    def __init__(self, options: ReadOptions, annotated: bool, warn: Callable[[str], None]) -> None:
        self.options, self.annotated, self.warn = options, annotated, warn
        self.text_field: str | None = None
        self.span_field: str | None = None  # one with an unusual name, once it has held spans
        self.unfound: list[str] = []  # entities given as strings that are not in their text
        self.unread: set[str] = set()  # fields of spans beside the one that was read
        self.unquoted = self.inclusive = 0  # spans with offsets alone, and those that one more would mend
        self.cut: list[str] = []  # those of them that are not whole words

    def passage(self, item: Any, tag_names: Sequence[str] = (), text_field: str | None = None) -> Passage:
        """Raises ValueError with the cause."""
        if isinstance(item, str):
            return Passage(item)
        if is_training_pair(item):
            item = item[1] | {"text": item[0]}
        if not isinstance(item, dict):
            raise ValueError('is not an object such as {"text": "..."}')
        if label_studio.is_task(item, self.options.column):
            fields = {key: item[key] for key in ("id",) if key in item} | item["data"]
            text = str(self._take_text(fields, label_studio.text_key(item)))
            spans, complete = label_studio.spans_of(item) if self.annotated else (None, False)
            return self._placed(Passage(text, None, complete, fields), spans)
        fields = dict(item)
        text = self._take_text(fields, text_field)
        words = text if isinstance(text, list) else next(filter(_is_words, map(fields.get, WORD_NAMES)), None)
        has_spans = any(map(looks_like_spans, fields.values()))
        if isinstance(text, list) or (words and self.annotated and not has_spans and _tag_key(fields, words)):
            return self._tagged(fields, words or [], tag_names)
        if self.annotated:
            return self._with_spans(text, fields)
        fields.pop("spans", None)  # New spans will take their place.
        row = (
            {key: value for key, value in item.items() if key != "spans"} if self.options.keep_rows else None
        )
        return Passage(text, fields=fields, row=row)

    def finish(self) -> None:
        """Report what the whole file has shown. Raises ValueError if its offsets cannot be used."""
        if self.unfound:
            shown = ", ".join(repr(string[:40]) for string in self.unfound[:5])
            self.warn(f"left out {len(self.unfound):,} entity string(s) that are not in the text: {shown}")
        if self.unread:
            self.warn(f"skipped the spans in {sorted(self.unread)}; to read a field, call it 'spans'")
        if 2 * len(self.cut) <= self.unquoted:
            return
        shown = ", ".join(map(repr, self.cut[:3]))
        cause = f"{len(self.cut):,} of {self.unquoted:,} spans cut words, as in {shown}"
        if self.inclusive < 0.8 * len(self.cut):
            self.warn(f"{cause}; offsets must count the text's characters, from 0")
            return
        cause += ", and their ends look inclusive; if so, give --inclusive-ends to `evaluate` or `convert`"
        if self.inclusive > 1:
            raise ValueError(cause)
        self.warn(cause)

    def _take_text(self, fields: dict[str, Any], key: str | None) -> str | list[str]:
        """Remove the text, or its list of words, from the fields."""
        column = self.options.column
        if key is None or (column and column in fields):
            key = (
                column
                if column in fields
                else "text"
                if "text" in fields and not column
                else self._text_key(fields)
            )
        self.text_field, text = key, fields.pop(key)  # type: ignore[arg-type]
        if _is_words(text):
            return text
        if isinstance(text, list | dict):
            raise ValueError(f"the field {key!r} is not text")
        return "" if text is None or text != text else str(text)

    def _text_key(self, fields: dict[str, Any]) -> str:
        column, names = self.options.column, {key.strip().lower(): key for key in fields}
        if column and column.lower() in names:
            return names[column.lower()]
        if not column or self.options.column_if_any:
            if self.text_field in fields and self.text_field not in ("data", *WORD_NAMES):
                return self.text_field
            named = [names[name] for name in (*TEXT_NAMES, "data", *WORD_NAMES) if name in names]
            prose = [key for key, value in fields.items() if _is_prose(value)]
            # A field called `sentence` or `document` may hold a number or a file's name.
            keys = [key for key in named if key in prose or key.lower() == "text" or _is_words(fields[key])]
            if keys := keys or (prose if len(prose) == 1 else [] if prose else named):
                return keys[0]
        have = ", ".join(list(fields)[:12]) or "none"
        raise ValueError(
            f"has no field {column or 'text'!r} (its fields: {have}); name the text's with --column"
        )

    def _tagged(self, fields: dict[str, Any], words: list[str], names: Sequence[str]) -> Passage:
        """Words and a tag for each, as in Hugging Face's datasets."""
        key = _tag_key(fields, words) if self.annotated else None
        if key is None:
            if (
                self.annotated
                and words
                and (other := next((k for k in (*_TAG_KEYS, *_SPAN_KEYS) if fields.get(k)), None))
            ):
                raise ValueError(f"has {len(words)} words, and {other!r} is not a tag for each of them")
            return Passage(
                Words.of([[without_surrogates(word) for word in words if word.strip()]] * bool(words)),
                fields=fields,
            )
        given = fields.pop(key)
        if any(type(tag) is int and tag != -100 and not 0 <= tag < len(names) for tag in given):
            raise ValueError(
                f"{key!r} holds numbers up to {max(tag for tag in given if type(tag) is int)}; "
                "give the tags that they stand for, in order, as in --tag-names O,B-FOOD,I-FOOD"
            )
        parsed = [
            None
            if tag == -100
            else tags.parse(without_surrogates(names[tag] if type(tag) is int else tag).strip())
            for tag in given
        ]
        sentence = [
            (without_surrogates(word), tag) for word, tag in zip(words, parsed, strict=True) if word.strip()
        ]
        kept = {name: value for name, value in fields.items() if name not in WORD_NAMES}
        return replace(tags.passage_of([sentence] * bool(sentence)), fields=kept)

    def _with_spans(self, text: str, fields: dict[str, Any]) -> Passage:
        is_label_studio = "annotation_id" in fields and "annotator" in fields
        keys = self._span_keys(fields, merge=is_label_studio)
        answer = fields.pop("answer") if fields.get("answer") in ("accept", "reject", "ignore") else None
        passage = Passage(text, None, True, fields)
        if "annotation_id" in fields:  # Label Studio's short exports: a row for each annotation, or for none.
            passage.complete = fields["annotation_id"] not in (None, "")
            passage.shared_as = f"task {fields['id']}" if "id" in fields else None
        elif not keys and not answer:
            return Passage(text, fields=fields)
        first = next((value[0] for key in keys if isinstance(value := fields[key], list) and value), None)
        is_doccano = "Comments" in fields or (isinstance(first, dict) and "start_offset" in first)
        is_doccano |= (
            keys in (["label"], ["labels"]) and not isinstance(first, dict) and "annotation_id" not in fields
        )
        raw = [fields.pop(key) for key in keys]
        spans = [span for value in raw for span in stated_spans(value, text)]
        view, inner_view, unmarked, _ = (
            fields.pop(key, None) for key in ("_view_id", "view_id", "unmarked", "tokens")
        )
        view = inner_view if view == "review" else view
        if answer == "reject" and len(spans) == 1 and view in _BINARY_VIEWS:
            spans = [spans[0]._replace(annotation=replace(spans[0].annotation, negated=True))]
        elif answer in ("reject", "ignore"):  # Something is wrong with these spans, but nobody said what.
            spans = [span for span in spans if span.annotation.negated]
        # With no view named, a model's score or rank on the only span shows that it was a question.
        is_question = (
            answer
            and not view
            and len(spans) == 1
            and isinstance(first, dict)
            and {"score", "rank"} & first.keys()
        )
        passage.complete &= (
            answer in (None, "accept") and view in _MANUAL_VIEWS and not is_question and unmarked != "unknown"
        )
        if is_doccano and "id" in fields:
            passage.shared_as = f"document {fields['id']}"
        elif answer and passage.complete and "_input_hash" in fields:
            passage.shared_as = f"input {fields['_input_hash']}"
        passage.may_be_unvisited = is_doccano and not spans
        return self._placed(passage, spans, is_doccano)

    def _span_keys(self, fields: dict[str, Any], merge: bool) -> list[str]:
        """The fields to take the spans from. A list of strings may be the categories of the whole text."""
        if isinstance(fields.get("spans"), list):
            return ["spans"]
        known = [key for name in _SPAN_KEYS for key in fields if key.lower() == name]
        for key in known:
            fields[key] = parsed_cell(fields[key])

        def has_spans(key: str) -> bool:
            value = fields[key]
            if key.lower() in _ONLY_SPANS or not value:
                return bool(value)
            return isinstance(value, dict) or (isinstance(value, list) and isinstance(value[0], list | dict))

        filled = list(filter(has_spans, known))
        others = [
            key for key, value in fields.items() if key not in (*known, "tokens") and looks_like_spans(value)
        ]
        if merge:
            return filled + others
        empty = [key for key in known if fields[key] in ([], {})]
        if len(others) > 1 and not filled:
            raise ValueError(
                f"has spans in {' and '.join(map(repr, others))}; call the field to read 'spans'"
            )
        if others:
            self.span_field = self.span_field or (None if filled else others[0])
        chosen = filled or [key for key in empty if key.lower() in _ONLY_SPANS] or others or empty
        chosen = chosen or [key for key in [self.span_field] if key and fields.get(key) == []]
        self.unread.update(key for key in filled + others if key != chosen[0])
        return chosen[:1]

    def _placed(self, passage: Passage, spans: list[StatedSpan] | None, is_utf16: bool = False) -> Passage:
        if spans is None:
            return passage
        text = passage.text()
        strings = [span for span in spans if span.annotation.start == NO_OFFSET]
        spans = [span for span in spans if span.annotation.start != NO_OFFSET]
        if self.options.inclusive_ends:
            spans = [span.moved(span.annotation.start, span.annotation.end + 1) for span in spans]
        passage.annotations = place(text, spans, utf16 if is_utf16 else None)
        passage.scores = {span.annotation: span.score for span in spans if span.score is not None}
        if unquoted := [span for span in spans if span.surface is None]:
            empty = [span.annotation for span in unquoted if span.annotation.start == span.annotation.end]
            self._count_cuts(text, passage.annotations + empty)
        if strings:
            passage.annotations += self._found(passage, strings)
        return passage

    def _count_cuts(self, text: str, spans: list[SpanAnnotation]) -> None:
        self.unquoted += len(spans)
        for span in spans:
            if span.start == span.end or cuts_word(text, span.start) or cuts_word(text, span.end):
                self.cut.append(text[span.start : span.end] if len(self.cut) < 3 else "")
                self.inclusive += fits(text, StatedSpan(replace(span, end=span.end + 1)))

    def _found(self, passage: Passage, strings: list[StatedSpan]) -> list[SpanAnnotation]:
        """Every occurrence of each string. `olive oil` takes its words before `oil` can."""
        text, found = passage.text(), list[SpanAnnotation]()
        taken = bytearray(len(text))
        for span in sorted(strings, key=lambda span: -len(span.surface or "")):
            places = occurrences(text, span.surface or "")
            if not places:  # It may stand there in another form, so the other words are not surely O.
                self.unfound.append(span.surface or "")
                passage.complete = False
            for start, end in places:
                if 1 not in taken[start:end]:
                    taken[start:end] = b"\1" * (end - start)
                    found.append(replace(span.annotation, start=start, end=end))
        return found


def parsed_cell(value: Any) -> Any:
    """The list or object in a string, as JSON or pandas wrote it. Any other value stays as it is."""
    if isinstance(value, str) and re.fullmatch(r"\s*[\[{].*[\]}]\s*", value, re.DOTALL):
        for parse in json.loads, _python_literal:
            with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                return parse(value)
    return value


def _python_literal(text: str) -> Any:
    if not re.search(r"""['"\d\])], """, text):  # NumPy prints an array with no commas.
        text = re.sub(r"""(?<=['"\d])\s+(?=['"\d-])""", ", ", text)
    return as_json(ast.literal_eval(text.strip()))


def as_json(value: Any) -> Any:
    """A Python value with lists for its tuples and arrays, and plain numbers for NumPy's."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if hasattr(value, "items"):
        return {str(key): as_json(item) for key, item in value.items()}
    return list(map(as_json, value)) if isinstance(value, list | tuple) else value


def _is_words(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(word, str) for word in value)


def _is_prose(value: Any) -> bool:
    return (
        isinstance(value, str)
        and any(map(str.isalpha, value))
        and bool(" " in value.strip() or UNSPACED.search(value))
    )


def _tag_key(fields: dict[str, Any], words: list[str]) -> str | None:
    for key in _TAG_KEYS:
        value = fields.get(key)
        if (
            isinstance(value, list)
            and len(value) == len(words)
            and all(type(tag) in (str, int) for tag in value)
        ):
            return key
    return None
