"""What out-of-fold predictions give a model: its threshold, calibration and estimated quality."""

import dataclasses
from collections.abc import Callable

import numpy as np
from scipy.special import expit, logit

from .._util.arrays import Array, Bools
from ..lattice.lattice import encode
from ..model import Model
from ..model.calibration import UNCALIBRATED, Calibration, calibrated
from ..model.decoding import best_entities
from ..teachers.folds import N_FOLDS
from ..teachers.protocol import Progress, SoftLabels
from .data import Summary
from .estimate import LEAST_ENTITIES, LEAST_SENTENCES, estimate_quality
from .preparation import PreparedData

_ENOUGH_HELD_OUT = 8_000  # words. Once this many have been tested, the other folds would add little.
_LEAST = 0.05  # Spans under this probability play no part.
_SHRINKAGE = 8.0  # The penalty on a calibration's distance from changing nothing.
_THRESHOLD_ENTITIES = 15  # The default threshold counts as this many labelled entities.
# A student is a little bolder than the calibrated labels that it learned from. Fitted on new documents.
_DISTILLED: Calibration = 0.85, -0.05

_ADVICE = "in `spacy pyhscrf teach`, or give them with --annotations"


def cross_validate(
    learn: Callable[[PreparedData], Model], prepared: PreparedData, progress: Progress
) -> SoftLabels:
    """Out-of-fold predictions of the model itself, for when it learns from no teacher."""
    corpus, folds, stage = prepared.corpus, prepared.folds, "Cross-validating"
    n_folds = min(N_FOLDS, -(-N_FOLDS * _ENOUGH_HELD_OUT // int(folds.labelled.sum())))
    parts = []
    for fold in range(n_folds):
        progress(stage, fold, n_folds)
        model = learn(prepared.select(np.flatnonzero((folds.sentences >= 0) & (folds.sentences != fold))))
        edges, probabilities = model.tag(
            corpus.select(np.flatnonzero(folds.sentences == fold)), threshold=_LEAST
        )
        place = np.flatnonzero(folds.words == fold)[edges.start]
        parts.append(SoftLabels(edges.shifted(place - edges.start), probabilities))
    progress(stage, n_folds, n_folds)
    return SoftLabels.join(parts)._replace(words=folds.labelled & (folds.words < n_folds))


def validated(
    model: Model, predictions: SoftLabels, distilled: bool, prepared: PreparedData, summary: Summary
) -> Model:
    """The model with its threshold, calibration and estimate. `predictions` are out of fold.

    distilled: The predictions are the teachers', which the combiner has calibrated, and not the model's own.
    """
    corpus, supervision = prepared.corpus, prepared.supervision
    tested = prepared.folds.labelled if predictions.words is None else predictions.words
    tested = tested & _whole_sentences(corpus.sentences, supervision.known)
    gold = supervision.entities.take(tested[supervision.entities.start])
    edges, probabilities, *_ = predictions.take(tested[predictions.edges.start])
    true, calibration = np.isin(encode(edges), encode(gold)), _DISTILLED
    if not distilled:
        calibration = platt_scaling(probabilities, true)
        probabilities = calibrated(probabilities, calibration)

    # The threshold that maximises F is half of that F. Iterating that is steadier than a search for the best.
    threshold, share = model.threshold, gold.size / (gold.size + _THRESHOLD_ENTITIES)
    for _ in range(3):
        found = best_entities(edges, probabilities, threshold)
        half_f = true[found].sum() / max(len(found) + gold.size, 1)
        threshold = max(float(share * half_f + (1 - share) * model.threshold), _LEAST)

    # Sentences that were chosen for being hard would make the model look worse than it is.
    sample = tested & ~supervision.chosen
    found_edges, gold = (
        edges.take(best_entities(edges, probabilities, threshold)),
        gold.take(sample[gold.start]),
    )
    n_sentences = int(sample[corpus.sentences[:-1]].sum())
    if n_sentences >= LEAST_SENTENCES and gold.size >= LEAST_ENTITIES:
        found_edges = found_edges.take(sample[found_edges.start])
        summary.estimate = estimate_quality(
            found_edges, gold, prepared.folds.passages, n_sentences, prepared.labels
        )
    if model.settings.decoder == "viterbi":  # It has no threshold.
        threshold = model.threshold
    return dataclasses.replace(model, threshold=threshold, calibration=calibration, estimate=summary.estimate)


def platt_scaling(probabilities: Array, true: Bools) -> Calibration:
    """Logistic regression of the truth on the log odds (Platt, 1999), shrunk towards changing nothing."""
    inputs = np.column_stack(
        [logit(probabilities.astype(np.float64).clip(1e-3, 1 - 1e-3)), np.ones(len(true))]
    )
    default = np.array(UNCALIBRATED)
    # Steps under a bound on the curvature (Böhning, 1992) cannot overshoot, as Newton's can.
    found, inverse = default.copy(), np.linalg.inv(inputs.T @ inputs / 4 + _SHRINKAGE * np.eye(2))
    for _ in range(200):
        found += inverse @ (inputs.T @ (true - expit(inputs @ found)) - _SHRINKAGE * (found - default))
    return max(float(found[0]), 0.2), float(found[1])


def why_no_estimate(prepared: PreparedData) -> str:
    """Tell the user that the quality is unknown, and how to find it out."""
    supervision, bounds = prepared.supervision, prepared.corpus.sentences
    complete = _whole_sentences(bounds, supervision.known & supervision.annotated)
    partial = _whole_sentences(bounds, ~supervision.annotated).sum() + complete.sum() < len(complete)
    sample = complete & ~supervision.chosen
    n_sentences, n_entities = sample[bounds[:-1]].sum(), sample[supervision.entities.start].sum()
    if not supervision.annotated.any():
        return (
            "The model's quality is unknown, because no sentence is labelled. To find out, label 50 to 100 "
            f"sentences {_ADVICE}."
        )
    if partial and not (complete & supervision.outside).any():
        return (
            "The model's quality is unknown, because partial labels do not show what it misses or invents. "
            f"To find out, label every entity in 50 to 100 random sentences {_ADVICE}."
        )
    if n_sentences >= LEAST_SENTENCES and n_entities >= LEAST_ENTITIES and not prepared.folds:
        return "The model's quality is unknown, because the setting cross_validation is off."
    which = "fully labelled" + (" and drawn at random" if supervision.chosen.any() else "")
    return (
        f"There are too few labels to estimate the model's quality. That takes {LEAST_SENTENCES} sentences "
        f"that are {which}, with {LEAST_ENTITIES} entities; there are {n_sentences:,}, with {n_entities:,}."
    )


def _whole_sentences(bounds: Array, words: Bools) -> Bools:
    """[N] the words of the sentences that have only such `words`."""
    return np.logical_and.reduceat(words, bounds[:-1]).repeat(np.diff(bounds))
