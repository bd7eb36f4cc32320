"""What the answer to one of Prodigy's tasks says about its spans."""

from dataclasses import replace
from typing import Any

from .offsets import StatedSpan

_ANSWERS = ("accept", "reject", "ignore")
_MANUAL_VIEWS = (None, "ner_manual", "spans_manual", "blocks", "relations")  # A person marks every entity.
_BINARY_VIEWS = (None, "ner", "spans", "classification")  # A person says yes or no to one span.


def is_answered(task: dict[str, Any]) -> bool:
    return task.get("answer") in _ANSWERS


def judged(task: dict[str, Any], spans: list[StatedSpan]) -> tuple[list[StatedSpan], bool]:
    """The spans that the answer leaves, and whether they are all there are. Removes Prodigy's own fields."""
    answer = task.pop("answer") if is_answered(task) else None
    view, reviewed_view = task.pop("_view_id", None), task.pop("view_id", None)
    view = reviewed_view if view == "review" else view
    if answer == "reject" and len(spans) == 1 and view in _BINARY_VIEWS:
        return [spans[0]._replace(annotation=replace(spans[0].annotation, negated=True))], False
    if answer in ("reject", "ignore"):  # Something is wrong with these spans, but nobody said what.
        return [span for span in spans if span.annotation.negated], False
    # With no view named, a model's score for the only span shows that it was a question.
    has_score = isinstance(task.get("meta"), dict) and "score" in task["meta"]
    is_question = answer and not view and len(spans) == 1 and (has_score or spans[0].score is not None)
    return spans, view in _MANUAL_VIEWS and not is_question
