"""How like a label's words each word type is: by its links, by its vectors and by regression.

A word never vouches for itself here. Each measure leaves out the word's own part in the belief, so that
it means the same for a word that is believed and for one that is not.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from spacy_pyhscrf._util.arrays import Array, Floats, Ints
from spacy_pyhscrf._util.groups import tally, unit_rows
from spacy_pyhscrf._util.jit import kernel
from spacy_pyhscrf._util.threads import thread_map
from spacy_pyhscrf.word_statistics.grammar import Role
from spacy_pyhscrf.word_statistics.statistics import Statistics

from ..scored_spans import Roles

Measures = dict[str, Floats]  # each [V + 1, labels]

_PIECE = 8192
_PRIOR_COUNT = 2.0  # What a link's other types say is mixed with this many average ones.
# Which role each link speaks of, and whether its strongest single voice is a measure too.
_SPREAD = (
    ("left", "first", True),
    ("right", "last", True),
    ("left pair", "first", True),
    ("right pair", "last", True),
    ("frame", "inside", True),
    ("passage", "inside", False),
    ("case", "inside", False),
    ("shape", "inside", False),
    ("prefix", "inside", False),
    ("suffix", "inside", True),
    ("suffix", "last", False),
    ("piece", "inside", True),
)


def measure_likeness(
    statistics: Statistics,
    rates: Roles,  # the share of a type's mentions
    mass: Roles,  # [W, labels] by folded word: about how many terms
    n_models: int,  # how many of each label's words the others are compared with
    threads: int,
) -> Measures:
    jobs: list[Callable[[], Measures]] = [
        partial(_regressions, statistics, rates),
        partial(_partners, statistics, rates),
    ]
    jobs += [partial(_cosines, statistics, mass, n_models, plain) for plain in (False, True)]
    for link, role, strongest in _SPREAD:
        jobs.append(
            partial(_spread, f"{link} {role}", statistics.links[link], getattr(rates, role), strongest)
        )
    measures = {f"own {name}": np.sqrt(rate) for name, rate in rates._asdict().items()}
    measures |= {
        f"terms {name}": np.log1p(by_type(statistics, role)) for name, role in mass._asdict().items()
    }
    for found in thread_map(lambda job: job(), jobs, threads):
        measures |= found
    return measures


def by_type(statistics: Statistics, values: Array) -> Floats:
    """From a row for each folded word to a row for each type and the gap."""
    return np.pad(values[statistics.word_of_type].astype(np.float32, copy=False), ((0, 1), (0, 0)))


def by_word(statistics: Statistics, values: Array) -> Floats:
    """The rows of the types, summed for each folded word."""
    words = statistics.word_of_type
    return tally(words, np.arange(len(words)), (len(statistics.words), len(words))) @ values[:-1]


def standardised(values: Floats) -> Floats:
    return (values - values.mean(axis=0)) / (values.std(axis=0) + 1e-6)


def _spread(name: str, links: csr_array, rates: Floats, strongest: bool) -> Measures:
    """The log of how much likelier than usual the role is among the other types on each link."""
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


def _partners(statistics: Statistics, rates: Roles) -> Measures:
    """What is believed of the types that stand beside this one, in lists with it, or for it."""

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


def _cosines(statistics: Statistics, mass: Roles, n_models: int, plain: bool) -> Measures:
    """Cosines to the mean of a label's words, and to the nearest of its weightiest ones."""
    vectors, prefix = (statistics.plain_vectors, "plain ") if plain else (statistics.vectors, "")
    own = vectors[: int(statistics.word_of_type.max()) + 1]
    telling = np.ones((len(vectors), 1), np.float32)
    telling[statistics.word_of_type[statistics.roles[:-1] != Role.CONTENT]] = 0.2
    inside, first, last = (np.minimum(role, np.sqrt(role)) * telling for role in mass)
    roles = {"centre": inside + last} | ({} if plain else {"centre first": first, "centre last": last})
    measures = {name: own @ unit_rows(weights.T @ vectors).T for name, weights in roles.items()}

    nearest, dense = np.zeros((2, len(own), inside.shape[1]), np.float32)
    for label in np.flatnonzero(inside.any(axis=0)).tolist():
        weights = inside[:, label] + last[:, label]
        models = np.flatnonzero(weights)
        models = models[np.argsort(-weights[models], kind="stable")[:n_models]]
        trust = np.minimum(weights[models] / min(weights[models[0]], 1), 1)[:, None]
        for start in range(0, len(own), _PIECE):
            cosines = vectors[models] @ own[start : start + _PIECE].T
            itself = np.flatnonzero((models >= start) & (models < start + cosines.shape[1]))
            cosines[itself, models[itself] - start] = 0
            np.maximum(cosines, 0.05, out=cosines)
            nearest[start : start + _PIECE, label] = (cosines * trust**0.25).max(axis=0)
            cosines *= cosines
            cosines *= cosines
            dense[start : start + _PIECE, label] = (weights[models] @ cosines / weights[models].sum()) ** 0.25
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


def _regressions(statistics: Statistics, rates: Roles) -> Measures:
    """Ridge regressions of the rates on the vectors: among all words, and among the believed ones."""
    stream, n_own = statistics.stream, int(statistics.word_of_type.max()) + 1
    counts = np.bincount(stream.types[stream.fresh], minlength=len(rates.inside)).astype(np.float32)[:, None]
    stacked = np.hstack([*rates, standardised(statistics.traits.core) * 0.15, np.ones_like(counts)])
    sums = by_word(statistics, stacked * counts)[:n_own]
    means = sums / np.maximum(sums[:, -1:], 1)
    n_labels = rates.inside.shape[1]
    targets, traits = means[:, : 3 * n_labels], means[:, 3 * n_labels :]
    inputs = np.hstack([statistics.vectors[:n_own], statistics.plain_vectors[:n_own], traits])
    weights = sums[:, -1] ** 0.3
    fitted = _left_out(inputs, targets, weights, 10.0)
    inside, first, last = np.hsplit(standardised(fitted), 3)

    believed = targets[:, :n_labels].sum(axis=1) + 1e-6
    share = _left_out(
        inputs, targets[:, :n_labels] / believed[:, None], weights * np.minimum(believed, 1) ** 2, 1.0
    )
    measures = {"ridge": inside, "ridge first": first, "ridge last": last, "ridge share": share}
    measures["ridge rate"] = np.sqrt(fitted[:, :n_labels].clip(0))
    return {name: by_type(statistics, values) for name, values in measures.items()}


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
