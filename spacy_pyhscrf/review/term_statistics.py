"""The terms that could be asked about, and how the model treats each wherever it occurs."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from .._util.arrays import Array, Doubles, ranges
from ..corpus.spelling import term_identity
from ..corpus.terms import Matches, TermIndex
from ..lattice.edges import Edges
from .mentions import Seeds, distinct_terms, identities, occurrences
from .predictions import CorpusPredictions
from .terminology import Terminology


@dataclass(frozen=True, eq=False)
class TermStatistics:
    """T terms. The shares and probabilities are means over all of a term's matches."""

    terms: list[str]
    matches: Matches
    found: list[Array]  # [T] the numbers of each term's matches; never empty
    count: Array  # [T]
    label: Array  # [T] the likeliest class, or 0 if the term is never a candidate
    probability: Doubles  # [T] that a match is exactly an entity of that class
    tagged: Doubles  # [T] the share that is tagged, with these very ends
    nested: Doubles  # [T] the probability of lying inside a longer entity
    burstiness: Doubles  # [T] of the last word

    @classmethod
    def of(
        cls, predictions: CorpusPredictions, terminology: Terminology, seeds: Seeds, size: int
    ) -> "TermStatistics":
        terms, matches = _find(predictions, terminology, seeds, size)
        count = np.bincount(matches.term, minlength=len(terms))

        def mean(values: Array) -> Doubles:
            return np.bincount(matches.term, values, len(terms)) / count

        match, edge = _same_spans(matches, predictions.candidates)
        by_class = np.zeros((len(terms), len(predictions.labels)))
        np.add.at(
            by_class,
            (matches.term[match], predictions.candidates.label[edge]),
            predictions.probabilities[edge],
        )
        whole = np.bincount(match, predictions.probabilities[edge], len(matches.term))
        covered = np.minimum(predictions.inside[matches.start], predictions.inside[matches.end - 1])
        tagged = np.bincount(_same_spans(matches, predictions.entities)[0], minlength=len(matches.term))
        return cls(
            terms,
            matches,
            occurrences(matches.term, len(terms)),
            count,
            by_class.argmax(axis=1),
            np.minimum(by_class.max(axis=1) / count, 1),
            mean(tagged),
            mean(np.maximum(covered - whole, 0)),
            mean(terminology.burstiness[matches.end - 1]),
        )


def _find(
    predictions: CorpusPredictions, terminology: Terminology, seeds: Seeds, size: int
) -> tuple[list[str], Matches]:
    """The model's heaviest candidates, and the domain's frequent terms, which it may miss altogether."""
    names, numbers = distinct_terms(
        predictions.corpus, predictions.candidates.start, predictions.candidates.end
    )
    weight = np.bincount(numbers, np.sqrt(predictions.probabilities), len(names))
    known = identities(seeds)
    heaviest = (names[i] for i in np.argsort(-weight, kind="stable")[: size + len(known)])
    distinct: dict[str, str] = {}
    for term in chain(heaviest, terminology.phrases(size // 2)):
        distinct.setdefault(term_identity(term), term)
    terms = [term for key, term in distinct.items() if key and key not in known]

    # A seed in lower case also matches its capitals, so only the matches can tell what is answered.
    answered = list(chain.from_iterable(seeds.values()))
    matches = TermIndex.build([*terms, *answered]).find(predictions.corpus)
    keys = _keys(matches)
    matches = matches.take(~np.isin(keys, keys[matches.term >= len(terms)]))
    present, renumbered = np.unique(matches.term, return_inverse=True)
    return [terms[i] for i in present], matches._replace(term=renumbered.astype(np.int32))


def _same_spans(matches: Matches, edges: Edges) -> tuple[Array, Array]:
    """Every pair of a match and an edge with the same ends, as two arrays of their numbers."""
    order = np.argsort(_keys(edges), kind="stable")
    first, last = (np.searchsorted(_keys(edges)[order], _keys(matches), side) for side in ("left", "right"))
    return np.repeat(np.arange(len(first)), last - first), order[ranges(first, last)]


def _keys(spans: Matches | Edges) -> Array:
    return spans.start.astype(np.int64) << 32 | spans.end
