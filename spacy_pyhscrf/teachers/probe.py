"""A linear probe: a softmax from a word's vector to its BIOES tag, and from those tags to spans."""

import numpy as np
from scipy.special import log_softmax, softmax

from .._util.arrays import Array, Floats, Ints, ranges
from .._util.whitening import whitening
from ..crf.slots import edges_from_positions
from ..lattice.candidates import ANY, BEGIN, END, ONLY, propose
from ..lattice.inference import expect
from ..lattice.lattice import Lattice, Potentials
from .protocol import SoftLabels

_B, _I, _E, _S = range(4)
_LEAST = 0.005  # A less probable span is not listed.
_AXES = 256
_PIECE = 10_000  # words
_LONGEST = 30  # words
_STEPS, _BATCH, _RATE = 120, 512, 0.7
_OWN = 0.5  # The scale of a tag's own weights, beside those that it shares.


def tags_of(labels: SoftLabels, chosen: Array, n_labels: int) -> Floats:
    """[chosen, 4 (Z - 1) + 1] the distribution of each chosen word: O, then B, I, E and S for each class."""
    (start, end, label), probabilities = labels.edges, labels.probabilities
    words, sizes = ranges(start, end), end - start
    first, last = words == start.repeat(sizes), words == (end - 1).repeat(sizes)
    tag = 4 * label.repeat(sizes) - 3 + np.select([first & last, first, last], [_S, _B, _E], _I)
    tags, kept = np.zeros((len(chosen), 4 * n_labels - 3), np.float32), np.isin(words, chosen)
    np.add.at(tags, (np.searchsorted(chosen, words[kept]), tag[kept]), probabilities.repeat(sizes)[kept])
    tags[:, 0] = np.maximum(1 - tags.sum(axis=1), 0)
    return tags / tags.sum(axis=1, keepdims=True)


def whitened(vectors: Array) -> Floats:
    """The standardised vectors on their main axes, and a column of ones."""
    sample = vectors[:: len(vectors) // _PIECE + 1].astype(np.float32)
    deviation = sample.std(axis=0) + 1e-6
    mean, projection = whitening(sample / deviation, _AXES)
    pieces = np.array_split(vectors, len(vectors) // _PIECE + 1)
    projected = np.concatenate([(piece / deviation - mean) @ projection for piece in pieces])
    return np.pad(projected, [(0, 0), (0, 1)], constant_values=1)


def fit_probe(vectors: Floats, tags: Floats, l2: float, rng: np.random.Generator) -> Floats:
    """[D, tags] by Adam. A tag's weights are a sum of its class's, its position's and its own."""
    if not len(tags):  # With nothing to learn from, every word is O.
        vectors, tags = vectors.sum(axis=0, keepdims=True), np.eye(1, tags.shape[1], dtype=np.float32)
    n_classes = tags.shape[1] // 4
    parts = [np.eye(n_classes).repeat(4, axis=1), np.tile(np.eye(4), n_classes), np.ones((1, 4 * n_classes))]
    sharing = np.pad(np.vstack([*parts, _OWN * np.eye(4 * n_classes)]), [(0, 0), (1, 0)]).astype(np.float32)
    prior = np.log((tags.sum(axis=0) + 0.1) / len(tags))
    weights, mean, square = np.zeros((3, vectors.shape[1], len(sharing)), np.float32)
    for step in range(1, _STEPS + 1):
        batch = rng.integers(len(tags), size=_BATCH) if len(tags) > _BATCH else slice(None)
        inputs = vectors[batch]
        errors = softmax(inputs @ (weights @ sharing) + prior, axis=1) - tags[batch]
        gradient = (inputs.T @ errors) @ sharing.T / len(inputs) + l2 / len(tags) * weights
        mean += 0.1 * (gradient - mean)
        square += 0.01 * (gradient**2 - square)
        rate = _RATE * (1 - step / (_STEPS + 1)) * (1 - 0.99**step) ** 0.5 / (1 - 0.9**step)
        weights -= rate * mean / (np.sqrt(square) + 1e-8)
    weights = weights @ sharing
    weights[-1] += prior
    return weights


def spans_of(logits: Floats, sentences: Ints) -> SoftLabels:
    """Span probabilities, by forward-backward over the tag sequences that are well formed."""
    scores = log_softmax(logits, axis=1)
    tags = scores[:, 1:].reshape(len(scores), -1, 4)
    n_labels = tags.shape[1] + 1
    position_scores = np.zeros((len(scores), 4, n_labels), np.float32)
    position_scores[:, ANY, 0], position_scores[:, ANY, 1:] = scores[:, 0], tags[..., _I]
    position_scores[:, BEGIN, 1:] = tags[..., _B] - tags[..., _I]
    position_scores[:, END, 1:] = tags[..., _E] - tags[..., _I]
    position_scores[:, ONLY, 1:] = tags[..., _S] - tags[..., _B] - tags[..., _E] + tags[..., _I]
    transitions = np.zeros((n_labels + 1, n_labels + 1))
    lattice = Lattice.build(sentences, propose(position_scores, transitions, sentences, _LONGEST, 6.0))
    edge_scores = np.zeros(lattice.size)
    edges_from_positions(position_scores, *lattice.edges, edge_scores)
    marginals = expect(lattice, Potentials.of_edges(edge_scores, n_labels))[0].edges
    kept = (lattice.label > 0) & (marginals > _LEAST)
    return SoftLabels(lattice.edges.take(kept), marginals[kept])
