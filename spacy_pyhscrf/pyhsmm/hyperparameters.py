"""Resampling discounts and concentrations, by the auxiliary variables of Teh (2006, appendix C).

Each level has its own pair, with the priors discount ~ Beta(1, 1) and concentration ~ Gamma(1, 1).
"""

import numpy as np

from .._util.arrays import Array, Doubles
from .restaurant import Seating


def resample(seating: Seating, rng: np.random.Generator) -> None:
    counts, bins = seating.counts, seating.bins
    restaurants = counts.take(np.flatnonzero(counts["customers"] > 1))
    restaurants = restaurants.compress(restaurants["histogram"] == 0)
    crowded = bins.compress((bins["size"] > 1) & (bins["tables"] > 0))
    for level in np.unique(restaurants["level"][restaurants["level"] >= 0]):
        own, tables = (rows.compress(rows["level"] == level) for rows in (restaurants, crowded))
        discount, concentration = seating.hyper[level]
        x = rng.beta(concentration + 1, own["customers"] - 1)
        i, trials = _exceeding(own["tables"], None)
        y = rng.binomial(trials, concentration / (concentration + discount * i))
        j, customers = _exceeding(tables["size"], tables["tables"])
        not_z = rng.binomial(customers, (1 - discount) / (j - discount))
        discount = np.clip(rng.beta(1 + (trials - y).sum(), 1 + not_z.sum()), 1e-4, 1 - 1e-4)
        seating.hyper[level] = discount, max(rng.gamma(1 + y.sum(), 1 / (1 - np.log(x).sum())), 1e-4)


def _exceeding(sizes: Array, weights: Array | None) -> tuple[Doubles, Array]:
    """The numbers from 1 up, and how many of the sizes exceed each."""
    at_least = np.bincount(sizes, weights)[::-1].cumsum()[::-1].astype(np.int64)
    return np.arange(1.0, len(at_least) - 1), at_least[2:]
