import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, logit

from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.model.agreement import agreed
from spacy_pyhscrf.model.decoding import best_entities
from tests.oracle import log_weight, posterior
from tests.training.common import corpus_from, found_in

SENTENCES = ["garlic with olive oil", "Wash the new pan", "leek"]


def exact(model):
    return dataclasses.replace(model, settings=dataclasses.replace(model.settings, beam=None), seed_floor=0.0)


def test_probabilities_equal_enumeration_and_the_beam_changes_them_little(model):
    corpus = corpus_from(SENTENCES)
    (scored,) = exact(model).score(corpus)
    expected = np.zeros(scored.lattice.size)
    for sentence in range(len(SENTENCES)):
        for path, probability in posterior(scored.lattice, scored.potentials, sentence)[0].items():
            expected[list(path)] += probability
    for variant, tolerance in (exact(model), 1e-6), (dataclasses.replace(model, seed_floor=0.0), 0.05):
        edges, probabilities = variant.candidates(corpus, 0.001)
        assert edges.size
        np.testing.assert_allclose(probabilities, expected[scored.lattice.locate(edges)], atol=tolerance)


def test_the_parts_of_an_explanation_add_up_to_the_log_score(model):
    corpus = corpus_from(SENTENCES)
    (scored,) = exact(model).score(corpus)
    lattice, entities = scored.lattice, np.flatnonzero(scored.lattice.label)
    parts = model.explain(corpus, lattice.edges.take(entities))
    assert all(parts[name].any() for name in ("context", "spelling", "terms", "generative"))
    outside = np.flatnonzero(lattice.label == 0).tolist()
    for edge, total in zip(entities, sum(parts.values()), strict=True):
        start, end = lattice.start[edge], lattice.end[edge]
        first, last = corpus.sentences[np.searchsorted(corpus.sentences, start, "right") - 1 :][:2]
        paths = [*outside[first:start], edge, *outside[end:last]], outside[first:last]
        with_it, without = (log_weight(lattice, scored.potentials, path) for path in paths)
        assert total == pytest.approx(with_it - without, abs=1e-3)


@pytest.mark.parametrize("slope, bias", [(0.5, 1.0), (2.0, -1.0)])
@pytest.mark.parametrize("agree", [False, True])
def test_calibration_comes_before_the_threshold(model, slope, bias, agree):
    corpus, scaled = corpus_from(SENTENCES), dataclasses.replace(model, calibration=(slope, bias))
    edges, raw = model.candidates(corpus, 1e-6)
    expected = expit(slope * logit(raw.astype(float)) + bias)
    found, probabilities = scaled.candidates(corpus, 0.1)
    assert found.size and np.array_equal(found, edges.take(expected >= 0.1))
    np.testing.assert_allclose(probabilities, expected[expected >= 0.1], rtol=1e-5)
    if agree:
        expected = expit(slope * logit(agreed(corpus, edges, raw).astype(float)) + bias)
    chosen = best_entities(edges, expected, 0.3)
    found, probabilities = scaled.tag(corpus, threshold=0.3, agree=agree)
    assert np.array_equal(found, edges.take(chosen))
    np.testing.assert_allclose(probabilities, expected[chosen], atol=0.01)


def test_given_spans_are_classified(model):
    corpus = corpus_from(["Heat some leek in a pot until it is warm ."])
    probabilities = model.classify(corpus, np.array([2, 5], np.int32), np.array([3, 6], np.int32))
    assert [model.labels[z] for z in probabilities.argmax(axis=1)] == ["FOOD", "TOOL"]
    np.testing.assert_allclose(probabilities.sum(axis=1), 1, rtol=1e-5)


def test_blocked_words_are_in_no_entity(model):
    sentence = "Mix garlic with butter using a pan ."
    assert ("garlic", "FOOD") in found_in(model, sentence)
    found = found_in(model, sentence, blocked=np.arange(8) == 1, threshold=0.01)
    assert ("butter", "FOOD") in found and not any("garlic" in text for text, _ in found)


@given(st.lists(st.tuples(st.integers(0, 8), st.integers(1, 3), st.integers(1, 2)), max_size=7, unique=True))
def test_decoding_picks_the_best_disjoint_edges(rows):
    start, size, label = np.array(rows, int).reshape(-1, 3).T
    edges, probabilities = (
        Edges.of(start, start + size, label),
        np.random.default_rng(len(rows)).random(len(rows)),
    )

    def gain(chosen):
        words = [t for i in chosen for t in range(edges.start[i], edges.end[i])]
        return sum(probabilities[i] - 0.3 for i in chosen) if len(set(words)) == len(words) else -1

    subsets = (some for n in range(len(rows) + 1) for some in itertools.combinations(range(len(rows)), n))
    chosen = best_entities(edges, probabilities, 0.3)
    assert gain(chosen) == pytest.approx(max(map(gain, subsets)))
    assert (np.diff(edges.start[chosen]) > 0).all()
