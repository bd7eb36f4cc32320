"""Label Studio's tasks: the text under `data`, and the spans in the `result` of each annotation."""

from typing import Any

from .json_spans import stated_span
from .offsets import StatedSpan
from .text_tables import TEXT_NAMES


def is_task(item: dict[str, Any], column: str | None) -> bool:
    return isinstance(item.get("data"), dict) and (column or "text") not in item


def text_key(task: dict[str, Any]) -> str | None:
    """The project's template names the text's field, so a task's only string is taken to be it."""
    strings = [key for key, value in task["data"].items() if isinstance(value, str)]
    return strings[0] if len(strings) == 1 and not set(strings) & set(TEXT_NAMES) else None


def spans_of(task: dict[str, Any]) -> tuple[list[StatedSpan] | None, bool]:
    """The spans of the ground truth or else the last annotation, and whether they are all that there are."""
    annotations = _objects(task, "annotations") + _objects(task, "completions")
    if done := [a for a in annotations if not (a.get("was_cancelled") or a.get("skipped"))]:
        return _spans(next((a for a in done if a.get("ground_truth")), done[-1]), {}), True
    # A model's predictions are only soft. An export lists them by number, and does not hold them.
    predictions = task.get("predictions")
    if isinstance(predictions, list) and predictions and isinstance(predictions[-1], dict):
        return _spans(predictions[-1], {"soft": True, "source": "prediction"}), False
    return ([] if "annotations" in task else None), False


def _objects(parent: dict[str, Any], key: str) -> list[dict[str, Any]]:
    value = parent.get(key) or []
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise ValueError(f"the task's {key!r} is not a list of objects; export the project as JSON")
    return value


def _spans(annotation: dict[str, Any], extra: dict[str, Any]) -> list[StatedSpan]:
    spans = []
    for region in _objects(annotation, "result"):
        value = region.get("value")
        if not isinstance(value, dict):
            continue  # a relation
        if other := next((key for key in ("hypertextlabels", "paragraphlabels") if value.get(key)), None):
            raise ValueError(
                f"has {other}, whose offsets are not the text's; only <Labels> on <Text> is read"
            )
        if value.get("labels"):  # not a choice or a comment
            notes = region["meta"].get("text") if isinstance(region.get("meta"), dict) else None
            id = notes[0] if isinstance(notes, list) and notes else None
            spans.append(stated_span(value | extra | {"id": id, "label": value["labels"]}))
    return spans
