"""Principal axes, scaled for a linear model that has one penalty for all of its weights."""

import numpy as np

from .arrays import Array, Floats

_SAMPLE = 10_000


def whitening(vectors: Array, n_axes: int, power: float = 0.25) -> tuple[Floats, Floats]:
    """A mean and a projection: `(vectors - mean) @ projection` has a mean squared length of 1.

    Each axis is divided by its variance to the `power`. So 0.5 whitens fully, and 0 not at all.
    """
    sample = vectors[:: len(vectors) // _SAMPLE + 1].astype(np.float32)
    mean = sample.mean(axis=0)
    sample -= mean
    variances, axes = np.linalg.eigh(sample.T @ sample / len(sample))
    variances = np.maximum(variances[-n_axes:], 1e-4 * variances[-1] + 1e-12)
    scales = variances**-power
    return mean, axes[:, -n_axes:] * scales / np.sqrt((variances * scales**2).sum())
