"""Training rows for a stage's network, sampled from an episode."""

from typing import NamedTuple

import numpy as np

from spacy_pyhscrf._util.arrays import Array, Floats
from spacy_pyhscrf.lattice.edges import Edges

from ..cascade import Cascade, Stage
from ..features.inputs import assemble, packed
from ..features.words import CHANCE
from ..scored_spans import ScoredSpans, matching
from .episodes import Episode

_ROWS = 2000  # from an episode


class Lesson(NamedTuple):
    inputs: Array  # [n, inputs] in fixed point
    baseline: Floats  # [n, outputs] logits that the network adds to
    targets: Floats  # [n, outputs] from 0 to 1
    weights: Floats  # [n, outputs]


def draw_lesson(episode: Episode, cascade: Cascade, random: np.random.Generator) -> Lesson:
    """Easy negatives are sampled thinly and weighted up, so that the probabilities stay true."""
    targets, weights, interest = (_word_truth if cascade.stage.on_words else _chunk_truth)(episode, cascade)
    odds = weights[:, 0] * interest
    chance = np.minimum(odds * _ROWS / (odds.sum() + 1e-9), 1)
    chosen = np.flatnonzero(random.random(len(chance)) < chance).astype(np.int32)
    inputs = packed(assemble(cascade.inputs(chosen)))
    # Were every episode's entities to weigh the same, we would learn that classes are small.
    density = episode.gold.size / len(episode.text.corpus)
    scale = (density / 0.05) ** 0.5 / (chance[chosen, None] * (weights[:, 0] @ targets[:, 0] + 30))
    return Lesson(
        inputs, cascade.baseline[chosen], targets[chosen], (weights[chosen] * scale).astype(np.float32)
    )


def input_noise(cascade: Cascade) -> Floats:
    """How much to blur each of this stage's inputs in training."""
    blocks = cascade.inputs(np.empty(0, np.int32))
    return np.concatenate([np.full(block.table.shape[1], block.blur, np.float32) for block in blocks])


def _gold(episode: Episode, edges: Edges, n_labels: int) -> ScoredSpans:
    statistics = episode.text.statistics
    place = statistics.stream.place
    placed = Edges.of(place[edges.start], place[edges.end - 1] + 1, edges.label)
    return ScoredSpans.of(statistics, n_labels, placed, np.ones(edges.size, np.float32))


def _class_weights(episode: Episode) -> Array:
    """Small classes count for a little more than their share."""
    counts = np.bincount(episode.gold.label, minlength=episode.n_labels)[1:] + 30
    return (counts / counts.max()) ** -0.25


def _word_truth(episode: Episode, cascade: Cascade) -> tuple[Floats, Array, Array]:
    gold, everything = _gold(episode, episode.gold, episode.n_labels), episode.text.gold
    own = gold.rates()
    alone = gold.take(gold.edges.end - gold.edges.start == 1).rates().inside
    whatever = _gold(episode, everything._replace(label=np.zeros_like(everything.label)), 1).rates()
    inside, first, last, alone = (rate[:, 1:] for rate in (*own, alone))
    any_inside, any_first, any_last = (np.broadcast_to(rate, inside.shape) for rate in whatever)
    given, any_given = inside + 1e-9, any_inside + 1e-9
    targets = [
        inside,
        first / given,
        last / given,
        alone / given,
        any_inside,
        any_first / any_given,
        any_last / any_given,
    ]
    minor = 0.3 / inside.shape[1]
    parts: list[Array] = [
        np.ones_like(inside),
        *[inside / 2] * 3,
        np.full_like(inside, minor),
        *[any_inside * minor] * 2,
    ]
    stream = episode.text.statistics.stream
    counts = np.bincount(stream.types[stream.fresh], minlength=len(inside))[:, None]
    weights = np.dstack(parts) * (counts**0.6 * _class_weights(episode))[:, :, None]
    doubt = (
        np.sqrt(cascade.table[:, CHANCE].reshape(inside.shape)) if cascade.done else 0.15 * any_inside + 0.05
    )
    interest = np.maximum(np.sqrt(inside), doubt) + 0.01
    return (
        np.dstack(targets).reshape(-1, len(targets)).clip(0, 1),
        weights.reshape(-1, len(parts)),
        interest.ravel(),
    )


def _chunk_truth(episode: Episode, cascade: Cascade) -> tuple[Floats, Array, Array]:
    found, gold = cascade.found, _gold(episode, episode.gold, episode.n_labels)
    start, end, label = found.edges
    truth = matching(found.edges, gold.edges, gold.strength, labelled=True)
    weights = (found.fresh + 0.1) * found.mentions**-0.25 * _class_weights(episode)[label - 1]
    if cascade.stage is not Stage.SIEVE:
        doubt = np.sqrt(found.strength)
    else:
        types, inside = (
            episode.text.statistics.stream.types,
            cascade.table[:, CHANCE].reshape(-1, cascade.n_classes),
        )
        doubt = (inside[types[start], label - 1] * inside[types[end - 1], label - 1]) ** 0.35 / (
            end - start
        ) + 0.02
    return truth[:, None], weights[:, None], np.maximum(truth * 0.8, doubt)
