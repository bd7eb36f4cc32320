"""The gradient of the span tagger's own weights against finite differences."""

import numpy as np
import pytest

from spacy_pyhscrf.corpus.minibatches import batches
from spacy_pyhscrf.corpus.supervision import Supervision
from spacy_pyhscrf.crf.feature_index import Lexicon
from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.lattice.inference import expect
from spacy_pyhscrf.settings import Settings
from spacy_pyhscrf.teachers import span_tagger
from spacy_pyhscrf.teachers.protocol import SoftLabels
from spacy_pyhscrf.teachers.targets import Targets
from spacy_pyhscrf.teachers.teacher_features import TeacherFeatures
from tests.training.common import corpus_from, marks_from

SENTENCES = [(["Fry", "olive", "oil"], [(1, 3, "FOOD")]), (["Wash", "the", "pan"], [(2, 3, "TOOL")])]


def test_the_gradient_of_the_teachers_features_equals_finite_differences(monkeypatch):
    monkeypatch.setattr(span_tagger, "_SETTINGS", Settings(word_dropout=0, feature_dropout=0, beam=None))
    corpus, rng = corpus_from(SENTENCES), np.random.default_rng(0)
    supervision = Supervision.build(corpus, marks_from(SENTENCES), ("O", "FOOD", "TOOL"), harden=False)
    teacher = SoftLabels(Edges.of([1, 2, 5], [3, 3, 6], [1, 1, 1]), np.array([0.3, 0.5, 0.6]))
    features, targets = TeacherFeatures(corpus, 3, [teacher]), Targets(corpus, supervision, None)
    index = span_tagger.index_features(corpus, Lexicon.empty(corpus), np.arange(2), supervision.entities)
    tagger = span_tagger.SpanTagger(index, features, 3, rng)
    inputs = features.of(batches(corpus, np.arange(2), 100, 1, rng)[0])

    def log_likelihood():
        lattice, _, _, model = tagger._score(inputs, [], dropout=False)[1]
        allowed = model._replace(scores=model.scores + targets.mask(inputs.batch, lattice))
        return (expect(lattice, allowed)[1] - expect(lattice, model)[1]).sum()

    tagger._add_gradient(inputs, [], targets)
    for optimiser in tagger.shared, tagger.by_class, tagger.learner.optimisers["span_features"]:
        slopes = np.zeros(optimiser.weights.shape)
        for at in np.ndindex(slopes.shape):
            for step in 0.01, -0.01:
                optimiser.weights[at] += step
                slopes[at] += log_likelihood() / (2 * step)
                optimiser.weights[at] -= step
        assert np.abs(slopes).max() > 0.1
        assert optimiser.gradient == pytest.approx(slopes, abs=5e-3)
