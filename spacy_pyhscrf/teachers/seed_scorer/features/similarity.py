"""How similar each word type is to a class's words. A function marked `@word_feature` is a network input.

Each measure leaves out the word's own part in the class, so that it means the same for a seed's word as for
any other.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Floats, Ints
from spacy_pyhscrf._util.groups import tally, unit_rows
from spacy_pyhscrf._util.jit import kernel
from spacy_pyhscrf._util.threads import thread_map
from spacy_pyhscrf.word_statistics.categories import WordCategory
from spacy_pyhscrf.word_statistics.statistics import Statistics
from spacy_pyhscrf.word_statistics.table import Columns

from ..scored_spans import ScoredSpans, SpanPositions

_PIECE = 8192
_EXEMPLARS = 200  # how many of each label's words the others are compared with
_PRIOR_COUNT = 2.0  # The other types on a link are smoothed with this many average ones.
# Each link, the position that it is evidence of, and whether its largest single lift is a feature too.
_SPREAD = (
    ("left", "first", True),
    ("right", "last", True),
    ("left pair", "first", True),
    ("right pair", "last", True),
    ("frame", "inside", True),
    ("passage", "inside", False),
    ("case", "inside", False),
    ("shape", "inside", False),
    ("pattern", "inside", False),
    ("position", "inside", False),
    ("segment", "inside", False),
    ("stem", "inside", True),
    ("prefix", "inside", False),
    ("suffix", "inside", True),
    ("suffix", "last", False),
    ("piece", "inside", True),
)


class ClassWords(NamedTuple):
    """The words of each label's terms, and everything else that a word feature may read."""

    statistics: Statistics
    rates: SpanPositions  # [V + 1, labels] the share of a type's mentions
    terms: SpanPositions  # [W, labels] about how many terms hold each folded word
    threads: int

    @classmethod
    def of(cls, spans: ScoredSpans, absent: SpanPositions, threads: int) -> "ClassWords":
        statistics = spans.statistics
        found = spans.position_totals(spans.probability * spans.sample_weight)
        terms = (by_word(statistics, own) + more for own, more in zip(found, absent, strict=True))
        # A seed is evidence for its words even where they mostly stand outside it.
        least = (np.minimum(by_type(statistics, each), 3) / 10 for each in absent)
        pairs = zip(spans.position_rates(), least, strict=True)
        rates = (np.maximum(np.sqrt(own), low) for own, low in pairs)
        return cls(statistics, SpanPositions(*rates), SpanPositions(*terms), threads)


WordFeature = Callable[[ClassWords], Columns]  # each column is [V + 1, labels]
WORD_FEATURES: list[WordFeature] = []


def word_feature(function: WordFeature) -> WordFeature:
    WORD_FEATURES.append(function)
    return function


def similarities(known: ClassWords) -> Columns:
    found = thread_map(lambda feature: feature(known), WORD_FEATURES, known.threads)
    return {name: column for columns in found for name, column in columns.items()}


@word_feature
def membership(known: ClassWords) -> Columns:
    """The word's own part in the class."""
    columns = {f"own {name}": np.sqrt(rate) for name, rate in known.rates._asdict().items()}
    for name, terms in known.terms._asdict().items():
        columns[f"terms {name}"] = np.log1p(by_type(known.statistics, terms))
    return columns


@word_feature
def regressions(known: ClassWords) -> Columns:
    """Ridge regressions of the rates on the vectors: among all words, and among those in some class."""
    statistics, rates = known.statistics, known.rates
    stream, n_own = statistics.stream, int(statistics.word_of_type.max()) + 1
    counts = np.bincount(stream.types[stream.original], minlength=len(rates.inside)).astype(np.float32)[
        :, None
    ]
    basic = standardised(statistics.word_features.basic.values)
    stacked = np.hstack([*rates, basic * 0.15, np.ones_like(counts)])
    sums = by_word(statistics, stacked * counts)[:n_own]
    means = sums / np.maximum(sums[:, -1:], 1)
    n_labels = rates.inside.shape[1]
    targets, features = means[:, : 3 * n_labels], means[:, 3 * n_labels :]
    inputs = np.hstack([statistics.vectors[:n_own], statistics.plain_vectors[:n_own], features])
    weights = sums[:, -1] ** 0.3
    fitted = _left_out(inputs, targets, weights, 10.0)
    inside, first, last = np.hsplit(standardised(fitted), 3)

    in_any = targets[:, :n_labels].sum(axis=1) + 1e-6
    share = _left_out(
        inputs, targets[:, :n_labels] / in_any[:, None], weights * np.minimum(in_any, 1) ** 2, 1.0
    )
    measures = {"ridge": inside, "ridge first": first, "ridge last": last, "ridge share": share}
    measures["ridge rate"] = np.sqrt(fitted[:, :n_labels].clip(0))
    return {name: by_type(statistics, values) for name, values in measures.items()}


@word_feature
def partners(known: ClassWords) -> Columns:
    """The rates of the types that stand beside this one, in lists with it, or for it."""
    statistics, rates = known.statistics, known.rates

    def mean(link: str, values: Floats) -> Floats:
        links = statistics.links[link]
        return np.sqrt((links @ values.clip(0)) / (links.sum(axis=1)[:, None] + 0.5))

    return {
        "after one": mean("left", rates.inside - rates.last),
        "before one": mean("right", rates.inside - rates.first),
        "after an end": mean("left", rates.last),
        "before a start": mean("right", rates.first),
        "listed with": mean("list", rates.inside),
        "stands for": mean("abbreviation", rates.inside),
    }


@word_feature
def smooth_cosines(known: ClassWords) -> Columns:
    return _cosines(known.statistics, known.terms, plain=False)


@word_feature
def plain_cosines(known: ClassWords) -> Columns:
    return _cosines(known.statistics, known.terms, plain=True)


@word_feature
def context_cosines(known: ClassWords) -> Columns:
    """How like the words just before and after the class's spans each word is."""
    statistics, columns = known.statistics, {}
    for side, link, rates in (("before", "right", known.rates.first), ("after", "left", known.rates.last)):
        weights = np.sqrt(by_word(statistics, statistics.links[link] @ rates))
        centres = unit_rows(weights.T @ statistics.plain_vectors)
        columns[f"centre {side}"] = by_type(statistics, statistics.plain_vectors @ centres.T)
    return columns


@word_feature
def link_lifts(known: ClassWords) -> Columns:
    found = thread_map(lambda each: link_lifts_of(known, *each), _SPREAD, known.threads)
    return {name: column for columns in found for name, column in columns.items()}


def by_type(statistics: Statistics, values: Array) -> Floats:
    """From a row for each folded word to a row for each type and the gap."""
    return np.pad(values[statistics.word_of_type].astype(np.float32, copy=False), ((0, 1), (0, 0)))


def by_word(statistics: Statistics, values: Array) -> Floats:
    """The rows of the types, summed for each folded word."""
    words = statistics.word_of_type
    return tally(words, np.arange(len(words)), (len(statistics.words), len(words))) @ values[:-1]


def standardised(values: Floats) -> Floats:
    return (values - values.mean(axis=0)) / (values.std(axis=0) + 1e-6)


def link_lifts_of(known: ClassWords, link: str, position: str, strongest: bool) -> Columns:
    """The log of how much likelier than usual the position is among the other types on each link."""
    name, links, rates = f"{link} {position}", known.statistics.links[link], getattr(known.rates, position)
    hits, sizes = links.T @ rates, links.T @ np.ones(len(rates), np.float32)
    prior = (hits.sum(axis=0) + 1e-3) / (sizes.sum() + 1)
    mean, best = np.zeros((2, *rates.shape), np.float32)
    _lifts(
        links.indptr.astype(np.int32),
        links.indices.astype(np.int32),
        links.data,
        rates,
        hits,
        sizes,
        prior,
        mean,
        best,
    )
    spoken = rates.any(axis=0)
    measures = {name: np.log(mean + 0.05) * spoken}
    return measures | {f"{name} best": np.log(best + 0.05) * spoken} if strongest else measures


def _cosines(statistics: Statistics, terms: SpanPositions, plain: bool) -> Columns:
    """Cosines to the mean of a label's words, and to the nearest of its weightiest ones."""
    vectors, prefix = (statistics.plain_vectors, "plain ") if plain else (statistics.vectors, "")
    own = vectors[: int(statistics.word_of_type.max()) + 1]
    importance = np.ones((len(vectors), 1), np.float32)
    importance[statistics.word_of_type[statistics.categories[:-1] != WordCategory.CONTENT]] = 0.2
    inside, first, last = (np.minimum(each, np.sqrt(each)) * importance for each in terms)
    centres = {"centre": inside + last} | ({} if plain else {"centre first": first, "centre last": last})
    measures = {name: own @ unit_rows(weights.T @ vectors).T for name, weights in centres.items()}

    nearest, dense = np.zeros((2, len(own), inside.shape[1]), np.float32)
    for label in np.flatnonzero(inside.any(axis=0)).tolist():
        weights = inside[:, label] + last[:, label]
        exemplars = np.flatnonzero(weights)
        exemplars = exemplars[np.argsort(-weights[exemplars], kind="stable")[:_EXEMPLARS]]
        trust = np.minimum(weights[exemplars] / min(weights[exemplars[0]], 1), 1)[:, None]
        for start in range(0, len(own), _PIECE):
            cosines = vectors[exemplars] @ own[start : start + _PIECE].T
            itself = np.flatnonzero((exemplars >= start) & (exemplars < start + cosines.shape[1]))
            cosines[itself, exemplars[itself] - start] = 0
            np.maximum(cosines, 0.05, out=cosines)
            nearest[start : start + _PIECE, label] = (cosines * trust**0.25).max(axis=0)
            cosines *= cosines
            cosines *= cosines
            dense[start : start + _PIECE, label] = (
                weights[exemplars] @ cosines / weights[exemplars].sum()
            ) ** 0.25
    measures |= {"nearest": nearest, "dense": dense}
    measures |= {f"{name} z": standardised(measures[name]) for name in ("centre", "dense")}
    measures = {prefix + name: by_type(statistics, values) for name, values in measures.items()}
    if plain:
        return measures
    dense = measures["dense z"]
    ranks = np.empty_like(dense)
    np.put_along_axis(
        ranks, np.argsort(-dense, axis=0, kind="stable"), np.arange(len(dense))[:, None], axis=0
    )
    measures["rank"] = np.log((ranks + 5) / len(dense)) * dense.any(axis=0)
    for link in ("list", "abbreviation", "left", "right"):
        links = statistics.links[link]
        measures[f"{link} dense"] = (links @ dense) / (links.sum(axis=1)[:, None] + 0.5)
    return measures


def _left_out(inputs: Floats, targets: Array, weights: Floats, penalty: float) -> Floats:
    """What a weighted ridge regression would predict for each row, had it been fitted without that row."""
    used = np.flatnonzero(weights > 2e-3)
    root = np.sqrt(weights[used])[:, None]
    scaled = inputs[used] * root
    inverse = np.linalg.inv(
        (scaled.T @ scaled).astype(np.float64) + penalty * np.eye(inputs.shape[1])
    ).astype(np.float32)
    fitted = inputs @ (inverse @ (scaled.T @ (targets[used] * root)))
    leverage = np.einsum("ij,ij->i", scaled @ inverse, scaled).clip(0, 0.99)[:, None]
    fitted[used] = (fitted[used] - leverage * targets[used]) / (1 - leverage)
    return fitted


@kernel
def _lifts(
    bounds: Ints,  # [V + 2] a sparse matrix from types to G links
    links: Ints,
    weights: Floats,
    rates: Floats,  # [V + 1, labels]
    hits: Floats,  # [G, labels] the weighted sum of the rates on each link
    sizes: Floats,  # [G] the sum of the weights
    prior: Floats,  # [labels]
    mean: Floats,  # [V + 1, labels] out: the weighted mean of the lifts' square roots
    best: Floats,  # [V + 1, labels] out: the largest of them
) -> None:
    """lift = (hits - weight * rate + k * prior) / (size - weight + k) / prior"""
    k = np.float32(_PRIOR_COUNT)
    for word in range(len(rates)):
        for label in range(len(prior)):
            total, weighed, largest = np.float32(0.5), np.float32(0.5), np.float32(0)
            for at in range(bounds[word], bounds[word + 1]):
                link, weight = links[at], weights[at]
                others = max(hits[link, label] - weight * rates[word, label], np.float32(0))
                root = np.sqrt((others / prior[label] + k) / (sizes[link] - weight + k))
                total += weight * root
                weighed += weight
                largest = max(largest, root)
            mean[word, label] = total / weighed
            best[word, label] = largest
