"""Documents as objects with named fields: a line of JSONL, a table's row, or a dict in Python."""

from collections.abc import Callable, Sequence
from typing import Any

from . import label_studio, prodigy, word_lists
from .json_spans import looks_like_spans, stated_spans
from .offsets import utf16
from .placement import SpanPlacer
from .records import Passage
from .sources import ReadOptions
from .structured import parsed_cell
from .text_tables import TEXT_NAMES, is_prose
from .word_lists import WORD_NAMES, is_words

_SPAN_KEYS = ("spans", "entities", "label", "labels", "annotations", "ents", "annotation", "ner")
_ONLY_SPANS = ("spans", "entities", "ents")  # The others may hold the categories of the whole text.


def is_training_pair(value: Any) -> bool:
    """`["text", {"entities": [...]}]`, as in spaCy's examples."""
    return isinstance(value, list) and [type(part) for part in value] == [str, dict]


class ObjectReader:
    """Turns one file's objects into passages. Its methods raise ValueError with the cause."""

    def __init__(self, options: ReadOptions, annotated: bool) -> None:
        self.options, self.annotated = options, annotated
        self.placer = SpanPlacer(options.inclusive_ends)
        self.text_field: str | None = None
        self.span_field: str | None = None  # one with an unusual name, once it has held spans
        self.unread: set[str] = set()  # fields of spans beside the one that was read

    def passage(self, item: Any, tag_names: Sequence[str] = (), text_field: str | None = None) -> Passage:
        if isinstance(item, str):
            return Passage(item)
        if is_training_pair(item):
            item = item[1] | {"text": item[0]}
        if not isinstance(item, dict):
            raise ValueError('is not an object such as {"text": "..."}')
        if label_studio.is_task(item, self.options.column):
            return self._from_task(item)
        fields = dict(item)
        text = self._take_text(fields, text_field)
        if self.annotated:
            return self._annotated(text, fields, tag_names)
        fields.pop("spans", None)  # New spans will take their place.
        passage = (
            word_lists.untagged(text, fields) if isinstance(text, list) else Passage(text, fields=fields)
        )
        if self.options.keep_rows:
            passage.row = {key: value for key, value in item.items() if key != "spans"}
        return passage

    def finish(self, warn: Callable[[str], None]) -> None:
        """Report what only the whole file can show."""
        if self.unread:
            warn(f"skipped the spans in {sorted(self.unread)}; one field is read, and 'spans' comes first")
        self.placer.finish(warn)

    def _take_text(self, fields: dict[str, Any], key: str | None) -> str | list[str]:
        """Remove the text, or its list of words, from the fields."""
        self.text_field = key or self._text_key(fields)
        text = fields.pop(self.text_field)
        if is_words(text) and (self.text_field in WORD_NAMES or not any(map(is_prose, text))):
            return text
        if isinstance(text, list | dict):
            raise ValueError(f"the field {self.text_field!r} is not text")
        return "" if text is None or text != text else str(text)

    def _text_key(self, fields: dict[str, Any]) -> str:
        column = self.options.column
        if (column or "text") in fields:
            return column or "text"
        names = {key.strip().lower(): key for key in fields}
        if column and column.lower() in names:
            return names[column.lower()]
        if not column or self.options.column_if_any:
            if self.text_field and self.text_field in fields:
                return self.text_field
            named = [names[name] for name in (*TEXT_NAMES, "data", *WORD_NAMES) if name in names]
            prose = [key for key, value in fields.items() if isinstance(value, str) and is_prose(value)]
            # A field called `sentence` or `document` may hold a number or a file's name.
            sure = [key for key in named if key in prose or key.lower() == "text" or is_words(fields[key])]
            if sure or len(prose) == 1 or (named and not prose):
                return (sure or prose or named)[0]
        have = ", ".join(list(fields)[:12]) or "none"
        raise ValueError(
            f"has no field {column or 'text'!r} (its fields: {have}); name the text's with --column"
        )

    def _from_task(self, task: dict[str, Any]) -> Passage:
        fields = {key: task[key] for key in ("id",) if key in task} | task["data"]
        passage = Passage(str(self._take_text(fields, label_studio.text_key(task))), fields=fields)
        spans, passage.complete = label_studio.spans_of(task) if self.annotated else (None, False)
        if spans is not None:
            self.placer.annotate(passage, spans)
        return passage

    def _annotated(self, text: str | list[str], fields: dict[str, Any], tag_names: Sequence[str]) -> Passage:
        if isinstance(text, list):
            return word_lists.tagged(text, fields, tag_names)
        words = next(filter(is_words, map(fields.get, WORD_NAMES)), None)
        if words and word_lists.tag_key(fields, words) and not any(map(looks_like_spans, fields.values())):
            return word_lists.tagged(words, fields, tag_names)

        named = {key.lower().replace(" ", "_"): value for key, value in fields.items()}
        is_label_studio = "annotation_id" in named  # Its short exports have a row for each annotation.
        keys, passage = self._span_keys(fields, merge=is_label_studio), Passage(text, fields=fields)
        if not (keys or is_label_studio or prodigy.is_answered(fields)):
            return passage
        is_doccano = not is_label_studio and _is_doccano(fields, keys)
        spans = [span for key in keys for span in stated_spans(fields.pop(key), text)]
        spans, complete = prodigy.judged(fields, spans)
        fields.pop("tokens", None)
        is_unknown = fields.pop("unmarked", None) == "unknown" or named.get("annotation_id", 0) in (None, "")
        passage.complete, passage.may_be_unvisited = complete and not is_unknown, is_doccano and not spans
        if (is_label_studio or is_doccano) and "id" in named:
            passage.shared_as = f"id {named['id']}"
        elif passage.complete and "_input_hash" in fields:
            passage.shared_as = f"hash {fields['_input_hash']}"
        self.placer.annotate(passage, spans, utf16 if is_doccano else None)
        return passage

    def _span_keys(self, fields: dict[str, Any], merge: bool) -> list[str]:
        """The field to take the spans from, if there is one. With `merge`, all that hold any."""
        if isinstance(fields.get("spans"), list):
            if not fields["spans"]:
                self.unread.update(key for key in _SPAN_KEYS if looks_like_spans(fields.get(key)))
            return ["spans"]
        known = [key for name in _SPAN_KEYS for key in fields if key.lower() == name]
        for key in known:
            fields[key] = parsed_cell(fields[key])
        filled = [key for key in known if _holds_spans(key, fields[key])]
        unusual = [key for key in fields if key not in (*known, "tokens") and looks_like_spans(fields[key])]
        if merge:
            return filled + unusual
        if unusual and not filled:
            if len(unusual) > 1:
                raise ValueError(f"has spans in {' and '.join(map(repr, unusual))}; call one of them 'spans'")
            self.span_field = unusual[0]
        empty = [key for key in (*known, self.span_field) if key and fields.get(key) in ([], {})]
        chosen = filled or [key for key in empty if key.lower() in _ONLY_SPANS] or unusual or empty
        self.unread.update(key for key in filled + unusual if key != chosen[0])
        return chosen[:1]


def _holds_spans(key: str, value: Any) -> bool:
    if key.lower() in _ONLY_SPANS or not value:
        return bool(value)
    return isinstance(value, dict) or (isinstance(value, list) and isinstance(value[0], list | dict))


def _is_doccano(fields: dict[str, Any], keys: list[str]) -> bool:
    """doccano writes `"label": [[4, 10, "FOOD"]]`, or objects with a `start_offset`."""
    spans = fields[keys[0]] if keys else None
    if not isinstance(spans, list):
        return False
    if spans and isinstance(spans[0], dict):
        return "start_offset" in spans[0]
    return "Comments" in fields or keys[0] in ("label", "labels")
