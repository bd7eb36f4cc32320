"""The terms whose answer would help a model most."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._util.arrays import ranges
from ..corpus.spelling import term_key
from ..model import Model
from .mentions import Context, Seeds, sample_contexts
from .predictions import CorpusPredictions
from .ranking import expected_gain
from .term_candidates import TermCandidates, is_untagged
from .terminology import Terminology

EXAMPLES = 6
_UNTAGGED_EVERY = 8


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
    gains = dict(itertools.islice(best_terms(candidates), count))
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


def best_terms(candidates: TermCandidates) -> Iterator[tuple[int, float]]:
    """Give the best term's number and gain, discount the terms that its answer bears on, and repeat.

    Those are its other spellings, its fragments, and the terms that are used like it. The gain rests on the
    model's probabilities, which say nothing of a kind of term that it misses altogether. So every few
    questions, the best term is the commonest domain term that is left untagged.
    """
    terms, terminology, matches = candidates.unanswered, candidates.terminology, candidates.unanswered.matches
    vectors = terminology.vectors(terms.first.start, terms.first.end)
    spelling = np.unique([term_key(term) for term in terms.terms], return_inverse=True)[1]
    untagged = terms.mean(is_untagged(matches, candidates.predictions, terminology))
    contrast = terms.mean(terminology.mean_contrast(matches.start, matches.end)).clip(0.3, 3)
    gain, missed = expected_gain(candidates), terms.count * untagged * (untagged > 0.5) * contrast
    discount = np.ones(len(gain))
    for position in itertools.count(1):
        explores = position % _UNTAGGED_EVERY == 0 and (missed * discount).any()
        worth = (missed if explores else gain) * discount
        if not worth.any():
            return
        best = int(worth.argmax())
        yield best, float(gain[best] * discount[best])
        start, end, _ = matches.take(terms.places[best])
        first, last = np.searchsorted(matches.start, start), np.searchsorted(matches.start, end)
        begun = ranges(first, last)
        fragments = np.unique(begun[matches.end[begun] <= end.repeat(last - first)])
        discount *= 1 - 0.7 * np.bincount(matches.term[fragments], minlength=len(gain)) / terms.count
        discount *= 1 - 0.3 * np.clip(vectors @ vectors[best], 0, 1) ** 4
        discount[spelling == spelling[best]] = 0
