"""The combiner's weights, the calibration and the estimate, against independent computations."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear, minimize
from scipy.special import expit, logit

from spacy_pyhscrf.lattice.edges import Edges
from spacy_pyhscrf.training import combiner, validation
from spacy_pyhscrf.training.estimate import estimate_quality


@pytest.mark.parametrize("seed", range(5))
def test_the_bounded_ridge_equals_scipys(seed):
    rng = np.random.default_rng(seed)
    inputs, targets, lowest = rng.random((200, 3)), rng.normal(-0.3, 1, 200), -rng.random(3) / 4
    augmented = np.vstack([inputs, np.sqrt(combiner._SHRINKAGE) * np.eye(3)]), np.pad(targets, (0, 3))
    expected = lsq_linear(*augmented, bounds=(lowest, np.inf), tol=1e-12).x
    assert combiner._ridge(inputs, targets, lowest) == pytest.approx(expected, abs=1e-4)


def test_each_class_trusts_the_teacher_that_is_right_about_it_and_a_class_with_no_spans_trusts_both():
    rng = np.random.default_rng(0)
    label, true = rng.integers(1, 3, 2000), rng.random(2000) < 0.4
    table = np.where(label[:, None] == [1, 2], true[:, None], rng.random((2000, 2)))
    weights = combiner.mixture_weights(table, true, label, np.full((4, 2), 0.5), np.ones((4, 2), bool))
    assert weights[1:] == pytest.approx(np.array([[1, 0], [0, 1], [0.5, 0.5]]), abs=0.1)


def test_a_handful_of_spans_hardly_moves_the_default_weights():
    table, true, label = np.array([[0.6, 0.1]] * 2), np.ones(2, bool), np.ones(2, int)
    weights = combiner.mixture_weights(table, true, label, np.full((2, 2), 0.5), np.ones((2, 2), bool))
    assert 0.5 < weights[1, 0] < 0.75 and weights[1, 1] == pytest.approx(0.5, abs=0.05)


def test_platt_scaling_finds_the_penalised_maximum_likelihood():
    rng = np.random.default_rng(0)
    scores = rng.uniform(0.05, 0.99, 500)
    true = rng.random(500) < expit(0.6 * logit(scores) - 0.8)

    def loss(found):
        odds = found[0] * logit(scores) + found[1]
        penalty = validation._SHRINKAGE / 2 * ((found[0] - 1) ** 2 + found[1] ** 2)
        return np.logaddexp(0, np.where(true, -odds, odds)).sum() + penalty

    assert validation.platt_scaling(scores, true) == pytest.approx(minimize(loss, [1, 0]).x, abs=1e-3)


def one_word_spans(places, labels):
    return Edges.of(places, np.add(places, 1), labels)


def test_the_estimate_counts_each_class():
    found, gold = one_word_spans([0, 1, 2], [1, 1, 2]), one_word_spans([0, 2, 3, 4], [1, 1, 1, 2])
    estimate = estimate_quality(found, gold, np.arange(5), 5, ("O", "B", "A", "UNSEEN"))
    assert [estimate[key] for key in ("p", "r", "f", "entities")] == pytest.approx([1 / 3, 1 / 4, 2 / 7, 4])
    assert list(estimate["per_class"]) == ["A", "B"]
    assert [estimate["per_class"]["B"][key] for key in "prf"] == pytest.approx([1 / 2, 1 / 3, 2 / 5])
    assert estimate["per_class"]["A"]["f_low"] == 0 < estimate["per_class"]["A"]["f_high"]


def test_the_interval_holds_the_true_f_nineteen_times_in_twenty_though_mistakes_cluster():
    rng, held, widths = np.random.default_rng(0), 0, []
    places, passage = np.arange(300), np.arange(300) // 5
    for _ in range(100):
        right = (rng.random(60) < 0.7)[passage]
        found, gold = one_word_spans(places, np.where(right, 1, 2)), one_word_spans(places, np.ones(300))
        estimate = estimate_quality(found, gold, passage, 60, ("O", "A", "B"))
        held += estimate["f_low"] <= 0.7 <= estimate["f_high"]
        widths.append(estimate["f_high"] - estimate["f_low"])
    assert held >= 90 and np.mean(widths) < 0.3
