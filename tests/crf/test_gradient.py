"""The gradient of every kind of weight against finite differences of the objective, found by enumeration."""

import dataclasses

import numpy as np
import pytest

from spacy_pyhscrf.corpus.minibatches import batches
from spacy_pyhscrf.crf.feature_index import FeatureIndex, Lexicon
from spacy_pyhscrf.crf.learner import Learner
from spacy_pyhscrf.crf.optimisers import Adagrad, Perceptron, Sgd
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.model.auxiliary import AuxiliaryModels
from spacy_pyhscrf.settings import Settings
from spacy_pyhscrf.teachers.protocol import SoftLabels
from spacy_pyhscrf.training import Summary, TrainingData, fitting
from spacy_pyhscrf.training.alternation import GENERATIVE_STEP, Alternation
from spacy_pyhscrf.training.chain import Chain
from spacy_pyhscrf.training.preparation import prepare
from tests.oracle import log_weight, posterior
from tests.training.common import corpus_from, mark

SENTENCES = ["Fry olive oil now", "Wash the pan", "olive oil pan"] * 3


class Unchanging(Chain):
    """Reseating a batch moves tables at random, which would show as noise in a finite difference."""

    def held_out(self, batch, lattice, keys):
        return self.sampler.model.log_parts(lattice, self.words.take(batch.words))


@pytest.mark.parametrize("features", ["rich", "paper"])
@pytest.mark.parametrize("taught", [False, True])
def test_gradient_equals_finite_differences(features, taught):
    rng, rich, words = np.random.default_rng(0), features == "rich", [one.split() for one in SENTENCES]
    marks = {
        0: [mark(words[0], 1, 3, "FOOD"), mark(words[0], 0, 1, "O")],
        1: [mark(words[1], 2, 3, "FOOD", "TOOL"), mark(words[1], 0, 2, "TOOL", negated=True)],
        2: [mark(words[2], 0, 1, "TOOL", negated=True, exact=False), mark(words[2], 2, 3, "TOOL", "O")],
    }
    settings = Settings(features=features, beam=None, max_length=3, word_dropout=0, feature_dropout=0)
    data = TrainingData(corpus_from(SENTENCES), marks, seeds={"FOOD": ["olive oil"]})
    prepared = prepare(data, settings, Summary(), rng)
    corpus, soft_labels = (
        prepared.corpus,
        SoftLabels(Edges.of([1, 6, 7], [3, 7, 9], [1, 2, 1]), np.full(3, 0.6)),
    )
    training_set = fitting._training_set(
        prepared, soft_labels if taught else None, AuxiliaryModels(), settings
    )
    training_set = dataclasses.replace(training_set, entity_share=None)
    lexicon = Lexicon.empty(corpus)._replace(
        vectors=np.array([[0.5, -1]], np.float32), word_features=np.array([[5]], np.uint64)
    )
    dense = rng.normal(size=(len(corpus), 2)).astype(np.float32)
    feature_index = FeatureIndex.build(corpus, lexicon, dense, rich, 1).with_chunks(
        *fitting._all_chunks(corpus, training_set), 1
    )
    learner = Learner(feature_index, 3, AuxiliaryModels().first_weights, settings, rng)
    for optimiser in learner.optimisers.values():
        optimiser.weights[:] = rng.normal(0, 0.1, optimiser.weights.shape)
    chain = Unchanging.start(corpus, None, 3, settings, rng, seated=True)
    chain.update_parameters()
    alternation = Alternation(training_set, learner)
    (batch,) = batches(corpus, np.arange(3), 100, 1, rng)

    def objective():
        _, (lattice, _, _, crf) = alternation._score(batch, dropout=False)
        words = chain.words.take(batch.words)
        model = chain.sampler.model.join(crf, lattice, words, learner.weights.generative.item())
        total = 0
        for s, weight in enumerate(training_set.weights[batch.numbers]):
            if taught:
                teacher = crf.of_edges(training_set.targets.taught(batch, lattice), 3)
                paths = posterior(lattice, teacher, s)[0].items()
                total += weight * sum(p * log_weight(lattice, model, path) for path, p in paths)
            else:
                allowed = model._replace(scores=model.scores + training_set.targets.mask(batch, lattice))
                total += weight * posterior(lattice, allowed, s)[1]
            total -= weight * posterior(lattice, model, s)[1]
        return total

    alternation._add_gradient(batch, chain)
    for name, optimiser in learner.optimisers.items():
        direction = rng.normal(size=optimiser.weights.shape).astype(np.float32)
        slope = np.vdot(direction, optimiser.gradient) / (GENERATIVE_STEP if name == "generative" else 1)
        start, ends = optimiser.weights.copy(), []
        for step in (1e-3, -1e-3):
            optimiser.weights[:] = start + step * direction
            ends.append(objective())
        optimiser.weights[:] = start
        assert slope == pytest.approx((ends[0] - ends[1]) / 2e-3, rel=0.01, abs=0.005), name
        assert slope or (name == "span_features" and not rich)


@pytest.mark.parametrize("kind", [Adagrad, Sgd])
def test_optimisers_reach_the_penalised_maximum(kind):
    """-(w - 3)^2 / 2 - 2 w^2 / 2 is largest at 1."""
    optimiser = kind(np.zeros((1, 1), np.float32), l2=2)
    for _ in range(3000):
        optimiser.add(3 - optimiser.weights)
        optimiser.step(0.1 if kind is Adagrad else 0.005, 1)
        optimiser.end_epoch(0.005)
    assert optimiser.weights.item() == pytest.approx(1, abs=0.02)


def test_the_perceptron_ends_with_the_mean_of_its_weights():
    optimiser, history = Perceptron(np.zeros((1, 2), np.float32), l2=0), []
    for change in np.random.default_rng(0).normal(size=(20, 1, 2)).astype(np.float32):
        optimiser.add(change)
        optimiser.step(1.0, 20)
        history.append(optimiser.weights.copy())
    optimiser.finish()
    np.testing.assert_allclose(optimiser.weights, np.mean(history, axis=0), atol=1e-5)
