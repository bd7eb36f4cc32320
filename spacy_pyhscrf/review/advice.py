"""What the user should do next: answer more terms, label more sentences, or stop."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from ..corpus.annotations import OUTSIDE
from .predictions import CorpusPredictions
from .suggestions import Suggestion

Estimate = Mapping[str, Any]  # as in a training's summary

ROUND = 50  # term questions, which take about as long as labelling 300 words
_WORTHWHILE = 2.0  # points of F for such a round
_FEW_ACCEPTED = 0.1
_MOST_TERMS = 150  # answers before the user is sent to find out the recall
_GOOD_ENOUGH = 0.9
_WIDEST_INTERVAL = 0.15  # of F, for a verdict that it has stopped rising
_LEAST_RISE = 0.01  # of F, for twice the sentences


class Advice(NamedTuple):
    """The next step, and a sentence or two that tell the user why."""

    action: Literal["terms", "sentences", "stop"]
    reason: str


def advise(
    predictions: CorpusPredictions,
    questions: Sequence[Suggestion],
    answers: Sequence[str] = (),
    estimates: Sequence[Estimate] = (),
) -> Advice:
    """`questions` are the open ones, best first, and `answers` the labels given to terms, oldest first.

    `estimates` are those of the trainings so far that had one, oldest first.
    """
    if estimates and estimates[-1]["f_low"] >= _GOOD_ENOUGH:
        return Advice("stop", f"F is very likely above {100 * _GOOD_ENOUGH:.0f}. You can stop here.")
    if not predictions.entities.size:
        return Advice("sentences", "The model finds no entity yet. Mark some in sentences.")
    recent = answers[-ROUND:]
    if len(recent) >= ROUND / 2 and sum(label != OUTSIDE for label in recent) < _FEW_ACCEPTED * len(recent):
        cause = "Hardly any of the last terms was an entity."
    elif not terms_are_worthwhile(questions):
        cause = "Terms will add little here: the doubtful entities are rare, or are not fixed terms."
    elif len(answers) >= _MOST_TERMS and not estimates:
        cause = "Terms cannot show how much the model misses."
    else:
        return Advice("terms", "Frequent terms are still in doubt, and an answer holds for every mention.")
    if not estimates:
        return Advice("sentences", f"{cause} Turn to sentences, which also give an estimate of recall.")
    if _has_levelled_off(estimates):
        return Advice("stop", "Doubling the sentences did not raise the estimate of F. You can stop here.")
    if estimates[-1]["f_high"] - estimates[-1]["f_low"] > _WIDEST_INTERVAL:
        return Advice("sentences", "More sentences should raise F, and will narrow the estimate.")
    return Advice("sentences", "More sentences should still raise F.")


def terms_are_worthwhile(questions: Sequence[Suggestion]) -> bool:
    """Whether a round of the best questions is expected to raise F by enough to repay the time."""
    return sum(question.gain for question in questions[:ROUND]) >= _WORTHWHILE


def _has_levelled_off(estimates: Sequence[Estimate]) -> bool:
    """Whether F is known well, and is no better than it was with half of the sentences."""
    last = estimates[-1]
    halves = [earlier for earlier in estimates if 2 * earlier["sentences"] <= last["sentences"]]
    if not halves or last["f_high"] - last["f_low"] > _WIDEST_INTERVAL / 2:
        return False
    return bool(last["f"] - halves[-1]["f"] < _LEAST_RISE)
