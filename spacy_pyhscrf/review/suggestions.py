"""The terms whose answer would help a model most."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from .._util.arrays import Doubles
from ..model import Model
from .mentions import Context, Seeds, sample_contexts
from .predictions import CorpusPredictions
from .term_statistics import TermStatistics
from .terminology import Terminology

EXAMPLES = 6
_CANDIDATES = 2000  # terms that are looked at closely


@dataclass(frozen=True)
class Suggestion:
    term: str
    proposed: str | None  # the likeliest class, if there is a model
    probability: float | None  # the model's, that a mention is exactly an entity of that class
    count: int
    contexts: list[Context]


def suggest_terms(
    model: Model, predictions: CorpusPredictions, terminology: Terminology, seeds: Seeds, count: int
) -> list[Suggestion]:
    """Up to `count` terms that are not among the seeds, best first."""
    statistics = TermStatistics.of(predictions, terminology, seeds, max(_CANDIDATES, 4 * count))
    suggestions = []
    for term in _choose(statistics, terminology, count):
        start, end, _ = statistics.matches.take(statistics.found[term])
        label, probability = int(statistics.label[term]), float(statistics.probability[term])
        if not label:  # No candidate has these words, so ask what they would be if they were an entity.
            label = int(model.classify(predictions.corpus, start, end).mean(axis=0).argmax())
        contexts = sample_contexts(predictions.corpus, start, end, EXAMPLES)
        suggestions.append(
            Suggestion(statistics.terms[term], predictions.labels[label], probability, len(start), contexts)
        )
    return suggestions


def expected_gain(statistics: TermStatistics) -> Doubles:
    """For each term, how many mentions its answer should put right, weighted by their effect on F.

    At an F of about 0.6, dropping a wrong mention is worth 0.4 of finding a missed one.
    """
    accepted = _chance_of_acceptance(statistics)
    missed = np.maximum(1 - statistics.tagged - statistics.nested, 0)
    return statistics.count * (accepted * missed + 0.4 * (1 - accepted) * statistics.tagged)


def _chance_of_acceptance(statistics: TermStatistics) -> Doubles:
    """A logistic regression on simulated answers in six of the corpora that the seed scorer is fitted on."""
    # The benefit of the doubt shrinks with the count, or `the` would be asked for its frequency alone.
    probability = statistics.probability + 0.05 / (statistics.count + 5)
    log_odds = 2.4 + 1.3 * np.log(probability) - 4.3 * statistics.nested
    return expit(log_odds - 0.18 * np.log(statistics.count) + 0.5 * np.log(statistics.burstiness + 0.001))


def _choose(statistics: TermStatistics, terminology: Terminology, count: int) -> list[int]:
    """Take the best term, discount those that its answer will also teach about, and repeat."""
    first = statistics.matches.take(np.array([found[0] for found in statistics.found], int))
    vectors, gain = terminology.vectors(first.start, first.end), expected_gain(statistics)
    chosen: list[int] = []
    while len(chosen) < count and gain.max(initial=0) > 0:
        chosen.append(best := int(gain.argmax()))
        gain *= 1 - 0.5 * np.clip(vectors @ vectors[best], 0, 1) ** 4
        gain[best] = 0
    return chosen
