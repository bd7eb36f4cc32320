"""The ways in which tools, datasets and language models write spans in JSON."""

from typing import Any

from ..corpus.annotations import SpanAnnotation
from .decoding import compose, without_surrogates
from .offsets import StatedSpan, occurrences

NO_OFFSET = -1  # the start and end of an entity that is given by its string alone

_START_KEYS = ("start", "start_offset", "start_char", "startOffset", "begin", "char_start")
_END_KEYS = ("end", "end_offset", "end_char", "endOffset", "char_end")
_LABEL_KEYS = ("label", "labels", "type", "entity_type", "entity_group", "class", "category", "tag", "entity")
_STRING_KEYS = (
    "text",
    "entity_text",
    "mention",
    "name",
    "word",
    "value",
    "surface",
    "span",
    "term",
    "entity",
)
_ID_KEYS = ("kb_id", "concept_id", "id")


def looks_like_spans(value: Any) -> bool:
    """Whether a field of any name holds labelled spans with offsets."""
    first = value[0] if isinstance(value, list) and value else None
    if isinstance(first, dict):
        return bool(
            _key(first, _START_KEYS) and _key(first, (*_LABEL_KEYS, "hypertextlabels", "paragraphlabels"))
        )
    return isinstance(first, list) and list(map(type, first[:3])) == [int, int, str]


def stated_spans(value: Any, text: str) -> list[StatedSpan]:
    """The spans in a list, or in a mapping by class. Raises ValueError with the cause."""
    if isinstance(value, list):
        return [stated_span(span) for span in value]
    if not isinstance(value, dict):
        raise ValueError(f'{value!r:.60} is not a list of spans, such as [[4, 10, "FOOD"]]')
    if inner := _key(value, ("entities", "spans")):
        return stated_spans(value[inner], text)
    spans = []
    for name, entries in value.items():
        if isinstance(entries, str) and occurrences(text, name) and not occurrences(text, entries):
            spans.append({"text": name, "label": entries})  # {"garlic": "FOOD"}
        elif isinstance(entries, dict):  # {"FOOD": {"garlic": [[4, 10]]}}
            for string, places in entries.items():
                spans += [{"text": string, "label": name, "span": at} for at in _listed(places)]
        else:
            for entry in _listed(entries):
                spans.append({"label": name} | (entry if isinstance(entry, dict) else {"span": entry}))
    return list(map(stated_span, spans))


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value in (None, "") else [value]


def stated_span(span: Any) -> StatedSpan:
    if isinstance(span, list):
        span = _named(span)
    if not isinstance(span, dict):
        raise ValueError(f'the entity {span!r:.60} has no class; write it as {{"text": ..., "label": ...}}')
    if isinstance(span.get("value"), dict):  # one of Label Studio's regions
        span = span["value"]
    if isinstance(pair := span.get(_key(span, ("span", "offsets", "offset"))), list):
        span = dict(zip(("start", "end"), pair, strict=False)) | span
    label_key, start_key = _key(span, _LABEL_KEYS), _key(span, _START_KEYS)
    if start_key:
        start, end = offset(span[start_key]), offset(span.get(_key(span, _END_KEYS)))
        surface = span.get("text")
    else:
        start = end = NO_OFFSET
        surface = span.get(_key(span, tuple(key for key in _STRING_KEYS if key != label_key)))
        if type(surface) not in (str, int, float):
            raise ValueError(f"{span!r:.60} needs a start and an end in characters, or its text")
        surface = str(surface)
    names = [name for name in _listed(span.get(label_key)) if type(name) in (str, int)]
    labels = tuple(compose(without_surrogates(str(name).strip())) for name in names)
    if not labels or not all(labels):
        raise ValueError(
            f"the span from {start} to {end} has no label" if start_key else f"{surface!r:.60} has no class"
        )
    soft, exact = span.get("soft") is True, span.get("exact") is not False
    # Prodigy's `source` names the model that proposed a span. Once accepted, it is a person's.
    source = without_surrogates(str(span.get("source", "seed"))) if soft else "annotation"
    id = (
        None if start_key == "start_offset" else span.get(_key(span, _ID_KEYS))
    )  # doccano's is a row's number.
    id = without_surrogates(str(id).strip()) if type(id) in (str, int) else ""
    score = span.get("score")
    return StatedSpan(
        SpanAnnotation(start, end, labels, source, not soft, exact, span.get("answer") == "reject", id),
        surface if isinstance(surface, str) else None,
        score=score if type(score) in (int, float) and 0 <= score <= 1 else None,
    )


def _named(parts: list[Any]) -> dict[str, Any]:
    """`[4, 10, "FOOD"]`, `["FOOD", 4, 10]`, `["garlic", 4, 10, "FOOD"]` or `["garlic", "FOOD"]`."""
    is_string = [isinstance(part, str) and not part.isdecimal() for part in parts]
    if len(parts) == 2:
        names = ["text", "label"] if is_string[1] else ["start", "end"]
    elif is_string[:3] == [True, True, False]:
        names = ["text", "label", "start", "end"]
    elif is_string[:1] == [True]:
        names = ["text", "start", "end", "label"] if len(parts) > 3 else ["label", "start", "end"]
    else:
        names = ["start", "end", "label"]
    return dict(zip(names, parts, strict=False))


def _key(item: dict[str, Any], keys: tuple[str, ...]) -> Any:
    """The first of the keys that has a value. Parquet gives every span all the keys that any has."""
    return next((key for key in keys if item.get(key) is not None), None)


def offset(value: Any) -> int:
    """Offsets that went through a spreadsheet or a data frame come back as `"7"` or `7.0`."""
    if isinstance(value, str) and value.strip().isdecimal() and len(value) < 20:
        return int(value)
    if (type(value) is int or (type(value) is float and value.is_integer())) and value >= 0:
        return int(value)
    raise ValueError(f"a span needs a start and an end in characters, and has {str(value)[:40]}")
