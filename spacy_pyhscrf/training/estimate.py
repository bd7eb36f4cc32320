"""Precision, recall and F with intervals, from out-of-fold predictions on the user's labelled sentences."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._util.arrays import Array, Ints
from ..lattice.edges import Edges
from ..lattice.lattice import encode

Estimate = dict[str, Any]

LEAST_SENTENCES, LEAST_ENTITIES = 10, 15
_DRAWS = 1000
_PRIOR = 0.5  # Jeffreys' prior, without which a class with no mistake so far would seem certain.
# The predictions come from taggers that learned from part of the labels, and not from the final model.
# This standard deviation allows for the difference.
_MODEL_DEVIATION = 0.025


def estimate_quality(
    found: Edges, gold: Edges, passage: Ints, n_sentences: int, labels: Sequence[str]
) -> Estimate:
    """Score `found` against `gold`. The 95% intervals come from a Bayesian bootstrap (Rubin, 1981).

    passage: [N] for each word, the group of sentences that is resampled as one.
    """
    right = np.isin(encode(found), encode(gold))
    kinds = found.take(right), found.take(~right), gold.take(~np.isin(encode(gold), encode(found)))
    groups = np.unique(passage[np.append(found.start, gold.start)])
    counts = np.zeros((len(groups), 3, len(labels)))  # true positives, false positives, false negatives
    for kind, edges in enumerate(kinds):
        np.add.at(counts[:, kind], (np.searchsorted(groups, passage[edges.start]), edges.label), 1)
    counts[:, :, 0] = counts.sum(axis=2)  # The column of O holds all classes together.

    rng = np.random.default_rng(0)
    drawn = np.tensordot(rng.exponential(size=(_DRAWS, len(groups))), counts, 1)
    drawn += rng.gamma(_PRIOR, size=(_DRAWS, 3, 1))
    totals, shift = counts.sum(axis=0), rng.normal(0, _MODEL_DEVIATION, (_DRAWS, 1))
    overall: list[Estimate] = [
        {"entities": int(true + missed), "sentences": n_sentences} for true, _, missed in totals.T
    ]
    for (name, values), draws in zip(
        _scores(*totals).items(), _scores(*drawn.swapaxes(0, 1)).values(), strict=True
    ):
        low, high = np.quantile(draws + shift, [0.025, 0.975], axis=0).clip(0, 1)
        for own, *three in zip(
            overall, values, np.minimum(low, values), np.maximum(high, values), strict=True
        ):
            own |= dict(zip((name, f"{name}_low", f"{name}_high"), map(float, three), strict=True))
    per_class = {
        name: own for name, own in sorted(zip(labels[1:], overall[1:], strict=True)) if own["entities"]
    }
    return overall[0] | {"per_class": per_class}


def _scores(true: Array, false: Array, missed: Array) -> dict[str, Array]:
    def share(rest: Array) -> Array:
        return true / np.maximum(true + rest, 1e-9)

    return {"p": share(false), "r": share(missed), "f": share((false + missed) / 2)}


def describe_estimate(estimate: Estimate) -> str:
    """The overall figures in one sentence, as percentages."""
    p, r, f, low, high = (round(100 * estimate[key]) for key in ("p", "r", "f", "f_low", "f_high"))
    return (
        f"Estimated quality: F {f} (95% interval {low} to {high}), precision {p}, recall {r}, by "
        f"cross-validation on {estimate['sentences']:,} labelled sentences."
    )
