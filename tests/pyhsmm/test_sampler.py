import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_pyhscrf._util.arrays import offsets_of
from spacy_pyhscrf._util.hashing import mix_all
from spacy_pyhscrf.lattice.inference import expect
from spacy_pyhscrf.lattice.lattice import Potentials
from spacy_pyhscrf.pyhsmm.customers import Segmentation
from spacy_pyhscrf.pyhsmm.generative import length_distribution
from spacy_pyhscrf.pyhsmm.hierarchy import LEVELS, Words
from spacy_pyhscrf.pyhsmm.sampler import Sampler
from tests.oracle import full_lattice, link_number, log_weight, posterior

VOCABULARY, LABELS = 3, 3
LIFT = np.array([[1, 0.25, 2], [1, 0.75, 0.5], [1, 2, 0.5]], np.float32)  # Each label's has the mean 1.


def keys(words):
    return mix_all(np.uint64(7), np.array(words))


def text(words):
    return Words(keys(words), np.array(words, np.int32), LIFT)


def neutral(lattice):
    return Potentials.of_edges(np.zeros(lattice.size), LABELS)


def sampled(seed, longest=3, size=7):
    """A sampler that has seated 30 random sentences and resampled them and its hyperparameters twice."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, size, 30)
    words, lattice = text(rng.integers(0, VOCABULARY, sizes.sum())), full_lattice(sizes, LABELS, longest)
    sampler, path = Sampler(LABELS, VOCABULARY, rng), Segmentation.unseated(len(words.keys))
    favour_long = Potentials.of_edges((lattice.end - lattice.start) ** 2 / 4, LABELS)
    for _ in range(2):
        sampler.sweep(words, lattice, favour_long, 0.5, path)
        sampler.resample_hyperparameters()
    return sampler, words, lattice, path


@given(st.integers(0, 10**6), st.sampled_from([(3, 7), (25, 30)]))
def test_unseating_everything_leaves_every_count_zero(seed, shape):
    sampler, words, lattice, path = sampled(seed, *shape)
    assert sampler.seating.counts["customers"].any()
    sampler.unseat(words, lattice.sentences, path)
    assert not sampler.seating.counts.view(np.uint8).any()
    assert not sampler.seating.bins["tables"].any()
    assert not sampler.seating.used.any()
    assert not sampler.state.sizes.any()


@given(st.integers(0, 10**6))
def test_the_tables_of_each_dish_hold_its_customers(seed):
    counts, bins = sampled(seed)[0].seating[:2]
    for dish in counts[counts["histogram"] > 0]:
        at, tables, customers = dish["histogram"], 0, 0
        while at:
            tables, customers = (
                tables + bins[at]["tables"],
                customers + bins[at]["tables"] * bins[at]["size"],
            )
            at = bins[at]["next"]
        assert (tables, customers) == (dish["tables"], dish["customers"])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("previous", [[0], [1, 2]])
def test_each_restaurant_sums_to_one(seed, previous):
    """Over all chunks after a given one, when the length distribution allows no more than four words."""
    sampler = sampled(seed)[0]
    lengths = np.where(np.arange(len(sampler.base.lengths)) <= 4, sampler.base.lengths, 0)
    sampler.base = sampler.base._replace(lengths=lengths / lengths.sum())
    unigram, bigram = np.zeros(LABELS), np.zeros(LABELS)
    for size in range(1, 5):
        lattice = full_lattice([len(previous) + size], LABELS, 4)
        before = np.flatnonzero((lattice.start == 0) & (lattice.end == len(previous)))[0]
        for chunk in itertools.product(range(VOCABULARY), repeat=size):
            scores, transitions, links = sampler.model.log_parts(lattice, text([*previous, *chunk]))
            for edge in np.flatnonzero(
                (lattice.start == len(previous)) & (lattice.end - lattice.start == size)
            ):
                unigram[lattice.label[edge]] += np.exp(scores[edge])
                bigram[lattice.label[edge]] += np.exp(
                    scores[edge] + links[link_number(lattice, before, edge)]
                )
    np.testing.assert_allclose([unigram, bigram], 1)
    np.testing.assert_allclose(np.exp(transitions).sum(axis=1), 1)


def test_lengths_are_negative_binomial():
    from scipy.stats import nbinom

    np.testing.assert_allclose(length_distribution(0.3)[1:20], nbinom.pmf(np.arange(19), 2, 0.7))


def test_probabilities_after_one_sentence_are_those_worked_by_hand():
    """After `0 1` as two O words every dish has one table, whatever the random numbers."""
    sampler = Sampler(LABELS, VOCABULARY, np.random.default_rng(0))
    sampler.seat(text([0, 1]), offsets_of([2]), Segmentation.all_outside(2))
    lattice = full_lattice([2], LABELS, 2)
    scores, _, links = sampler.model.log_parts(lattice, text([0, 1]))
    word = (1 - 0.5 + (1 + 0.5 * 2) / 3) / (1 + 2)
    unigram = (1 - 0.5 + (1 + 0.5 * 2) * word) / (1 + 2)
    bigram = (1 - 0.5 + (1 + 0.5) * unigram) / (1 + 1)
    first, second = np.flatnonzero(lattice.label == 0)
    np.testing.assert_allclose(np.exp(scores[[first, second]]), [bigram, unigram])
    assert np.exp(scores[second] + links[link_number(lattice, first, second)]) == pytest.approx(bigram)
    assert np.exp(scores[-1]) == pytest.approx(sampler.base.lengths[2] * LIFT[:2, 2].prod() / VOCABULARY**2)


@pytest.mark.parametrize("weight", [0.0, 0.6, 1.5])
def test_the_join_is_the_generative_log_probability_times_its_weight(weight):
    sampler, words, lattice = sampled(1)[0], text([0, 1, 2, 1]), full_lattice([4], LABELS, 3)
    given = Potentials.of_edges(np.random.default_rng(0).normal(size=lattice.size), LABELS)
    given.scores[3] = -np.inf
    generative, joined = (
        sampler.model.join(p, lattice, words, w) for p, w in ((neutral(lattice), 1), (given, weight))
    )
    probabilities, total = posterior(lattice, joined)
    for path in probabilities:
        expected = log_weight(lattice, given, path) + weight * log_weight(lattice, generative, path)
        assert log_weight(lattice, joined, path) == pytest.approx(expected)
    assert expect(lattice, joined)[1][0] == pytest.approx(total)


@given(st.integers(0, 10**6))
def test_a_pruned_lattice_gives_the_posterior_of_the_full_one_with_masks(seed):
    """Scoring skips the O edges that every path of a pruned lattice has."""
    model, rng = sampled(seed % 3)[0].model, np.random.default_rng(seed)
    words, full = text(rng.integers(0, VOCABULARY, 9)), full_lattice([6, 3], LABELS, 3)
    pruned = full_lattice([6, 3], LABELS, 3, keep=lambda: rng.random() < 0.1)
    masked, at = Potentials.of_edges(np.full(full.size, -np.inf), LABELS), full.locate(pruned.edges)
    masked.scores[at] = 0
    expected = np.zeros(full.size)
    for sentence in range(2):
        for path, probability in posterior(full, model.join(masked, full, words, 0.8), sentence)[0].items():
            expected[list(path)] += probability
    marginals = expect(pruned, model.join(neutral(pruned), pruned, words, 0.8))[0].edges
    np.testing.assert_allclose(marginals, expected[at], atol=1e-12)


def test_an_open_class_keeps_most_of_its_mass_for_new_words():
    def new_word(open_classes):
        sampler = Sampler(LABELS, 1000, np.random.default_rng(0), open_classes)
        path = Segmentation(np.ones(100, np.int32), np.ones(100, np.int32))
        sampler.seat(text([0] * 100), np.arange(101, dtype=np.int32), path)
        for _ in range(10):
            sampler.resample_hyperparameters()
        # The second word's edge of label 1, whose score is that of the unigram restaurant.
        scores = sampler.model.log_parts(full_lattice([2], LABELS, 1), text([1, 1]))[0]
        return np.exp(scores[4]) / (sampler.base.lengths[1] * LIFT[1, 1] / 1000)

    assert new_word(False) < 0.6 and new_word(True) > 0.9


def test_labels_are_counted_for_every_word_of_a_chunk():
    path = Segmentation(np.array([2, 1, 0, 1, 2], np.int32), np.array([2, 1, 1, 1, 0], np.int32))
    assert path.count_labels(text([0, 1, 1, 0, 2])).tolist() == [[0, 1, 1], [1, 0, 1], [1, 0, 0]]


def test_samples_follow_the_exact_posterior_given_the_other_sentences():
    sampler, words, lattice = sampled(2)[0], text([0, 1, 1]), full_lattice([3], LABELS, 3)
    given = Potentials.of_edges(np.random.default_rng(0).normal(size=lattice.size), LABELS)
    given.scores[1] = -np.inf
    exact, _ = posterior(lattice, sampler.model.join(given, lattice, words, 0.7))
    sampler._reserve(100)
    others = [array.copy() for array in (*sampler.seating[:3], sampler.state.sizes)]
    draws, n = Counter(), 6000
    for _ in range(n):
        for array, saved in zip((*sampler.seating[:3], sampler.state.sizes), others, strict=True):
            array[:] = saved
        path = Segmentation.unseated(3)
        sampler.sweep(words, lattice, given, 0.7, path)
        draws[tuple((t, t + size, path.labels[t]) for t, size in enumerate(path.lengths) if size)] += 1
    for edges, probability in exact.items():
        seen = draws.pop(tuple(zip(*lattice.edges.take(list(edges)), strict=True)), 0)
        assert abs(seen - n * probability) <= 4 * np.sqrt(n * probability) + 1
    assert not draws


def test_a_sentence_is_scored_without_its_own_counts():
    words, lattice = text([0, 1, 2]), full_lattice([3], LABELS, 2)
    sampler, path = Sampler(LABELS, VOCABULARY, np.random.default_rng(0)), Segmentation.unseated(3)
    alone = expect(lattice, sampler.model.join(neutral(lattice), lattice, words, 1))[0].edges
    for _ in range(3):
        marginals = np.zeros(lattice.size)
        sampler.sweep(words, lattice, neutral(lattice), 1, path, marginals)
        np.testing.assert_allclose(marginals, alone)


@pytest.mark.parametrize("discount", [0.2, 0.7])
def test_resampling_recovers_the_discount_of_a_simulated_restaurant(discount):
    """One-word sentences whose words come from a Chinese restaurant process with a huge vocabulary."""
    rng, words, tables = np.random.default_rng(0), [], []
    for n in range(4000):
        weights = np.append(np.array(tables) - discount, 3 + discount * len(tables))
        words.append(rng.choice(len(weights), p=weights / (n + 3)))
        tables += [0] * (words[-1] == len(tables))
        tables[words[-1]] += 1
    sampler = Sampler(LABELS, 10**9, rng)
    sampler.seating.hyper[:] = 1e-4  # So that each word starts at one table.
    sampler.seating.hyper[[0, 2]] = 0.5, 1e9  # And the levels below it never share one.
    sampler.seat(
        Words.unspelled(keys(words), LABELS), np.arange(4001, dtype=np.int32), Segmentation.all_outside(4000)
    )
    draws = []
    for _ in range(150):
        sampler.resample_hyperparameters()
        draws.append(sampler.seating.hyper[0 * LEVELS + 1, 0])
    assert np.mean(draws[50:]) == pytest.approx(discount, abs=0.1)
