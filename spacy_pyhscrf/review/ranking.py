"""How much F the answer about a term is expected to gain.

An answer can correct mentions that are wrongly tagged, and find mentions that are missed. One logistic
regression gives the gain for each tagged mention of the term, and another for each untagged one. Their
coefficients are in ranking.json, by feature name; `python -m spacy_pyhscrf.review.fit_ranking` writes it.
"""

import json
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import expit

from .._util.arrays import Array, Doubles
from ..errors import PyhscrfError
from .mentions import MatchedTerms
from .term_candidates import TermCandidates
from .terminology import Terminology

COEFFICIENTS = Path(__file__).with_name("ranking.json")
Coefficients = Mapping[str, Mapping[str, float]]  # by "tagged" or "untagged", then by feature
Feature = Callable[[TermCandidates], Array]
FEATURES: dict[str, Feature] = {}

_NEAR_CERTAIN = 0.9
_COMPARED = 300  # the most seeds that a term is compared with


def expected_gain(candidates: TermCandidates, coefficients: Coefficients | None = None) -> Doubles:
    """[T] the points of F, out of 100, that each answer should gain. 0 if the model is near certain."""
    if not candidates.unanswered.terms:
        return np.zeros(0)
    features, coefficients = feature_matrix(candidates), coefficients or _shipped_coefficients()
    tagged, untagged = (
        expit(features @ [coefficients[kind][name] for name in FEATURES]) for kind in ("tagged", "untagged")
    )
    mentions = candidates.unanswered.count * (candidates.tagged * tagged + (1 - candidates.tagged) * untagged)
    settled = (candidates.probability > _NEAR_CERTAIN) & (candidates.tagged > _NEAR_CERTAIN)
    (start, end, _), delimiters = candidates.unanswered.first, candidates.terminology.delimiters
    settled |= (candidates.probability == 0) & delimiters[start] & delimiters[end - 1]  # such as `the`
    return 100 * mentions * ~settled / max(candidates.predictions.entities.size, 1)


def feature_matrix(candidates: TermCandidates) -> Doubles:
    """[T, features] in the order of FEATURES."""
    return np.stack([compute(candidates) for compute in FEATURES.values()], axis=1)


@cache
def _shipped_coefficients() -> Coefficients:
    coefficients = json.loads(COEFFICIENTS.read_text(encoding="utf-8"))
    if any(named.keys() != FEATURES.keys() for named in coefficients.values()):
        raise PyhscrfError(f"{COEFFICIENTS} is for other features. Run spacy_pyhscrf.review.fit_ranking.")
    return coefficients


def _feature(compute: Feature) -> Feature:
    FEATURES[compute.__name__] = compute
    return compute


@_feature
def intercept(candidates: TermCandidates) -> Array:
    return np.ones(len(candidates.unanswered.terms))


@_feature
def log_probability(candidates: TermCandidates) -> Array:
    """Smoothed less as the count grows, or `the` would be asked about for its frequency alone."""
    return np.log(candidates.probability + 0.05 / (candidates.unanswered.count + 5))


@_feature
def log_probability_of_error(candidates: TermCandidates) -> Array:
    return np.log(1.02 - candidates.probability)


@_feature
def probability_of_other_classes(candidates: TermCandidates) -> Array:
    return candidates.by_class.sum(axis=1) - candidates.probability


@_feature
def nested(candidates: TermCandidates) -> Array:
    return candidates.nested


@_feature
def crossed_ends(candidates: TermCandidates) -> Array:
    """The expected number of the term's two ends that an entity runs across."""
    (start, end, _), predictions = candidates.unanswered.matches, candidates.predictions
    left = predictions.inside[start] - predictions.starts[start]
    return candidates.unanswered.mean(left + predictions.inside[end - 1] - predictions.ends[end])


@_feature
def adjacent_entities(candidates: TermCandidates) -> Array:
    """The expected number of entities that touch the term. It is high where most words are in entities."""
    (start, end, _), predictions = candidates.unanswered.matches, candidates.predictions
    within = ~candidates.terminology.sentence_edges
    left, right = predictions.ends[start] * within[start], predictions.starts[end] * within[end]
    return candidates.unanswered.mean(left + right)


@_feature
def log_share_of_words_in_entities(candidates: TermCandidates) -> Array:
    """High for a long name of which the model tags only parts."""
    start, end, _ = candidates.unanswered.matches
    total = np.append(0, np.cumsum(candidates.predictions.inside))
    return np.log(candidates.unanswered.mean((total[end] - total[start]) / (end - start)) + 0.01)


@_feature
def log_length(candidates: TermCandidates) -> Array:
    return np.log(candidates.unanswered.first.end - candidates.unanswered.first.start)


@_feature
def has_letter_or_digit(candidates: TermCandidates) -> Array:
    return np.array([any(map(str.isalnum, term)) for term in candidates.unanswered.terms], float)


@_feature
def similarity_to_accepted(candidates: TermCandidates) -> Array:
    return _similarity(candidates, candidates.accepted)


@_feature
def similarity_to_rejected(candidates: TermCandidates) -> Array:
    return _similarity(candidates, candidates.rejected)


@_feature
def form_like_accepted(candidates: TermCandidates) -> Array:
    """Naive Bayes log odds of the term's form among the accepted terms, against all the unanswered ones.

    It tells whether this user's entities are everyday words or rare ones, long or short, and so on.
    """
    own = _forms(candidates.terminology, candidates.unanswered)
    if not candidates.accepted.terms:
        return np.zeros(len(own))
    width = own.std(axis=0) / 2 + 1e-3

    def log_density(sample: Doubles) -> Doubles:
        sample = sample[:: -(-len(sample) // (_COMPARED // 3))]
        distances = ((own[:, None] - sample) / width).astype(np.float32)
        return np.log(np.exp(-(distances**2) / 2).mean(axis=1) + 0.02).sum(axis=1)

    return log_density(_forms(candidates.terminology, candidates.accepted)) - log_density(own)


def _similarity(candidates: TermCandidates, seeds: MatchedTerms) -> Array:
    """The mean cosine with the three nearest of the seeds."""
    if not seeds.terms:
        return np.zeros(len(candidates.unanswered.terms))
    commonest = seeds.first.take(np.argsort(-seeds.count, kind="stable")[:_COMPARED])
    own, theirs = (candidates.terminology.vectors(*at[:2]) for at in (candidates.unanswered.first, commonest))
    return np.sort(own @ theirs.T, axis=1)[:, -3:].mean(axis=1)


def _forms(terminology: Terminology, terms: MatchedTerms) -> Doubles:
    """[T, 6] what kind of words each term has, whatever they mean."""
    start, end, _ = terms.matches
    columns = (
        terminology.delimiters[start],
        terminology.delimiters[end - 1],
        terminology.capitalised[end - 1],
        terminology.mean_contrast(start, end).clip(-1, 8),
        np.log(terminology.burstiness[end - 1] + 0.1),
        np.log(end - start),
    )
    return np.stack([terms.mean(column) for column in columns], axis=1)
