"""Training rows for a stage's network, sampled from an episode."""

from typing import NamedTuple

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Floats
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.word_statistics.table import to_fixed_point

from ..cascade import Cascade, ScorerStage
from ..features.inputs import assemble
from ..features.words import WORD_OUTPUTS
from ..scored_spans import ScoredSpans, matching
from .episodes import Episode

_ROWS = 2500  # from an episode


class TrainingRows(NamedTuple):
    """Weighted training examples for one network."""

    inputs: Array  # [n, inputs] in fixed point
    baseline: Floats  # [n, outputs] logits that the network adds to
    targets: Floats  # [n, outputs] from 0 to 1
    weights: Floats  # [n, outputs]


def sample_rows(episode: Episode, cascade: Cascade, random: np.random.Generator) -> TrainingRows:
    """Easy negatives are sampled thinly and weighted up, so that the probabilities stay true."""
    on_words = cascade.stage is ScorerStage.WORDS
    targets, weights, interest = _word_truth(episode) if on_words else _span_truth(episode, cascade)
    odds = weights[:, 0] * interest
    probability = np.minimum(odds * _ROWS / (odds.sum() + 1e-9), 1)
    chosen = np.flatnonzero(random.random(len(probability)) < probability).astype(np.int32)
    inputs = to_fixed_point(assemble(cascade.inputs(chosen)))
    # Were every episode's entities to weigh the same, we would learn that classes are small.
    density = episode.gold.size / len(episode.text.corpus)
    scale = (density / 0.05) ** 0.5 / (probability[chosen, None] * (weights[:, 0] @ targets[:, 0] + 30))
    return TrainingRows(
        inputs, cascade.baseline[chosen], targets[chosen], (weights[chosen] * scale).astype(np.float32)
    )


def input_noise(cascade: Cascade) -> Floats:
    """The standard deviation of the noise that training adds to each of this stage's inputs."""
    blocks = cascade.inputs(np.empty(0, np.int32))
    return np.concatenate([np.full(len(block.table.names), block.noise_std, np.float32) for block in blocks])


def _gold(episode: Episode, edges: Edges, n_labels: int) -> ScoredSpans:
    statistics = episode.text.statistics
    place = statistics.stream.place
    placed = Edges.of(place[edges.start], place[edges.end - 1] + 1, edges.label)
    return ScoredSpans.of(statistics, n_labels, placed, np.ones(edges.size, np.float32))


def _class_weights(episode: Episode) -> Array:
    """Small classes count for a little more than their share."""
    counts = np.bincount(episode.gold.label, minlength=episode.n_labels)[1:] + 30
    return (counts / counts.max()) ** -0.15


def _word_truth(episode: Episode) -> tuple[Floats, Array, Array]:
    gold, everything = _gold(episode, episode.gold, episode.n_labels), episode.text.gold
    own = gold.position_rates()
    alone = gold.take(gold.edges.end - gold.edges.start == 1).position_rates().inside
    whatever = _gold(episode, everything._replace(label=np.zeros_like(everything.label)), 1).position_rates()
    inside, first, last, alone = (rate[:, 1:] for rate in (*own, alone))
    any_inside, any_first, any_last = (np.broadcast_to(rate, inside.shape) for rate in whatever)
    given, any_given = inside + 1e-9, any_inside + 1e-9
    minor = 0.3 / inside.shape[1]
    outputs = {  # the target, and its weight
        "inside": (inside, np.ones_like(inside)),
        "first": (first / given, inside / 2),
        "last": (last / given, inside / 2),
        "alone": (alone / given, inside / 2),
        "any inside": (any_inside, np.full_like(inside, minor)),
        "any first": (any_first / any_given, any_inside * minor),
        "any last": (any_last / any_given, any_inside * minor),
    }
    targets, parts = zip(*(outputs[name] for name in WORD_OUTPUTS), strict=True)
    stream = episode.text.statistics.stream
    counts = np.bincount(stream.types[stream.original], minlength=len(inside))[:, None]
    weights = np.dstack(parts) * (counts**0.6 * _class_weights(episode))[:, :, None]
    interest = np.maximum(np.sqrt(inside), 0.15 * any_inside + 0.05) + 0.01
    return (
        np.dstack(targets).reshape(-1, len(targets)).clip(0, 1),
        weights.reshape(-1, len(parts)),
        interest.ravel(),
    )


def _span_truth(episode: Episode, cascade: Cascade) -> tuple[Floats, Array, Array]:
    found, gold = cascade.found, _gold(episode, episode.gold, episode.n_labels)
    start, end, label = found.edges
    truth = matching(found.edges, gold.edges, gold.probability, labelled=True)
    weights = (found.original + 0.1) * found.mentions**-0.25 * _class_weights(episode)[label - 1]
    if cascade.stage is not ScorerStage.PRUNER:
        uncertainty = np.sqrt(found.probability)
    else:
        types, inside = (
            episode.text.statistics.stream.types,
            cascade.word_scores["probability"].reshape(-1, cascade.n_classes),
        )
        uncertainty = (inside[types[start], label - 1] * inside[types[end - 1], label - 1]) ** 0.35 / (
            end - start
        ) + 0.02
    return truth[:, None], weights[:, None], np.maximum(truth * 0.8, uncertainty)
