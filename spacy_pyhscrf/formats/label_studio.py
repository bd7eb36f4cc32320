"""Label Studio's tasks: the text under `data`, and the spans in the `result` of each annotation."""

from typing import Any

from ..corpus.annotations import SpanAnnotation
from .decoding import compose, without_surrogates
from .offsets import StatedSpan
from .tables import TEXT_NAMES


def is_task(item: dict[str, Any], column: str | None) -> bool:
    return isinstance(item.get("data"), dict) and (column or "text") not in item


def text_key(task: dict[str, Any]) -> str | None:
    """The project's template names the text's field, so a task's only string is taken to be it."""
    strings = [key for key, value in task["data"].items() if isinstance(value, str)]
    return strings[0] if len(strings) == 1 and not set(strings) & set(TEXT_NAMES) else None


def claims_of(task: dict[str, Any]) -> tuple[list[StatedSpan] | None, bool]:
    """The spans of the ground truth or else the last annotation. A model's predictions are only soft."""
    done = [
        a for a in _objects(task, "annotations") + _objects(task, "completions") if not a.get("was_cancelled")
    ]
    if done:
        return _claims(next((a for a in done if a.get("ground_truth")), done[-1]), hard=True), True
    if predictions := _objects(task, "predictions"):
        return _claims(predictions[-1], hard=False), False
    return ([] if "annotations" in task else None), False


def offset(value: Any) -> int:
    """Offsets that went through a spreadsheet or a data frame come back as `"7"` or `7.0`."""
    if isinstance(value, str) and value.strip().isdecimal() and len(value) < 20:
        return int(value)
    if type(value) is int or (type(value) is float and value.is_integer()):
        return int(value)
    raise ValueError(f"a span needs a start and an end in characters, and has {str(value)[:40]}")


def _objects(parent: dict[str, Any], key: str) -> list[dict[str, Any]]:
    value = parent.get(key) or []
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise ValueError(f"the task's {key!r} is not a list of objects; export the project as JSON")
    return value


def _claims(annotation: dict[str, Any], hard: bool) -> list[StatedSpan]:
    claims = []
    for region in _objects(annotation, "result"):
        value = region.get("value")
        if not isinstance(value, dict) or not value.get("labels"):
            continue  # a relation, a choice or a comment
        names = value["labels"] if isinstance(value["labels"], list) else [value["labels"]]
        labels = tuple(compose(without_surrogates(str(name).strip())) for name in names)
        if not all(labels):
            raise ValueError("a span has an empty label")
        start, end = offset(value.get("start")), offset(value.get("end"))
        annotation = SpanAnnotation(start, end, labels, "annotation" if hard else "prediction", hard)
        claims.append(StatedSpan(annotation, value["text"] if isinstance(value.get("text"), str) else None))
    return claims
