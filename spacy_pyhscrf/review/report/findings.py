"""What can be said of a model without gold labels."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._util.arrays import Array, ranges
from ...corpus.annotations import OUTSIDE
from ...corpus.terms import Matches, TermIndex
from ..mentions import Context, Seeds, distinct_terms, identities, is_answered, occurrences
from ..predictions import CorpusPredictions
from ..term_candidates import is_untagged
from ..terminology import Terminology
from .error_analysis import ClassScore

_LISTED = 12
_UNTAGGED = 20
_FEW_ENTITIES = 5  # A class with fewer has an F that says little.
_DOUBTFUL = 0.15, 0.75  # the mean probabilities that count as doubt
_CLEARLY_NEARER = 0.15  # by how much a seed's cosine with another class must beat that with its own


class TermScore(NamedTuple):
    """A term, with the mean probability of its mentions."""

    term: str
    mentions: int
    probability: float
    example: Context


@dataclass(frozen=True)
class ClassProfile:
    """What a model tags as one class, and how sure it is."""

    label: str
    mentions: int
    terms: int
    top: list[TermScore]
    doubtful: list[TermScore]
    histogram: list[int]  # the entities' scores, in tenths


class OddSeed(NamedTuple):
    """A seed that is tagged or used like the terms of another class."""

    term: str
    label: str
    resembles: str


class UntaggedTerm(NamedTuple):
    """A term, with the number of its occurrences that no entity touches."""

    term: str
    occurrences: int
    example: Context


class WeakestClass(NamedTuple):
    """The class with the lowest F. The `source` of the F is "gold", "estimate" or "probabilities"."""

    label: str
    f: float
    source: str


class Confusion(NamedTuple):
    """Two classes that the model hesitates between, with the number of such mentions and their terms."""

    first: str
    second: str
    mentions: int
    terms: list[str]


def profile_class(predictions: CorpusPredictions, label: int) -> ClassProfile:
    def score_terms(start: Array, end: Array, probabilities: Array) -> list[TermScore]:
        terms, numbers = distinct_terms(predictions.corpus, start, end)
        counts = np.bincount(numbers, minlength=len(terms))
        means = np.bincount(numbers, probabilities, len(terms)) / counts
        firsts = np.unique(numbers, return_index=True)[1]
        contexts = (Context.of(predictions.corpus, start[i], end[i]) for i in firsts)
        scored = map(TermScore, terms, counts.tolist(), means.tolist(), contexts)
        return sorted(scored, key=lambda entry: -entry.mentions)

    tagged, weighed = predictions.entities.label == label, predictions.candidates.label == label
    found = score_terms(*predictions.entities.take(tagged)[:2], predictions.scores[tagged])
    candidates = score_terms(*predictions.candidates.take(weighed)[:2], predictions.probabilities[weighed])
    doubtful = [entry for entry in candidates if _DOUBTFUL[0] <= entry.probability <= _DOUBTFUL[1]]
    histogram = np.histogram(predictions.scores[tagged].clip(0, 1), bins=10, range=(0, 1))[0].tolist()
    top = found[:_LISTED]
    return ClassProfile(
        predictions.labels[label], int(tagged.sum()), len(found), top, doubtful[:_LISTED], histogram
    )


def untagged_terms(
    predictions: CorpusPredictions, terminology: Terminology, seeds: Seeds
) -> list[UntaggedTerm]:
    """The commonest words and phrases that are mostly left untagged: where low recall shows without gold.

    Rejected terms and function words are left out, and so is a term that is mostly part of a listed one.
    """
    corpus, rejected = predictions.corpus, identities({OUTSIDE: seeds.get(OUTSIDE, ())})
    ngrams = terminology.ngrams
    terms, matches = ngrams.terms, ngrams.matches.take(is_untagged(ngrams.matches, predictions, terminology))
    found = occurrences(matches.term, len(terms))
    # A phrase comes before its words unless they are clearly commoner.
    weights = np.bincount(matches.term, (matches.end - matches.start) ** 0.3, len(terms))
    shown, listed = np.zeros(len(corpus), bool), list[Any]()
    for i in np.argsort(-weights, kind="stable").tolist():
        start, end, _ = matches.take(found[i])
        is_new = 2 * np.sum(~(shown[start] & shown[end - 1])) > ngrams.count[i]
        if is_new and len(listed) < _UNTAGGED and not is_answered(terms[i], rejected):
            shown[ranges(start, end)] = True
            listed.append(UntaggedTerm(terms[i], len(start), Context.of(corpus, start[0], end[0], reach=6)))
    return sorted(listed, key=lambda entry: -entry.occurrences)


def weakest_class(
    predictions: CorpusPredictions, estimate: Mapping[str, Any] | None, gold: Mapping[str, ClassScore]
) -> WeakestClass | None:
    """By the best evidence that there is. None if it tells no two classes apart."""
    estimated = estimate["per_class"] if estimate else {}
    sources = {
        "gold": {label: row.f for label, row in gold.items() if row.gold >= _FEW_ENTITIES},
        "estimate": {label: row["f"] for label, row in estimated.items() if row["entities"] >= _FEW_ENTITIES},
        "probabilities": predictions.expected_f,
    }
    for source, scores in sources.items():
        own = [label for label in predictions.labels if label in scores]
        if len({scores[label] for label in own}) > 1:
            label = min(own, key=scores.__getitem__)
            return WeakestClass(label, scores[label], source)
    return None


def check_seeds(
    predictions: CorpusPredictions, terminology: Terminology, seeds: Seeds
) -> tuple[list[tuple[str, str]], list[OddSeed]]:
    """The (term, class) pairs that never occur, and the seeds that look like another class."""
    pairs = [(term, label) for label, terms in seeds.items() if label != OUTSIDE for term in terms]
    matches = TermIndex.build([term for term, _ in pairs]).find(predictions.corpus)
    found = occurrences(matches.term, len(pairs))
    unmatched = [pair for pair, at in zip(pairs, found, strict=True) if not len(at)]
    present = [i for i, at in enumerate(found) if len(at)]
    first = matches.take(np.array([found[i][0] for i in present], int))
    nearer = _nearer_classes(terminology.vectors(first.start, first.end), [pairs[i][1] for i in present])
    odd = []
    for i, by_usage in zip(present, nearer, strict=True):
        term, label = pairs[i]
        other = (
            by_usage
            if (tagged := _usual_tag(predictions, matches.take(found[i]))) in (None, label)
            else tagged
        )
        if other and (term, other) not in pairs:
            odd.append(OddSeed(term, label, other))
    return unmatched, odd


def confused_classes(predictions: CorpusPredictions) -> list[Confusion]:
    """Pairs of classes that both have a fair claim to the same mentions, the worst first."""
    edges = predictions.candidates.take(predictions.probabilities >= _DOUBTFUL[0])
    edges = edges.take(np.lexsort(edges[::-1]))
    shared = np.flatnonzero((np.diff(edges.start) == 0) & (np.diff(edges.end) == 0))
    terms, numbers = distinct_terms(predictions.corpus, edges.start[shared], edges.end[shared])
    disputed: dict[tuple[str, str], Counter[str]] = {}
    for i, number in zip(shared, numbers, strict=True):
        first, second = sorted(predictions.labels[label] for label in edges.label[i : i + 2])
        disputed.setdefault((first, second), Counter())[terms[number]] += 1
    confusions = (
        Confusion(*pair, counts.total(), [term for term, _ in counts.most_common(6)])
        for pair, counts in disputed.items()
    )
    return sorted(confusions, key=lambda confusion: -confusion.mentions)[:_LISTED]


def _usual_tag(predictions: CorpusPredictions, matches: Matches) -> str | None:
    """The class that more than half of the matches are tagged with."""
    start, end, label = predictions.entities
    if not len(start):
        return None
    at = np.searchsorted(start, matches.start).clip(max=len(start) - 1)
    votes = np.bincount(label[at][(start[at] == matches.start) & (end[at] == matches.end)], minlength=1)
    return predictions.labels[votes.argmax()] if 2 * votes.max() > len(at) else None


def _nearer_classes(vectors: Array, labels: list[str]) -> list[str | None]:
    """For each seed, a class whose seeds it resembles clearly more than the rest of its own."""
    if not labels:
        return []
    classes, own = np.unique(labels, return_inverse=True)
    members = np.eye(len(classes))[own]  # [seeds, classes]
    others = members.sum(axis=0) - members
    likeness = (vectors @ (vectors.T @ members) - members) / np.maximum(others, 1)
    seed = np.arange(len(labels))
    odd = (likeness.max(axis=1) - likeness[seed, own] > _CLEARLY_NEARER) & (others[seed, own] >= 2)
    return [
        str(classes[best]) if is_odd else None for best, is_odd in zip(likeness.argmax(1), odd, strict=True)
    ]
