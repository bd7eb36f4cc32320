"""What the user should do next: answer more terms, label more sentences, or stop."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from ..corpus.annotations import OUTSIDE
from .predictions import CorpusPredictions
from .suggestions import Suggestion

_ROUND = 50  # term questions


class Advice(NamedTuple):
    """The next step, and a sentence or two that tell the user why."""

    action: Literal["terms", "sentences", "stop"]
    reason: str


def advise(
    predictions: CorpusPredictions,
    questions: Sequence[Suggestion],
    answers: Sequence[str] = (),
    estimates: Sequence[Mapping[str, Any]] = (),
) -> Advice:
    """`questions` are the open ones, best first, and `answers` the labels given to terms, oldest first.

    `estimates` are those of the trainings so far that had one, oldest first.
    """
    recent = answers[-_ROUND:]
    accepted = sum(label != OUTSIDE for label in recent)
    if questions and (len(recent) < _ROUND // 2 or accepted > len(recent) / 5) and len(answers) < 3 * _ROUND:
        return Advice("terms", "Frequent terms are still in doubt, and an answer holds for every mention.")
    if estimates and estimates[-1]["f_low"] > 0.9:
        return Advice("stop", "F is very likely above 90.")
    return Advice("sentences", "Terms have little more to teach. Sentences show what the model misses.")
