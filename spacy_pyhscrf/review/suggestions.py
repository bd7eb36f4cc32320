"""The terms whose answer would help a model most."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from .._util.arrays import Doubles
from ..model import Model
from .mentions import Context, Seeds, sample_contexts
from .reading import Reading
from .survey import Survey
from .vocabulary import Vocabulary

EXAMPLES = 6
_SURVEYED = 2000  # terms that are looked at closely


@dataclass(frozen=True)
class Suggestion:
    term: str
    proposed: str | None  # the likeliest class, if there is a model
    probability: float | None  # the model's, that a mention is exactly an entity of that class
    count: int
    contexts: list[Context]


def suggest_terms(
    model: Model, reading: Reading, vocabulary: Vocabulary, seeds: Seeds, count: int
) -> list[Suggestion]:
    """Up to `count` terms that are not among the seeds, best first."""
    survey = Survey.of(reading, vocabulary, seeds, max(_SURVEYED, 4 * count))
    suggestions = []
    for term in _choose(survey, vocabulary, count):
        start, end, _ = survey.matches.take(survey.found[term])
        label, probability = int(survey.label[term]), float(survey.probability[term])
        if not label:  # No candidate has these words, so ask what they would be if they were an entity.
            label = int(model.classify(reading.corpus, start, end).mean(axis=0).argmax())
        contexts = sample_contexts(reading.corpus, start, end, EXAMPLES)
        suggestions.append(
            Suggestion(survey.terms[term], reading.labels[label], probability, len(start), contexts)
        )
    return suggestions


def expected_gain(survey: Survey) -> Doubles:
    """For each term, how many mentions its answer should put right, weighted by their effect on F.

    At an F of about 0.6, dropping a wrong mention is worth 0.4 of finding a missed one.
    """
    accepted = _chance_of_acceptance(survey)
    missed = np.maximum(1 - survey.tagged - survey.nested, 0)
    return survey.count * (accepted * missed + 0.4 * (1 - accepted) * survey.tagged)


def _chance_of_acceptance(survey: Survey) -> Doubles:
    """A logistic regression on simulated answers in six of the corpora that the seed scorer is fitted on."""
    # The benefit of the doubt shrinks with the count, or `the` would be asked for its frequency alone.
    probability = survey.probability + 0.05 / (survey.count + 5)
    log_odds = 2.4 + 1.3 * np.log(probability) - 4.3 * survey.nested
    return expit(log_odds - 0.18 * np.log(survey.count) + 0.5 * np.log(survey.burstiness + 0.001))


def _choose(survey: Survey, vocabulary: Vocabulary, count: int) -> list[int]:
    """Take the best term, discount those that its answer will also teach about, and repeat."""
    first = survey.matches.take(np.array([found[0] for found in survey.found], int))
    vectors, gain = vocabulary.vectors(first.start, first.end), expected_gain(survey)
    chosen: list[int] = []
    while len(chosen) < count and gain.max(initial=0) > 0:
        chosen.append(best := int(gain.argmax()))
        gain *= 1 - 0.5 * np.clip(vectors @ vectors[best], 0, 1) ** 4
        gain[best] = 0
    return chosen
