"""The terms that could be asked about, and how the model treats each wherever it occurs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._util.arrays import Array, Bools, Doubles, offsets_of, ranges
from ..corpus.annotations import OUTSIDE
from ..corpus.spelling import term_identity
from ..corpus.terms import Matches
from .mentions import (
    MatchedTerms,
    Seeds,
    distinct_terms,
    identities,
    label_of_spans,
    number_sequences,
    span_keys,
)
from .predictions import CorpusPredictions
from .terminology import Terminology

_FROM_MODEL = 1500  # terms that are taken from the model's candidate spans


@dataclass(frozen=True, eq=False)
class TermCandidates:
    """The unanswered terms, with the model's view of them, and the seeds that they can be compared with."""

    predictions: CorpusPredictions
    terminology: Terminology
    unanswered: MatchedTerms
    accepted: MatchedTerms
    rejected: MatchedTerms

    @classmethod
    def find(cls, predictions: CorpusPredictions, terminology: Terminology, seeds: Seeds) -> "TermCandidates":
        """The model's likeliest candidates, and the text's frequent n-grams, which it may miss altogether."""
        corpus, known, ngrams = predictions.corpus, identities(seeds), terminology.ngrams
        start, end, _ = predictions.candidates
        sequence = number_sequences(terminology.words, start, end)
        weight = np.bincount(sequence, np.sqrt(predictions.probabilities))
        likeliest = np.isin(sequence, np.argsort(-weight, kind="stable")[: _FROM_MODEL + len(known)])
        found = known.union(map(term_identity, ngrams.terms))
        names, _ = distinct_terms(corpus, start[likeliest], end[likeliest])
        others = MatchedTerms.find([name for name in names if term_identity(name) not in found], corpus)
        accepted = MatchedTerms.find(
            [term for name in seeds if name != OUTSIDE for term in seeds[name]], corpus
        )
        rejected = MatchedTerms.find(list(seeds.get(OUTSIDE, ())), corpus)

        renumbered = others.matches._replace(term=others.matches.term + len(ngrams.terms))
        matches = Matches(*map(np.append, ngrams.matches, renumbered))
        matches = matches.take(np.argsort(matches.start, kind="stable"))
        # A seed may also match other spellings than its own, so only the matches can tell what is answered.
        answered = np.isin(
            span_keys(matches), np.append(span_keys(accepted.matches), span_keys(rejected.matches))
        )
        unanswered = MatchedTerms.of([*ngrams.terms, *others.terms], matches.take(~answered))
        return cls(predictions, terminology, unanswered, accepted, rejected)

    @cached_property
    def by_class(self) -> Doubles:
        """[T, labels] the mean probability that a match is exactly an entity of each class."""
        (match, edge), terms, predictions = self._same_spans, self.unanswered, self.predictions
        sums = np.zeros((len(terms.terms), len(predictions.labels)))
        cells = terms.matches.term[match], predictions.candidates.label[edge]
        np.add.at(sums, cells, predictions.probabilities[edge])
        return np.minimum(sums / terms.count[:, None], 1)

    @cached_property
    def probability(self) -> Doubles:
        """[T] that of the likeliest class."""
        return self.by_class.max(axis=1)

    @cached_property
    def is_tagged(self) -> Array:
        """[M] whether each match is exactly one of the model's entities."""
        return label_of_spans(self.unanswered.matches, self.predictions.entities) > 0

    @cached_property
    def tagged(self) -> Doubles:
        """[T] the share of the matches that are."""
        return self.unanswered.mean(self.is_tagged)

    @cached_property
    def nested(self) -> Doubles:
        """[T] the mean probability of lying inside a longer entity."""
        (match, edge), (start, end, _) = self._same_spans, self.unanswered.matches
        whole = np.bincount(match, self.predictions.probabilities[edge], len(start))
        covered = np.minimum(self.predictions.inside[start], self.predictions.inside[end - 1])
        return self.unanswered.mean(np.maximum(covered - whole, 0))

    @cached_property
    def _same_spans(self) -> tuple[Array, Array]:
        """Every pair of a match and a candidate span with the same ends, as two arrays of their numbers."""
        keys, wanted = span_keys(self.predictions.candidates), span_keys(self.unanswered.matches)
        order = np.argsort(keys, kind="stable")
        first, last = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
        return np.repeat(np.arange(len(first)), last - first), order[ranges(first, last)]


def is_untagged(matches: Matches, predictions: CorpusPredictions, terminology: Terminology) -> Bools:
    """Whether each match begins and ends with a content word, and has no word in an entity."""
    (start, end, _), tagged = matches, offsets_of(predictions.tagged)
    return (tagged[end] == tagged[start]) & ~terminology.delimiters[start] & ~terminology.delimiters[end - 1]
