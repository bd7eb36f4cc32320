"""Algorithm 1 of the PYHSCRF paper: resample the generative model, then optimise the CRF, in turn."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._util.arrays import Array, Bools, Doubles
from ..corpus.minibatches import EdgesBySentence, Minibatch, batches
from ..crf.learner import ForwardPass, Learner
from ..lattice.candidates import ANY
from ..lattice.inference import Expectations, expect
from ..lattice.lattice import Lattice, Potentials
from ..lattice.viterbi import best_path
from ..model.auxiliary import SpanFeatureFinder
from ..model.scoring import CrfScores, score_with_crf
from ..teachers.targets import Targets
from .chain import Chain

GENERATIVE_STEP = 0.1  # Log probabilities are an order larger than the other features.
_LARGEST_WEIGHT = 5.0  # Beyond it, powers of small probabilities underflow.


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """What the CRF learns from: its targets, each sentence's weight, and the features of its spans."""

    targets: Targets
    weights: Doubles  # [S] how much each sentence counts for the CRF; 0 if nothing is known of it
    matches: EdgesBySentence  # of the gazetteer, each marked as a seed or a dictionary entry
    span_features: SpanFeatureFinder
    longest: int
    entity_share: float | None  # the most that entities may be of the words
    barred: Bools | None = None  # [N] the words that no entity may hold


class Alternation:
    """The two steps of the algorithm, for one copy of the CRF."""

    def __init__(self, training_set: TrainingSet, learner: Learner) -> None:
        self.training_set, self.learner = training_set, learner
        self.settings, self.corpus = learner.settings, learner.feature_index.corpus
        self.entity_cost = 0.0  # What an entity pays a word in the target: the multiplier of `entity_share`.

    def sweep(self, chain: Chain, tick: Callable[[int], None]) -> None:
        """Resample every sentence from p_DISC * p_GEN ^ lambda_0, within its constraints."""
        weights, everything = self.learner.weights, np.arange(self.corpus.n_sentences)
        # The exact lattice has links by the square of the longest chunk.
        cells = 30_000 if self.settings.beam else min(30_000, 1_000_000 // self.training_set.longest**2)
        n_words = cells // weights.n_labels + 200
        for batch in batches(self.corpus, everything, n_words, 1, self.learner.rng):
            _, (lattice, _, _, potentials) = self._score(batch, dropout=False)
            potentials.scores[:] += self._penalty(lattice) + self.training_set.targets.mask(batch, lattice)
            chain.resample(batch, lattice, potentials, weights.generative.item())
            tick(len(batch.words))
        chain.update_parameters()

    def optimise(
        self, steps: list[tuple[Minibatch, float]], steps_per_epoch: int, chain: Chain | None
    ) -> None:
        """Take a step on each batch, at its rate. With a chain, log p_GEN is one of the features."""
        weights = self.learner.weights
        for batch, rate in steps:
            self._add_gradient(batch, chain)
            for optimiser in self.learner.optimisers.values():
                optimiser.step(rate, steps_per_epoch)
            weights.generative.clip(-1, _LARGEST_WEIGHT, out=weights.generative)
            weights.transitions.clip(-50, 50, out=weights.transitions)

    def _score(self, batch: Minibatch, dropout: bool) -> tuple[ForwardPass, CrfScores]:
        training_set = self.training_set
        forward = self.learner.forward(batch.sentences, batch.words, dropout)
        if training_set.barred is not None:
            forward.position_scores[training_set.barred[batch.words], ANY, 1:] = -np.inf
        return forward, score_with_crf(
            self.learner.weights,
            forward.batch,
            forward.position_scores,
            words=batch.words,
            matches=training_set.matches.within(batch),
            find_features=training_set.span_features,
            longest=training_set.longest,
            beam=self.settings.beam,
            required=training_set.targets.codes(batch),
        )

    def _add_gradient(self, batch: Minibatch, chain: Chain | None) -> None:
        """The gradient is the features' expectation under the target, less that under the model."""
        forward, (lattice, chunks, span_features, model) = self._score(batch, dropout=True)
        targets, weights = self.training_set.targets, self.training_set.weights[batch.numbers]
        if chain:
            features = chain.held_out(batch, lattice, forward.batch.words)
            weight = self.learner.weights.generative.item()
            transitions = model.transitions * np.exp(weight * features[1])
            model = Potentials(model.scores + weight * features[0], transitions, np.exp(weight * features[2]))
        if targets.soft_labels:
            target = Potentials(targets.taught(batch, lattice), *map(np.ones_like, model[1:]))
        else:
            target = model._replace(
                scores=model.scores + self._penalty(lattice) + targets.mask(batch, lattice)
            )

        wanted, log_partition = self._expect(lattice, target, weights)
        # Annotations that cannot all hold teach nothing.
        weights = np.where(np.isfinite(log_partition), weights, 0)
        surplus = Expectations(*map(np.subtract, wanted, self._expect(lattice, model, weights)[0]))
        self.learner.add_gradient(forward, lattice, chunks, span_features, surplus)
        if chain:
            slope = sum(float(np.vdot(*pair)) for pair in zip(features, surplus, strict=True))
            self.learner.optimisers["generative"].add(np.array([[slope * GENERATIVE_STEP]], np.float32))
        if self.training_set.entity_share is not None:
            share = wanted.edges @ _entity_words(lattice) / (weights @ np.diff(batch.sentences) + 1e-9)
            self.entity_cost = max(
                0.0, self.entity_cost + 2 * (float(share) - self.training_set.entity_share)
            )

    def _penalty(self, lattice: Lattice) -> Array | float:
        return -self.entity_cost * _entity_words(lattice) if self.entity_cost else 0.0

    def _expect(
        self, lattice: Lattice, potentials: Potentials, weights: Doubles
    ) -> tuple[Expectations, Doubles]:
        """The perceptron takes the best path for all of the distribution."""
        if self.settings.trainer == "perceptron":
            chosen = best_path(lattice, potentials)
            potentials = potentials._replace(scores=np.where(chosen, 0, -np.inf))
        return expect(lattice, potentials, weights)


def _entity_words(lattice: Lattice) -> Array:
    return (lattice.end - lattice.start) * (lattice.label > 0)
