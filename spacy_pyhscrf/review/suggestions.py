"""The terms whose answer would help a model most."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from .._util.arrays import Doubles, ranges
from ..corpus.spelling import term_key
from ..model import Model
from .mentions import Context, MatchedTerms, Seeds, sample_contexts
from .predictions import CorpusPredictions
from .ranking import expected_gain
from .term_candidates import TermCandidates
from .terminology import Terminology

EXAMPLES = 6


@dataclass(frozen=True)
class Suggestion:
    """A term to ask about, with examples of its use."""

    term: str
    proposed: str | None  # the likeliest class, if there is a model
    probability: float | None  # the model's, that a mention is exactly an entity of that class
    count: int
    contexts: list[Context]
    gain: float = 0.0  # the points of F that the answer is expected to bring


def suggest_terms(
    model: Model, predictions: CorpusPredictions, terminology: Terminology, seeds: Seeds, count: int
) -> list[Suggestion]:
    """Up to `count` terms that the seeds do not cover, best first."""
    corpus, candidates = predictions.corpus, TermCandidates.find(predictions, terminology, seeds)
    terms = candidates.unanswered
    gains = dict(islice(best_terms(terms, terminology, expected_gain(candidates)), count))
    labels = candidates.by_class.argmax(axis=1)
    # Where no candidate span has a term's words, ask what they would be if they were an entity.
    if unknown := [term for term in gains if not labels[term]]:
        labels[unknown] = model.classify(corpus, *terms.first.take(np.array(unknown))[:2]).argmax(axis=1)
    return [
        Suggestion(
            terms.terms[term],
            predictions.labels[labels[term]],
            float(candidates.probability[term]),
            int(terms.count[term]),
            sample_contexts(corpus, *terms.matches.take(terms.places[term])[:2], EXAMPLES),
            gain,
        )
        for term, gain in gains.items()
    ]


def best_terms(terms: MatchedTerms, terminology: Terminology, gain: Doubles) -> Iterator[tuple[int, float]]:
    """Give the best term's number and gain, discount the terms that its answer bears on, and repeat.

    Those are its other spellings, its fragments, and the terms that are used like it.
    """
    vectors, gain = terminology.vectors(terms.first.start, terms.first.end), gain.copy()
    spelling = np.unique([term_key(term) for term in terms.terms], return_inverse=True)[1]
    matches = terms.matches
    while gain.max(initial=0) > 0:
        best = int(gain.argmax())
        yield best, float(gain[best])
        start, end, _ = matches.take(terms.places[best])
        first, last = np.searchsorted(matches.start, start), np.searchsorted(matches.start, end)
        begun = ranges(first, last)
        fragments = np.unique(begun[matches.end[begun] <= end.repeat(last - first)])
        gain *= 1 - 0.7 * np.bincount(matches.term[fragments], minlength=len(gain)) / terms.count
        gain *= 1 - 0.3 * np.clip(vectors @ vectors[best], 0, 1) ** 4
        gain[spelling == spelling[best]] = 0
