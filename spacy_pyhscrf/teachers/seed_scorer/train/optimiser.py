"""Training one network: weighted cross-entropy, by Adam with weight decay."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.special import expit

from spacy_pyhscrf._util.arrays import Array, Floats, offsets_of, run_of
from spacy_pyhscrf.word_statistics.table import UNIT

from ..network import Network
from .rows import TrainingRows

_BATCH = 512
_GATHERED = 64  # batches whose rows are collected at once
_RATE = 3e-3
_DECAY = 1.5


def train_network(
    samples: Sequence[TrainingRows],
    hidden: Sequence[int],
    names: tuple[str, ...],
    noise_std: Floats,
    epochs: float,
) -> Network:
    random = np.random.default_rng(0)
    inputs, *columns = zip(*samples, strict=True)
    baseline, targets, weights = map(np.concatenate, columns)
    n_rows = len(targets)
    weights /= weights[:, 0].mean()
    sample = _rows_of(inputs, random.integers(n_rows, size=50_000)) / np.float32(UNIT)
    mean, deviation = sample.mean(axis=0), sample.std(axis=0) + np.float32(0.05)
    scaling = np.array([sample.min(axis=0), sample.max(axis=0), mean, deviation])

    sizes = [sample.shape[1], *hidden, targets.shape[1]]
    layers = [
        random.standard_normal((n + 1, m), np.float32) / np.float32(np.sqrt(n)) for n, m in pairwise(sizes)
    ]
    for layer in layers:
        layer[-1] = 0
    layers[-1] *= 0.1
    moments = [np.zeros((2, *layer.shape), np.float32) for layer in layers]
    noise = random.standard_normal((_BATCH * 8, sizes[0]), np.float32) * noise_std
    n_steps = max(int(epochs * n_rows / _BATCH), 200)
    order = np.concatenate([random.permutation(n_rows) for _ in range(n_steps * _BATCH // n_rows + 1)])
    batches = order[: n_steps * _BATCH].reshape(n_steps, _BATCH)
    groups = np.array_split(batches, n_steps // _GATHERED + 1)
    gathered = (rows for group in groups for rows in _rows_of(inputs, group))
    for step, (batch, rows) in enumerate(zip(batches, gathered, strict=True), 1):
        values = rows.astype(np.float32)
        values -= mean * UNIT
        values *= 1 / (deviation * UNIT)
        values += noise[random.integers(_BATCH * 7) :][:_BATCH]
        rate = _RATE * min(step / 100, 1) * (1 - step / (n_steps + 1))
        found = gradients(layers, values, baseline[batch], targets[batch], weights[batch] / _BATCH)
        for layer, gradient, (first, second) in zip(layers, found, moments, strict=True):
            first += 0.1 * (gradient - first)
            second += 0.01 * (gradient * gradient + 1e-16 - second)
            layer[:-1] *= 1 - rate * _DECAY
            layer -= rate * (1 - 0.99**step) ** 0.5 * first / np.sqrt(second)
    return Network(names, scaling, [layer.astype(np.float16).astype(np.float32) for layer in layers])


def _rows_of(parts: Sequence[Array], rows: Array) -> Array:
    """`np.concatenate(parts)[rows]`, without the joined copy, which would take a gigabyte."""
    offsets = offsets_of(np.array([len(part) for part in parts]))
    part_of, found = run_of(offsets, rows), np.empty((*rows.shape, parts[0].shape[1]), parts[0].dtype)
    for number, part in enumerate(parts):
        own = part_of == number
        found[own] = part[rows[own] - offsets[number]]
    return found


def gradients(
    layers: list[Floats], inputs: Floats, baseline: Floats, targets: Floats, weights: Floats
) -> list[Floats]:
    """Of the weighted sum of the outputs' cross-entropies, for each layer."""
    activations = [inputs]
    for layer in layers[:-1]:
        activations.append(np.maximum(activations[-1] @ layer[:-1] + layer[-1], 0))
    error = (expit(baseline + activations[-1] @ layers[-1][:-1] + layers[-1][-1]) - targets) * weights
    found = []
    for layer, below in zip(layers[::-1], activations[::-1], strict=True):
        found.append(np.vstack([below.T @ error, error.sum(axis=0)]))
        if below is not inputs:
            error = (error @ layer[:-1].T) * (below > 0)
    return found[::-1]
